"""How far outside its limits a weight can be left, by market moves and limits on trades."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from alm_sp._arrays import Floats, per_euro
from alm_sp._rules.trading import Cap, Mandate
from alm_sp._settings.root import Settings
from alm_sp._tree.ftk_columns import assets_today, swap_columns
from alm_sp._tree.nodes import Nodes

# A funding ratio that later nodes seldom fall below, and what today's trades may cost at most.
_POOR, _COSTS_TODAY = 0.7, 0.005


def best_growth(growth: Floats, min_weight: Floats, max_weight: Floats) -> Floats:
    """The largest weighted sum of each row of `growth`: fill the best assets first."""
    order = np.argsort(-growth, axis=1)
    room = np.take_along_axis(max_weight - min_weight, order, axis=1)
    left = 1 - min_weight.sum(axis=1, keepdims=True) - (room.cumsum(axis=1) - room)
    added = np.clip(left, 0, room) * np.take_along_axis(growth, order, axis=1)
    return (min_weight * growth).sum(axis=1) + added.sum(axis=1)


@dataclass(frozen=True)
class Reach:
    """The hard limits on weights, which are the mandate's unless trading can be too slow.

    Attributes
    ----------
    shares : for each cap (nodes,), the largest share that its members may have
    min_weight, max_weight : (nodes, assets), the same for each class
    """

    shares: dict[Cap, Floats]
    min_weight: Floats
    max_weight: Floats

    @classmethod
    def of(cls, settings: Settings, nodes: Nodes) -> "Reach":
        mandate = Mandate.of(settings.assets, settings.groups)
        low, high = mandate.weight_limits(nodes.optional("fixed_mix"))
        caps = mandate.caps
        shares = {cap: np.full(len(nodes), cap.share) for cap in caps}
        if not mandate.limits_trades:
            return cls(shares, low, high)
        drift = _Drift.of(settings, nodes, mandate, low, high)
        # A class that cannot get out of the way may push the others beyond their limits too.
        pushed = sum(drift.forced_share(cap) - cap.share for cap in _room_left(mandate))
        for cap in caps:
            shares[cap] = (
                drift.forced_share(cap) if np.isfinite(cap.speed) else shares[cap]
            ) + pushed
        for cap in mandate.class_caps:
            beyond = (shares[cap] - cap.share)[:, np.newaxis]
            if cap.key.endswith("max_weight"):
                high[:, cap.members] += beyond
            else:
                low[:, ~cap.members] -= beyond
        return cls(shares, np.maximum(low, np.minimum(mandate.min_weight, 0)), high)


def _room_left(mandate: Mandate) -> Iterator[Cap]:
    """For each class with a limit on trades, the range that the limits on all others leave it."""
    for column in np.flatnonzero(np.isfinite(mandate.max_trade)):
        own, speed = np.arange(len(mandate.max_trade)) == column, float(mandate.max_trade[column])
        others = replace(
            mandate,
            min_weight=np.where(own, 0.0, mandate.min_weight),
            max_weight=np.where(own, 1.0, mandate.max_weight),
            group_caps=tuple(
                cap
                for cap in mandate.group_caps
                if not (cap.direction[column] and np.isfinite(cap.speed))
            ),
        )
        if (most := -others.least(own * -1.0)) < 1:
            yield Cap("", own, most, speed, own * -1.0)
        if (least := others.least(own * 1.0)) > 0:
            yield Cap("", ~own, 1 - least, speed, own * 1.0)


@dataclass(frozen=True)
class _Drift:
    """What a year can do to the weights before any trade. An estimate will do: where it falls
    short, the model pays for trading faster than the mandate allows.

    Attributes
    ----------
    least, most : (nodes,), what is left to invest per euro that the parent invested
    """

    nodes: Nodes
    mandate: Mandate
    growth: Floats
    least: Floats
    most: Floats

    @classmethod
    def of(
        cls, settings: Settings, nodes: Nodes, mandate: Mandate, low: Floats, high: Floats
    ) -> "_Drift":
        growth, rates = 1 + nodes.returns, settings.contribution
        growth[0] = 1
        limits = low[nodes.parent], high[nodes.parent]
        total = mandate.holding.sum()
        ratio = _POOR * min(float(per_euro(total, nodes.liabilities_nominal[0], 1.0)), 1.0)
        size = ratio * nodes.liabilities_nominal[nodes.parent]
        paid = nodes.benefits_indexed + nodes.optional("costs")
        least = -best_growth(-growth, *limits) + per_euro(rates.min_rate * nodes.wages - paid, size)
        most = best_growth(growth, *limits) + per_euro(rates.max_rate * nodes.wages, size)
        # Holdings that are outside the limits today stay so for a while.
        shares = per_euro(mandate.holding, total)
        astray = np.abs(shares - mandate.nearest(shares[np.newaxis])[0]).sum() / 2
        least, most = (
            least - astray * np.ptp(growth, axis=1),
            most + astray * np.ptp(growth, axis=1),
        )
        if settings.hedge:
            result = swap_columns(nodes)[1] * settings.hedge.max_ratio / _POOR
            least, most = least + np.minimum(result, 0), most + np.maximum(result, 0)
        today = float(per_euro(np.array(assets_today(settings, nodes)), total, 1.0))
        least[0], most[0] = today - _COSTS_TODAY, today
        if settings.fund.sponsor:
            restored = settings.solvency.ceiling * nodes.liabilities_indexed[0]
            most[0] = max(today, float(per_euro(restored, total, 1.0)))
        return cls(nodes, mandate, growth, np.maximum(least, 0.01), np.maximum(most, 0.01))

    def forced_share(self, cap: Cap) -> Floats:
        """The share (nodes,) that can be left after trading towards the cap at full speed."""
        nodes, mandate = self.nodes, self.mandate
        fixed = nodes.optional("fixed_mix") > 0
        strategic = mandate.nearest(mandate.strategic_weight[np.newaxis])[0] @ cap.members
        whole = 1 - np.minimum(mandate.min_weight, 0) @ ~cap.members
        forced, largest = np.zeros(len(nodes)), np.zeros(len(nodes))
        before = per_euro(np.array([mandate.holding @ cap.members]), mandate.holding.sum())
        # A group's members have limits of their own, which can keep it from its full speed.
        sure = 0.0 if cap in mandate.group_caps else cap.speed
        for stage in nodes.stages:
            before = largest[nodes.parent[stage]] if stage[0] else before
            if cap.direction.sum() < 0:
                held = before * self.growth[stage][:, cap.members].max(axis=1) / self.least[stage]
            else:
                others = (1 - before) * self.growth[stage][:, ~cap.members].min(axis=1)
                held = 1 - others / self.most[stage]
            forced[stage] = np.where(
                fixed[stage], cap.share, np.clip(held - sure, cap.share, max(whole, cap.share))
            )
            largest[stage] = np.where(
                fixed[stage], strategic, np.minimum(held + cap.speed, forced[stage])
            )
        return forced
