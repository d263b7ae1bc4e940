"""Where a portfolio stands against each limit of its mandate, for the reports."""

from dataclasses import dataclass

import numpy as np

from alm_sp._arrays import Flags, Floats, per_euro
from alm_sp._rules import hedging
from alm_sp._rules.trading import Mandate
from alm_sp._settings.d05 import Contribution
from alm_sp._settings.limit_keys import is_lower
from alm_sp._settings.root import Settings

# Shares that are this close print alike.
_CLOSE = 1e-4


@dataclass(frozen=True)
class LimitUse:
    """One limit, by its key in the instance, and the figure (paths,) that it limits."""

    key: str
    limit: float
    value: Floats

    @property
    def room(self) -> Floats:
        """How far the figure is within the limit; below 0, outside it."""
        return self.value - self.limit if is_lower(self.key) else self.limit - self.value

    @property
    def binds(self) -> Flags:
        return np.abs(self.room) <= self._close

    @property
    def outside(self) -> Flags:
        return self.room < -self._close

    @property
    def _close(self) -> float:
        return _CLOSE * (self.limit if self.key.endswith("collateral_rise") else 1)


def rate_uses(rules: Contribution, rate: Floats, last_rate: Floats | float) -> list[LimitUse]:
    """The range of the contribution rate, and the changes that cost nothing."""
    return [
        LimitUse("contribution.max_rate", rules.max_rate, rate),
        LimitUse("contribution.min_rate", rules.min_rate, rate),
        LimitUse("contribution.max_rise", rules.max_rise, rate - last_rate),
        LimitUse("contribution.max_fall", rules.max_fall, last_rate - rate),
    ]


def limit_uses(
    settings: Settings,
    held: Floats,
    holdings: Floats,
    swap: Floats | float,
    liabilities: Floats,
    duration: Floats,
) -> list[LimitUse]:
    """`held` and `holdings` (paths, assets) are those before and after trading.

    The figure for `hedge.collateral_rise` is the rise in rates that the collateral can cover.
    """
    mandate, invested = Mandate.of(settings.assets, settings.groups), holdings.sum(axis=1)
    uses = []
    for cap in mandate.caps:
        members, limit = cap.members, cap.share
        if cap.key.endswith("min_weight"):
            members, limit = ~members, round(1 - limit, 12)
        uses.append(LimitUse(cap.key, limit, per_euro(holdings @ members, invested)))
    for name, limit, traded in zip(
        settings.assets, mandate.max_trade.tolist(), np.abs(holdings - held).T, strict=True
    ):
        if np.isfinite(limit):
            uses.append(LimitUse(f"assets.{name}.max_trade", limit, per_euro(traded, invested)))
    if rules := settings.hedge:
        bonds = holdings @ hedging.durations(settings.assets)
        ratio = hedging.hedge_ratio(bonds, swap, liabilities, duration)
        uses += [LimitUse("hedge.min_ratio", rules.min_ratio, ratio)] * (rules.min_ratio > 0)
        uses.append(LimitUse("hedge.max_ratio", rules.max_ratio, ratio))
        if rules.collateral_rise:
            cover = holdings @ hedging.collateral(settings.assets)
            covered = np.minimum(per_euro(cover, duration * swap, without_base=1.0), 1.0)
            # Without any collateral, this limit is the reason that there is no swap.
            barred = (cover <= _CLOSE * invested) & (swap <= _CLOSE * liabilities)
            covered = np.where(barred, rules.collateral_rise, covered)
            uses.append(LimitUse("hedge.collateral_rise", rules.collateral_rise, covered))
    return uses
