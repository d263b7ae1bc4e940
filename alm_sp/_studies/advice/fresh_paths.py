"""The years after today's advice, on paths that had no part in it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from alm_sp._arrays import Floats
from alm_sp._errors import warn
from alm_sp._fund.world import World
from alm_sp._policies.lookahead.choices import HEDGE, MIX, RATE, booked_decision, standing_still
from alm_sp._policies.lookahead.cost_to_go import Mapper
from alm_sp._policies.lookahead.greedy import Greedy
from alm_sp._policies.lookahead.judge import Aim, Judge
from alm_sp._policies.lookahead.learning import BLOCK_PATHS, Foresight
from alm_sp._simulation.belief import Belief, Believer
from alm_sp._simulation.books import Books
from alm_sp._simulation.paths import Paths, UnscoredPaths
from alm_sp._simulation.policy import Decision, FundState, Policy
from alm_sp._simulation.request import RecoveringDecision
from alm_sp._simulation.sample import Sample
from alm_sp._simulation.workers import PathBlock, run
from alm_sp._simulation.years import years_of

_RUNG, _FEWEST_ON_A_RUNG = 0.05, 10


@dataclass(frozen=True, eq=False)
class Following(Policy):
    """Today's `choice`, and then each year the cheapest one."""

    choice: Floats
    foresight: Foresight
    moves: int = 21

    def decide(self, state: FundState) -> Decision:
        if state.year:
            return Greedy(self.foresight, moves=self.moves).decide(state)
        judge = Judge(state, Aim(), None, np.zeros(0))
        return booked_decision(judge.entry(np.tile(self.choice, (len(state), 1))))


class AsNow(Policy):
    """Today's mix, hedge and rate whenever the rules allow them, and as much indexation."""

    def decide(self, state: FundState) -> Decision:
        now = state.memory.setdefault("today", standing_still(state))
        hedge = now[:, HEDGE] if state.world.settings.hedge else None
        return RecoveringDecision(
            weights=now[:, MIX], contribution_rate=now[:, RATE], hedge_ratio=hedge
        )


def fund_today(world: World) -> FundState:
    """On one path."""
    rules = world.settings.simulation
    paths = UnscoredPaths(world, range(1), rules.years, rules.seed)
    return Books(paths, AsNow()).open(next(years_of(paths)))


@dataclass(frozen=True)
class Trial:
    """Paths to try policies on. They may be of another economy than the one that planned."""

    paths: Paths
    belief: Belief | None

    @classmethod
    def of(cls, paths: Paths, planning: World) -> "Trial":
        if paths.world.economy is planning.economy:
            return cls(paths, None)
        return cls(paths, Belief.of(planning, paths.world, paths.years, paths.seed))

    def run(self, policies: Mapping[str, Policy], mapper: Mapper = map) -> dict[str, Sample]:
        if self.belief:
            policies = {name: Believer(policy, self.belief) for name, policy in policies.items()}
        paths = replace(self.paths, mirrored=len(policies) > 1)
        firsts = range(0, len(paths.numbers), BLOCK_PATHS)
        blocks = [PathBlock(paths.take(slice(at, at + BLOCK_PATHS)), policies) for at in firsts]
        outcomes = list(mapper(run, blocks))
        for message in dict.fromkeys(m for outcome in outcomes for m in outcome.warnings):
            warn(message)
        return {name: Sample(paths, [part.traces[name] for part in outcomes]) for name in policies}


def next_years_ladder(sample: Sample) -> pd.DataFrame:
    """The mean decisions a year from now, by the funding ratio before them."""
    ratios = sample.measure("opening_funding_ratio")[1]
    share = min(max(0.01, _FEWEST_ON_A_RUNG / len(ratios)), 0.5)
    low, high = np.quantile(ratios, [share, 1 - share])
    width = _RUNG * max(1, np.ceil((high - low) / _RUNG / 12))
    edges = width * np.arange(np.ceil(low / width), np.floor(high / width) + 1)
    # The rules change at the minimum, so no rung may lie across it.
    minimum = sample.paths.world.settings.solvency.minimum
    edges = np.where(abs(edges - minimum) < width / 2, minimum, edges).round(10)
    names = ["contribution_rate", "indexation", "sponsor_pays", "rights_cut"]
    names += [name for name in sample.measures if name.startswith("weight_")]
    names += ["hedge_ratio"] * (sample.paths.world.settings.hedge is not None)
    decided = pd.DataFrame({"funding_ratio": ratios, **{n: sample.measure(n)[1] for n in names}})
    rungs = decided.groupby(np.digitize(ratios, edges))
    table, bounds = rungs.mean(), np.concatenate([[np.nan], edges, [np.nan]])
    table.insert(0, "chance", rungs.size() / len(ratios))
    table.insert(0, "to", bounds[table.index + 1])
    table.insert(0, "from", bounds[table.index])
    return table.reset_index(drop=True)
