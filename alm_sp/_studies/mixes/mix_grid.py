"""Goslings's grid of asset mixes, and the envelope of the efficient ones."""

from collections.abc import Mapping
from itertools import product
from numbers import Integral

import numpy as np
import pandas as pd

from alm_sp._arrays import Flags, is_efficient
from alm_sp._errors import InputError
from alm_sp._fund.world import World
from alm_sp._instance.world import duration_today, liabilities_today
from alm_sp._rules.baskets import Baskets, shares_within
from alm_sp._rules.mandate_breaches import hedge_floors
from alm_sp._rules.trading import Mandate, is_short
from alm_sp._settings.assets import Asset

MAX_STEPS = 20
_MEAN, _SPREAD = "mean_contribution_rate", "contribution_rate_std"


def grid_of_mixes(assets: Mapping[str, Asset], real_steps: int, linked_steps: int) -> pd.DataFrame:
    """A row per mix: a share in index-linked bonds, and the rest split between real assets and
    nominal bonds with cash. Within each group the assets keep today's proportions."""
    for name, steps in (("real_steps", real_steps), ("linked_steps", linked_steps)):
        if not isinstance(steps, Integral) or not 1 <= steps <= MAX_STEPS:
            raise InputError(f"{name} is {steps!r}", f"give a whole number from 1 to {MAX_STEPS}")
    baskets = Baskets.of(assets)
    if not baskets.real or not baskets.nominal:
        raise InputError(
            "the grid shifts money between real assets and nominal bonds, and the fund lacks one",
            "add the missing asset, with holding = 0 if need be",
            place="assets",
        )
    linked_shares = np.arange(linked_steps + 1) / linked_steps if baskets.linked_bonds else [0.0]
    points = dict.fromkeys(
        (linked, round((1 - linked) * step / real_steps, 12))
        for linked, step in product(linked_shares, range(real_steps + 1))
    )
    grid = pd.DataFrame(list(points), columns=["index_linked", "real_assets"])
    groups = {
        baskets.linked_bonds: grid["index_linked"],
        baskets.real: grid["real_assets"],
        baskets.nominal: (1 - grid["index_linked"] - grid["real_assets"]).clip(lower=0),
    }
    weights = {
        name: (share * total).round(12)
        for names, total in groups.items()
        for name, share in shares_within(names, assets).items()
    }
    return grid.assign(**{f"weight_{name}": weights[name] for name in assets})


def weights_of(grid: pd.DataFrame, assets: Mapping[str, Asset]) -> list[dict[str, float]]:
    """Each row's mix, by asset name."""
    rows = grid[[f"weight_{name}" for name in assets]].to_numpy().tolist()
    return [dict(zip(assets, row, strict=True)) for row in rows]


def with_verdicts(grid: pd.DataFrame, world: World) -> pd.DataFrame:
    """Mark the simulated mixes that no other beats, and those that the fund's limits allow."""
    settings = world.settings
    mandate = Mandate.of(settings.assets, settings.groups)
    mixes = grid[[f"weight_{name}" for name in settings.assets]].to_numpy()
    allowed = np.abs(mandate.nearest(mixes) - mixes).max(axis=1) < 1e-9
    if settings.hedge:
        owed = np.array([liabilities_today(world)]), np.array([duration_today(world)])
        allowed &= ~is_short(hedge_floors(settings, *owed), mixes, mandate.holding.sum())
    return grid.assign(efficient=_efficient(grid), within_limits=allowed)


def envelope(grid: pd.DataFrame) -> pd.DataFrame:
    """Goslings's table 8: for each share in index-linked bonds, the mean rate at equal spreads.

    A curve is interpolated between its mixes, at the spread of every mix of the grid.
    """
    spreads = np.unique(grid[_SPREAD])
    curves = []
    for linked, curve in grid.groupby("index_linked"):
        points = curve[_efficient(curve)].sort_values(_SPREAD)
        along = {
            column: np.interp(spreads, points[_SPREAD], points[column], np.nan, np.nan)
            for column in ("real_assets", _MEAN)
        }
        curves.append(pd.DataFrame({_SPREAD: spreads, "index_linked": linked, **along}))
    table = pd.concat(curves).dropna().sort_values([_SPREAD, "index_linked"], ignore_index=True)
    return table.assign(efficient=_efficient(table))


def _efficient(table: pd.DataFrame) -> Flags:
    # Rounded, so that a rate that never moves has no spread.
    return is_efficient(table[[_MEAN, _SPREAD]].to_numpy().round(12))
