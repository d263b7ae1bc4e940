"""By how much holdings and a swap break the limits that can conflict with each other."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from alm_sp._arrays import Floats, per_euro
from alm_sp._rules import hedging
from alm_sp._rules.trading import Floor, Mandate
from alm_sp._settings.root import Settings

# Per euro. Both are well above any gain from a breach. What a fund cannot do gives way last.
_POLICY_PRICE, _PHYSICAL_PRICE = 5.0, 50.0
NOTICEABLE = 1e-4  # of the fund's size


def price_of(key: str) -> float:
    return _PHYSICAL_PRICE if key.endswith(("max_trade", "collateral_rise")) else _POLICY_PRICE


def breach_terms(breaches: dict[str, Floats]) -> dict[str, Floats]:
    """The cost of the `breaches`, if any limit can give way."""
    priced = [price_of(key) * amounts for key, amounts in breaches.items()]
    return {"mandate_breach": np.sum(priced, axis=0)} if priced else {}


@dataclass(frozen=True)
class HedgeLimits:
    """By node. Where the mix is fixed, so is the hedge.

    Attributes
    ----------
    shortest : the least duration of any mix that the mandate allows
    """

    min_ratio: Floats
    max_ratio: Floats
    shortest: Floats

    @classmethod
    def on(cls, settings: Settings, fixed_mix: Floats) -> "HedgeLimits":
        rules, fixed = settings.hedge, fixed_mix > 0
        assert rules is not None
        mandate = Mandate.of(settings.assets, settings.groups)
        years = hedging.durations(settings.assets)
        ratio = min(max(rules.strategic_ratio, rules.min_ratio), rules.max_ratio)
        strategic = mandate.nearest(mandate.strategic_weight[np.newaxis])[0]
        return cls(
            np.where(fixed, ratio, rules.min_ratio),
            np.where(fixed, ratio, rules.max_ratio),
            np.where(fixed, strategic @ years, mandate.least(years)),
        )


def hedge_floors(settings: Settings, liabilities: Floats, duration: Floats) -> list[Floor]:
    """What the holdings must meet, so that some swap keeps the hedge's limits and its collateral.

    The bonds alone stay under `max_ratio`, and reach `min_ratio` with the largest swap that is
    covered. Without liabilities there are no limits.
    """
    rules, assets = settings.hedge, settings.assets
    assert rules is not None
    years, cover = hedging.durations(assets), hedging.collateral(assets)
    size, floors = liabilities * duration, []
    if rules.collateral_rise and any(asset.min_weight < 0 for asset in assets.values()):
        floors.append(Floor(cover, 0 * size))  # borrowed cash uses collateral up
    if rules.collateral_rise and rules.min_ratio:
        floors.append(Floor(years + cover / rules.collateral_rise, rules.min_ratio * size))
    floors.append(Floor(-years, -rules.max_ratio * size))
    return [Floor(values, np.where(duration > 0, least, -np.inf)) for values, least in floors]


def portfolio_breaches(
    names: Iterable[str], mandate: Mandate, held: Floats, holdings: Floats
) -> dict[str, Floats]:
    """By key, for the limits on weights and trades. Only a limit on trades lets those conflict."""
    if not mandate.limits_trades:
        return {}
    trades = zip(names, mandate.max_trade, trade_breaches(mandate, held, holdings).T, strict=True)
    return weight_breaches(mandate, held, holdings) | {
        f"assets.{name}.max_trade": amounts for name, limit, amounts in trades if np.isfinite(limit)
    }


def weight_breaches(mandate: Mandate, held: Floats, holdings: Floats) -> dict[str, Floats]:
    """By key, the amounts (paths,) beyond each limit on weights that trading at full speed does
    not excuse. `held` and `holdings` (paths, assets) are those before and after trading."""
    caps, invested = mandate.caps, holdings.sum(axis=1)
    if not caps:
        return {}
    over = np.array([cap.members - cap.share for cap in caps]) @ holdings.T
    if slow := [number for number, cap in enumerate(caps) if np.isfinite(cap.speed)]:
        directions = np.array([caps[number].direction for number in slow])
        moved = directions @ (holdings - held).T
        moved += np.abs(directions) @ trade_breaches(mandate, held, holdings).T
        speeds = [caps[number].speed for number in slow]
        over[slow] = np.minimum(over[slow], np.outer(speeds, invested) - moved)
    return dict(zip([cap.key for cap in caps], np.maximum(over, 0), strict=True))


def trade_breaches(mandate: Mandate, held: Floats, holdings: Floats) -> Floats:
    """The amounts (paths, assets) traded beyond `max_trade`."""
    limited = np.isfinite(mandate.max_trade)
    allowed = np.outer(holdings.sum(axis=1), np.where(limited, mandate.max_trade, 0))
    return np.maximum(np.abs(holdings - held) - allowed, 0) * limited


def hedge_breaches(
    settings: Settings,
    limits: HedgeLimits,
    holdings: Floats,
    swap: Floats,
    liabilities: Floats,
    duration: Floats,
) -> dict[str, Floats]:
    """By key, in euros of swap."""
    rules = settings.hedge
    assert rules is not None
    hedged = swap + per_euro(holdings @ hedging.durations(settings.assets), duration)
    unavoidable = per_euro(limits.shortest * holdings.sum(axis=1), duration)
    loss = rules.collateral_rise * duration
    breaches = {
        "hedge.min_ratio": limits.min_ratio * liabilities - hedged,
        "hedge.max_ratio": hedged - np.maximum(limits.max_ratio * liabilities, unavoidable),
        "hedge.collateral_rise": per_euro(
            loss * swap - holdings @ hedging.collateral(settings.assets), loss
        ),
    }
    return {key: np.maximum(amounts, 0) * (duration > 0) for key, amounts in breaches.items()}
