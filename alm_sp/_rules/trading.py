"""Portfolios within the mandate, and what it costs to reach them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from alm_sp._arrays import Flags, Floats, per_euro
from alm_sp._rules.nearest_mix import nearest_above, nearest_mix
from alm_sp._settings.assets import Asset
from alm_sp._settings.mandate import Group

_SETTLED = 1e-8


@dataclass(frozen=True, eq=False)
class Cap:
    """One limit on weights, as the largest `share` of some `members` (assets,).

    A least weight is a cap on all other assets.

    Attributes
    ----------
    key : the instance's key for the limit
    speed, direction : the most that a year's trades can do towards the limit, as a share of the
        portfolio, and what each euro bought of each asset does
    """

    key: str
    members: Flags
    share: float
    speed: float
    direction: Floats


class Floor(NamedTuple):
    """The sum of the holdings times these `values` (assets,) must be at `least` (paths,)."""

    values: Floats
    least: Floats


@dataclass(frozen=True, eq=False)
class Mandate:
    """The investment limits. Arrays are (assets,), and `max_trade` is infinite where it is free."""

    min_weight: Floats
    max_weight: Floats
    strategic_weight: Floats
    trading_cost: Floats
    holding: Floats
    max_trade: Floats
    class_caps: tuple[Cap, ...] = ()
    group_caps: tuple[Cap, ...] = ()
    rounds: int = 7  # of `reachable`. One leaves a trade about 0.001 point off its limit

    @classmethod
    def of(cls, assets: Mapping[str, Asset], groups: Mapping[str, Group] | None = None) -> Self:
        keys = ("min_weight", "max_weight", "strategic_weight", "trading_cost", "holding")
        low, high, strategic, cost, held = (
            np.array([getattr(asset, key) for asset in assets.values()], float) for key in keys
        )
        limits = np.array([a.max_trade for a in assets.values()], float)
        trade, own = np.where(limits < 1, limits, np.inf), np.eye(len(assets), dtype=bool)
        classes = [
            cap
            for (name, asset), members in zip(assets.items(), own, strict=True)
            for cap in _caps(f"assets.{name}", asset, members, trade)
        ]
        together = [
            cap
            for name, group in (groups or {}).items()
            for cap in _caps(f"groups.{name}", group, np.isin(list(assets), group.assets), trade)
        ]
        return cls(low, high, strategic, cost, held, trade, tuple(classes), tuple(together))

    @property
    def limits_trades(self) -> bool:
        return bool(np.isfinite(self.max_trade).any())

    @cached_property
    def caps(self) -> tuple[Cap, ...]:
        return (*self.class_caps, *self.group_caps)

    def nearest(self, weights: Floats) -> Floats:
        """The allowed mixes (paths, assets) closest to `weights`, whose rows sum to 1."""
        return self._between(weights, self.min_weight, self.max_weight)

    def reachable(self, weights: Floats, holdings: Floats, assets: Floats) -> Floats:
        """As `nearest`, for a fund that trades from `holdings` and has `assets` (paths,) to invest.

        A limit on trades comes first, so a class outside its limits moves towards them at full
        speed. It gives way only where benefits cannot be paid or cash placed otherwise.
        """
        limited = (assets > 0) & self.limits_trades
        if not limited.any():
            return self.nearest(weights)
        mixes, rows = weights.copy(), np.flatnonzero(limited)
        if not limited.all():
            mixes[~limited] = self.nearest(weights[~limited])
        before = np.full(holdings[rows].shape, 1e9)
        # Trading costs come off what is invested, which moves the limits a little in turn.
        for _ in range(self.rounds):
            invested = rebalance(holdings[rows], assets[rows], mixes[rows], self.trading_cost)
            held = per_euro(holdings[rows], np.einsum("pa->p", invested)[:, np.newaxis])
            again = (np.abs(held - before) * np.isfinite(self.max_trade) > _SETTLED).any(axis=1)
            rows, before = rows[again], held[again]
            if not len(rows):
                break
            mixes[rows] = self._between(weights[rows], *self._within_reach(before))
        return mixes

    def above(
        self, floors: Sequence[Floor], mixes: Floats, holdings: Floats, assets: Floats, last: Flags
    ) -> Floats:
        """The `reachable` `mixes`, moved as far as the `floors` ask and the limits allow.

        The assets in `last` are bought only where nothing else will do.
        """
        # Most funds keep them whatever their trades cost, and so need no exact sums.
        dearest = (np.abs(holdings) + np.abs(mixes) * assets[:, np.newaxis]) @ self.trading_cost
        ends = [is_short(floors, mixes, invested) for invested in (assets, assets - dearest)]
        rows = np.flatnonzero(np.any(ends, axis=0) & (assets > 0))
        if not len(rows):
            return mixes
        after = rebalance(holdings[rows], assets[rows], mixes[rows], self.trading_cost)
        invested = np.einsum("pa->p", after)
        short = is_short([Floor(v, least[rows]) for v, least in floors], mixes[rows], invested)
        moved, rows, invested = mixes.copy(), rows[short], invested[short]
        # As in `reachable`, the trading costs move the limits a little in turn.
        for _ in range(self.rounds):
            if not len(rows):
                break
            low, high = self._within_reach(per_euro(holdings[rows], invested[:, np.newaxis]))
            shares = [Floor(values, per_euro(least[rows], invested)) for values, least in floors]
            moved[rows] = self._above(shares, mixes[rows], low, high, last)
            after = rebalance(holdings[rows], assets[rows], moved[rows], self.trading_cost)
            before, invested = invested, np.einsum("pa->p", after)
            again = np.abs(invested - before) > _SETTLED * assets[rows]
            rows, invested = rows[again], invested[again]
        return moved

    def _above(
        self, floors: Sequence[Floor], mixes: Floats, low: Floats, high: Floats, last: Flags
    ) -> Floats:
        mixes = self._between(mixes, low, high)
        moved = nearest_above(floors, mixes, low, np.where(last, mixes, high), self._groups)
        if (short := is_short(floors, moved, 1.0)).any():
            left = [Floor(values, least[short]) for values, least in floors]
            moved[short] = nearest_above(left, mixes[short], low[short], high[short], self._groups)
        return moved

    def least(self, values: Floats) -> float:
        """The least weighted sum of `values` (assets,) that an allowed mix has."""
        caps = tuple((*cap.members.tolist(), cap.share) for cap in self.group_caps)
        bounds = zip(self.min_weight.tolist(), self.max_weight.tolist(), strict=True)
        return _least(tuple(values.tolist()), tuple(bounds), caps)

    def _between(self, weights: Floats, low: Floats, high: Floats) -> Floats:
        return nearest_mix(weights, low, high, self._groups)

    @cached_property
    def _groups(self) -> list[tuple[Flags, float]]:
        return [(cap.members, cap.share) for cap in self.group_caps]

    def _within_reach(self, held: Floats) -> tuple[Floats, Floats]:
        """Bounds (paths, assets) on the weights, widened in two steps where no mix fits them."""
        floor = np.broadcast_to(np.minimum(self.min_weight, 0), held.shape)
        least = np.maximum(held - self.max_trade, floor)
        most = np.clip(held + self.max_trade, least, np.maximum(least, 1))
        low, high = np.clip(self.min_weight, least, most), np.clip(self.max_weight, least, most)
        for lower, higher in ((least, most), (floor, np.maximum(most, 1))):
            full, short = low.sum(axis=1)[:, None] > 1, high.sum(axis=1)[:, None] < 1
            if not (full.any() or short.any()):
                break
            low, high = (
                np.where(full, lower, np.where(short, high, low)),
                np.where(short, higher, np.where(full, low, high)),
            )
        return low, high

    def weight_limits(self, fixed_mix: Floats) -> tuple[Floats, Floats]:
        """Least and largest weights (nodes, assets), equal where `fixed_mix` is set."""
        fixed = fixed_mix[:, None] > 0
        strategic = self.nearest(self.strategic_weight[None])
        return np.where(fixed, strategic, self.min_weight), np.where(
            fixed, strategic, self.max_weight
        )


def is_short(floors: Sequence[Floor], mixes: Floats, invested: Floats | float) -> Flags:
    short = [(mixes @ values + _SETTLED) * invested < least for values, least in floors]
    return np.any(short, axis=0)


@lru_cache(maxsize=256)  # a rolling policy asks the same of every model
def _least(
    values: tuple[float, ...],
    bounds: tuple[tuple[float, float], ...],
    caps: tuple[tuple[float, ...], ...],
) -> float:
    from scipy.optimize import linprog  # slow to import, and few runs need it

    ones = np.ones((1, len(values)))
    rows = np.vstack([np.append(ones, 1.0), *caps])
    return float(linprog(values, rows[:, :-1], rows[:, -1], ones, [1.0], bounds).fun or 0.0)


def _caps(place: str, limits: Asset | Group, members: Flags, max_trade: Floats) -> Iterator[Cap]:
    has_least = limits.min_weight > 0 or (isinstance(limits, Group) and limits.gives("min_weight"))
    for key, capped, share, applies in (
        ("min_weight", ~members, 1 - limits.min_weight, has_least or limits.min_weight < 0),
        ("max_weight", members, limits.max_weight, limits.max_weight < 1),
    ):
        if applies and capped.any() and not capped.all():
            selling, buying = max_trade[capped].sum(), max_trade[~capped].sum()
            direction = -capped.astype(float) if selling <= buying else (~capped).astype(float)
            yield Cap(f"{place}.{key}", capped, share, float(min(selling, buying)), direction)


def trading_costs(before: Floats, after: Floats, cost_rates: Floats) -> Floats:
    """Cost (paths,) of going from one set of holdings (paths, assets) to another."""
    return np.abs(after - before) @ cost_rates


def rebalance(holdings: Floats, assets: Floats, weights: Floats, cost_rates: Floats) -> Floats:
    """New holdings in the mix `weights`, which with their trading costs add up to `assets`."""
    invested = assets
    # Newton's method on a convex, piecewise linear equation: one piece per asset, then exact.
    for _ in range(len(cost_rates) + 1 if cost_rates.any() else 0):
        signed = np.sign(weights * invested[:, None] - holdings) * cost_rates
        previous = invested
        invested = (assets + (signed * holdings).sum(axis=1)) / (1 + (signed * weights).sum(axis=1))
        if np.array_equal(invested, previous):
            break
    return weights * invested[:, None]
