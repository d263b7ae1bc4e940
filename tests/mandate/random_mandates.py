"""Random mandates, and an audit of a simulated date that shares no code with the books."""

import numpy as np
from scipy.optimize import linprog

import alm_sp as alm
from tests.support import ROOT

DATA = ROOT / "instances" / "data"
CLASSES = {
    "equity": {},
    "property": {},
    "bonds": {"duration": 7.0},
    "long": {"ftk_class": "bonds", "duration": 25.0},
    "credit": {"duration": 5.0, "rating": "A", "spread": 0.01},
    "cash": {},
}
COLLATERAL = ("bonds", "long", "cash")
ROUNDING = 1e-4


def random_fund(seed):
    """Today's mix keeps the limits on weights. The hedge's limits may be out of any reach."""
    random = np.random.default_rng(seed)
    names = ["equity", "long", *random.choice(["property", "bonds", "credit", "cash"], 3, False)]
    shares = dict(zip(names, random.dirichlet(np.full(5, 2.0)).tolist(), strict=True))
    size, width = 932e6 * random.uniform(0.95, 1.7), random.choice([0.03, 0.15, 1.0])
    assets = {
        str(name): CLASSES[name]
        | {
            "holding": share * size,
            "min_weight": max(share - width * random.random(), 0.0),
            "max_weight": min(share + width * random.random(), 1.0),
            "max_trade": float(random.choice([0.02, 0.1, 1.0, 1.0, 1.0])),
        }
        for name, share in shares.items()
    }
    if "cash" in assets and random.random() < 0.3:
        assets["cash"]["min_weight"] = -0.1
    groups = {}
    for number in range(random.integers(3)):
        members = [str(name) for name in random.choice(names, random.integers(2, 4), False)]
        share = sum(shares[name] for name in members)
        ends = max(share - 0.2 * random.random(), 0.0), min(share + 0.2 * random.random(), 1.0)
        groups[f"group{number}"] = {"assets": members, "min_weight": ends[0], "max_weight": ends[1]}
    low = random.uniform(0.1, 0.9)
    return alm.load(
        {
            "economy": {"curve": str(DATA / "curve.csv")},
            "liabilities": {"cash_flows": str(DATA / "benefits.csv")},
            "fund": {"wages": 160e6, "contribution_rate": 0.24, "sponsor": random.random() < 0.5},
            "contribution": {"min_rate": 0.15, "max_rate": 0.32},
            "assets": assets,
            "groups": groups,
            "hedge": {
                "strategic_ratio": low,
                "min_ratio": low,
                "max_ratio": low + random.choice([0.0, 0.1, 0.3]),
                "collateral_rise": float(random.choice([0.0, 0.01, 0.03, 0.06])),
            },
            "advice": {"frontier": False},
            "simulation": {"seed": seed, "workers": 1},
            **[{}, {"ftk": {"regime": "2007"}}, {"ftk": {"regime": "2015"}}][seed % 3],
        }
    )


def wild(state):
    """Another corner of the mixes and another hedge on every path and date."""
    random = np.random.default_rng([state.seed, state.year])
    mixes = random.dirichlet(np.full(len(state.asset_names), 0.3), len(state))
    return alm.Decision(weights=mixes, hedge_ratio=random.uniform(0, 1.5, len(state)))


def broken_limits(settings, held, holdings, swap, liabilities, duration):
    """The keys of the limits that one fund breaks, after it traded from `held` to `holdings`."""
    names, hedge, total = list(settings.assets), settings.hedge, holdings.sum()
    slack, trades = ROUNDING * max(total, liabilities), holdings - held
    speeds = np.array(
        [a.max_trade if a.max_trade < 1 else np.inf for a in settings.assets.values()]
    )
    broken = {
        f"assets.{name}.max_trade"
        for name, trade, speed in zip(names, trades, speeds, strict=True)
        if abs(trade) > speed * total + slack
    }
    for key, inside, limits in _sets(settings):
        for end, sign, limit in (("min", -1, limits.min_weight), ("max", 1, limits.max_weight)):
            at_full_speed = any(
                (towards * trades[side] >= speeds[side] * total - slack).all()
                for side, towards in ((inside, -sign), (~inside, sign))
            )
            if sign * (holdings @ inside - limit * total) > slack and not at_full_speed:
                broken.add(f"{key}.{end}_weight")
    years, accepted = _by_asset(settings)
    hedged = swap + holdings @ years / duration
    for key, missing in (
        ("hedge.min_ratio", hedge.min_ratio * liabilities - hedged),
        ("hedge.max_ratio", hedged - hedge.max_ratio * liabilities),
        ("hedge.collateral_rise", hedge.collateral_rise * duration * swap - holdings @ accepted),
    ):
        if missing > slack and (hedge.collateral_rise or "collateral" not in key):
            broken.add(key)
    return broken


def could_keep_the_hedge(settings, held, total, liabilities, duration):
    """Whether some mix and swap keep every limit with room to spare, by a linear program."""
    hedge, (years, accepted) = settings.hedge, _by_asset(settings)
    hedged, room = np.append(years / duration, 1) * total / liabilities, 0.003
    # The swap's own limits leave no room, but it can be chosen exactly.
    rows = [(hedged * np.append(np.ones(len(years)), 0), hedge.max_ratio - room)]
    rows += [(-hedged, -hedge.min_ratio - room)]
    if hedge.collateral_rise:
        rows.append((np.append(-accepted, hedge.collateral_rise * duration), 0))
    for key, inside, limits in _sets(settings):
        if key.startswith("groups"):
            members = np.append(inside, 0)
            rows += [(members, limits.max_weight), (-members, -limits.min_weight)]
    bounds = [
        np.clip([asset.min_weight, asset.max_weight], now - speed, now + speed)
        for asset, now in zip(settings.assets.values(), held / total, strict=True)
        for speed in [asset.max_trade if asset.max_trade < 1 else np.inf]
    ]
    whole = [np.append(np.ones(len(years)), 0)]
    found = linprog(0 * hedged, *zip(*rows, strict=True), whole, [1], [*bounds, (0, None)])
    return found.status == 0


def _sets(settings):
    names = list(settings.assets)
    for name, asset in settings.assets.items():
        yield f"assets.{name}", np.isin(names, [name]), asset
    for name, group in settings.groups.items():
        yield f"groups.{name}", np.isin(names, group.assets), group


def _by_asset(settings):
    years = np.array([CLASSES[name].get("duration", 0.0) for name in settings.assets])
    return years, np.isin(list(settings.assets), COLLATERAL) * 1.0
