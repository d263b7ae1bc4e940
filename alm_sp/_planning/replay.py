"""A plan's books and costs, by plain arithmetic on its decisions and without the model."""

from dataclasses import dataclass

import numpy as np

from alm_sp._arrays import Flags, Floats
from alm_sp._planning.decisions import Decisions
from alm_sp._planning.portfolio import breaches_by_key, swap_results
from alm_sp._planning.supervision import Supervision
from alm_sp._rules import costs
from alm_sp._rules.mandate_breaches import breach_terms
from alm_sp._rules.sponsor import shortfall
from alm_sp._rules.trading import Mandate
from alm_sp._settings.ftk_defaults import ftk_of
from alm_sp._settings.root import Settings
from alm_sp._tree.ftk_columns import earlier_benefits, run_off
from alm_sp._tree.nodes import Nodes
from alm_sp._tree.walks import expected_next


@dataclass(frozen=True)
class PlanAccounts:
    """What a plan's decisions lead to, by node.

    Attributes
    ----------
    liabilities : after this date's indexation, and before its cut
    carried : value of the rights granted up to last year
    held : (nodes, assets), before trading
    assets : before the sponsor's part
    expected_shortfall : next year's, as the integrated chance constraint measures it
    mandate_breaches : by key, the amounts by which conflicting limits gave way
    """

    liabilities: Floats
    liabilities_after_cut: Floats
    carried: Floats
    held: Floats
    assets: Floats
    assets_after_sponsor: Floats
    previous_rate: Floats
    indexation_skipped: Flags
    expected_shortfall: Floats
    mandate_breaches: dict[str, Floats]
    supervision: Supervision

    @property
    def breach(self) -> Floats:
        return self.supervision.risk_breach


def keep_books(settings: Settings, nodes: Nodes, plan: Decisions) -> PlanAccounts:
    parent, degree = nodes.parent, plan.indexation_degree
    earlier_degree = degree[parent] * (parent >= 0)
    nominal, indexed = nodes.liabilities_nominal, nodes.liabilities_indexed
    rights_cut, benefits_cut = _earlier_cuts(settings, nodes, plan)
    # Rights that were cut away whole leave rounding, which would count as rights not indexed.
    uncut = np.where(np.isclose(rights_cut, nominal, rtol=1e-12, atol=0), 0, nominal - rights_cut)
    liabilities = uncut + degree * (indexed - nominal)
    carried = uncut + earlier_degree * (indexed / (1 + nodes.indexation_target) - nominal)
    held = (1 + nodes.returns) * plan.holdings[parent]
    previous_rate = plan.contribution_rate[parent]
    contributions = previous_rate * nodes.wages
    held[0], contributions[0] = Mandate.of(settings.assets).holding, 0
    previous_rate[0] = settings.fund.contribution_rate
    paid = nodes.benefits_nominal - benefits_cut + nodes.optional("costs")
    unindexed = held.sum(axis=1) + contributions + swap_results(settings, nodes, plan) - paid
    assets = unindexed - degree * (nodes.benefits_indexed - nodes.benefits_nominal)
    final_assets = assets + plan.remedial + plan.emergency - plan.restitution
    return PlanAccounts(
        liabilities=liabilities,
        liabilities_after_cut=liabilities - plan.cut,
        carried=carried,
        held=held,
        assets=assets,
        assets_after_sponsor=final_assets,
        previous_rate=previous_rate,
        indexation_skipped=costs.skips_indexation(liabilities, carried, nodes.indexation_target),
        expected_shortfall=expected_next(nodes, shortfall(assets, settings.risk.level, indexed)),
        mandate_breaches=breaches_by_key(settings, nodes, plan, held, liabilities - plan.cut),
        supervision=Supervision(
            settings,
            nodes,
            plan,
            opening_assets=unindexed - earlier_degree * earlier_benefits(nodes),
            carried=carried,
            assets=assets,
            liabilities=liabilities,
            final_assets=final_assets,
            final_liabilities=liabilities - plan.cut,
            held=held,
        ),
    )


def _earlier_cuts(settings: Settings, nodes: Nodes, plan: Decisions) -> tuple[Floats, Floats]:
    """What the cuts of earlier dates take off each node's liabilities, and off its benefits."""
    kept, spared = run_off(settings, nodes)
    cuts = plan.cut.copy()
    for stage in nodes.stages[1:]:
        cuts[stage] += kept[stage] * cuts[nodes.parent[stage]]
    return kept * cuts[nodes.parent], spared * cuts[nodes.parent]


def cost_by_term(
    settings: Settings, nodes: Nodes, plan: Decisions, books: PlanAccounts
) -> dict[str, float]:
    """The terms of the objective, expected and discounted."""
    inner, leaf, weight = ~nodes.is_leaf, nodes.is_leaf, nodes.weight
    base = nodes.sum_over_children(weight * nodes.wages)
    contributions = costs.contribution_terms(
        settings.contribution, plan.contribution_rate, books.previous_rate, base
    )
    sponsor_paid = plan.below_floor | plan.remedied
    yearly = {
        **costs.sponsor_terms(
            settings.solvency, plan.underfunded, sponsor_paid, plan.remedial, plan.emergency
        ),
        **costs.indexation_terms(
            settings.indexation,
            books.indexation_skipped,
            books.liabilities_after_cut,
            nodes.liabilities_indexed,
        ),
        **costs.restitution_terms(settings.restitution, plan.restitution),
        **costs.breach_terms(settings.risk, books.breach),
        **({} if settings.fund.sponsor else costs.cut_terms(settings.solvency, plan.cut)),
        **costs.recovery_terms(
            ftk_of(settings),
            books.supervision.recovery_breach,
            books.supervision.reserve_shortage * leaf,
        ),
    }
    yearly |= breach_terms(books.mandate_breaches)
    final = costs.horizon_terms(
        settings.horizon, books.assets_after_sponsor, nodes.liabilities_indexed
    )
    totals = {
        **{term: np.sum(amounts[inner]) for term, amounts in contributions.items()},
        **{term: weight @ amounts for term, amounts in yearly.items()},
        **{term: weight[leaf] @ amounts[leaf] for term, amounts in final.items()},
    }
    return {term: float(total) + 0.0 for term, total in totals.items()}
