"""What a plan's first decisions risk a year from now, on outcomes that its tree does not have."""

from dataclasses import dataclass

import numpy as np

from alm_sp._errors import recorded_warnings
from alm_sp._fund.world import World
from alm_sp._planning.planner import AuditedPlan
from alm_sp._planning.tables import hedge_today
from alm_sp._simulation.books import Books
from alm_sp._simulation.measures import has_reserves
from alm_sp._simulation.paths import UnscoredPaths
from alm_sp._simulation.policy import Decision, FundState, Policy
from alm_sp._simulation.shocks import Stream
from alm_sp._simulation.years import years_of

OUTCOMES = 20_000
_BLOCK = 2_500


@dataclass(frozen=True)
class NextYear:
    """Chances at the next report date, if nothing is indexed then. None where no rule applies.

    Attributes
    ----------
    shortfall : of assets below the liabilities
    underfunded, reserve_shortage : below the minimum, and below the required funding ratio
    sponsor_pays, rights_cut : because the rules demand it
    """

    outcomes: int
    shortfall: float
    underfunded: float
    reserve_shortage: float | None
    sponsor_pays: float | None
    rights_cut: float | None


def next_year(world: World, plan: AuditedPlan) -> NextYear:
    """The simulator keeps the books, so every rule of the instance applies exactly."""
    events, policy = [], _FirstDecisions(plan)
    for first in range(0, OUTCOMES, _BLOCK):
        numbers, seed = range(first, first + _BLOCK), world.settings.scenarios.seed
        paths = UnscoredPaths(world, numbers, 1, seed, stream=Stream.NEXT_YEAR)
        with recorded_warnings(quiet=True):  # a rare outcome's oddities say nothing of the plan
            _, entry = map(Books(paths, policy).close, years_of(paths))
        done, short = entry.settlement, entry.state.assets < entry.state.liabilities
        events.append(
            [short, done.underfunded, done.reserve_shortage, done.sponsor_paid, done.cut > 0]
        )
    shortfall, underfunded, shortage, paid, cut = np.mean(events, axis=(0, 2)).tolist()
    sponsor = world.settings.fund.sponsor
    return NextYear(
        outcomes=OUTCOMES,
        shortfall=shortfall,
        underfunded=underfunded,
        reserve_shortage=shortage if has_reserves(world.settings) else None,
        sponsor_pays=paid if sponsor else None,
        rights_cut=None if sponsor else cut,
    )


def call_today(plan: AuditedPlan) -> float:
    """The remedial payment. The books would take the solver's rounding for a call, and fine it."""
    return float(plan.decisions.remedial[0] * plan.decisions.remedied[0])


@dataclass(frozen=True)
class _FirstDecisions(Policy):
    plan: AuditedPlan

    def decide(self, state: FundState) -> Decision:
        if state.year:
            return Decision(indexation=0.0)
        today = self.plan.decisions
        invested = today.holdings[0].sum()
        return Decision(
            weights=today.holdings[0] / invested if invested > 0 else None,
            contribution_rate=today.contribution_rate[0],
            hedge_ratio=hedge_today(self.plan),
            **state._shares_of(today.indexation_degree[0]),
            remedial=call_today(self.plan),
            refund=today.refunded[0],
        )
