"""A plan's swap and its mandate, by plain arithmetic on its decisions."""

import numpy as np

from alm_sp._arrays import Floats
from alm_sp._planning.decisions import Decisions
from alm_sp._rules import hedging, mandate_breaches
from alm_sp._rules.trading import Mandate
from alm_sp._settings.root import Settings
from alm_sp._tree.ftk_columns import swap_columns
from alm_sp._tree.nodes import Nodes


def swap_results(settings: Settings, nodes: Nodes, plan: Decisions) -> Floats:
    """What the parent's swap adds to each node's assets, after the cost of changing it."""
    if settings.hedge is None:
        return np.zeros(len(nodes))
    duration, result, kept = swap_columns(nodes)
    held = kept * plan.swap[nodes.parent]
    held[:1] = hedging.swap_today(settings, nodes.liabilities_nominal[:1], duration[:1])
    cost = settings.hedge.cost * np.abs(plan.swap - held)
    return (result * plan.swap[nodes.parent] - cost[nodes.parent]) * (nodes.parent >= 0)


def hedge_ratios(settings: Settings, nodes: Nodes, plan: Decisions, liabilities: Floats) -> Floats:
    """After each node's trades; NaN at leaves."""
    bonds = plan.holdings @ hedging.durations(settings.assets)
    return hedging.hedge_ratio(bonds, plan.swap, liabilities, nodes.extra[hedging.DURATION_COLUMN])


def breaches_by_key(
    settings: Settings, nodes: Nodes, plan: Decisions, held: Floats, liabilities: Floats
) -> dict[str, Floats]:
    """By node, how far each of the limits gives way that may do so at a price."""
    mandate, fixed_mix = Mandate.of(settings.assets, settings.groups), nodes.optional("fixed_mix")
    breaches = mandate_breaches.portfolio_breaches(settings.assets, mandate, held, plan.holdings)
    breaches = {key: np.where(fixed_mix > 0, 0.0, amounts) for key, amounts in breaches.items()}
    if settings.hedge:
        limits = mandate_breaches.HedgeLimits.on(settings, fixed_mix)
        breaches |= mandate_breaches.hedge_breaches(
            settings, limits, plan.holdings, plan.swap, liabilities, swap_columns(nodes)[0]
        )
    return {key: np.where(nodes.is_leaf, 0.0, amounts) for key, amounts in breaches.items()}
