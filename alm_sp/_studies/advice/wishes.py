"""Risks that a board states and does not price, and what less of them would cost.

An event gets an extra price each time it happens. The higher that price, the rarer the event.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from alm_sp._arrays import Floats
from alm_sp._errors import recorded_warnings
from alm_sp._policies.lookahead.choices import standing_still
from alm_sp._policies.lookahead.judge import Aim
from alm_sp._policies.lookahead.learning import Foresight, PassSize, learn
from alm_sp._simulation.entry import Entry
from alm_sp._simulation.sample import Sample
from alm_sp._studies.advice.fresh_paths import Following, Trial
from alm_sp._studies.advice.today import best_choice
from alm_sp._studies.advice.trees import Trees

# Each event, and the simulator's measure of it.
MEASURES = {"cut": "rights_cut", "sponsor_payment": "sponsor_pays", "underfunding": "below_minimum"}
# As shares of today's liabilities.
PRICES = (0.03, 0.1, 0.35)
LIGHT = PassSize(paths=400, outcomes=24, moves=20, fits=8)
_MOVES = 12


@dataclass(frozen=True)
class EventPrice:
    """Charges `amount` for each of the `events` at a date. Today's too, or a wish would be met by
    calling on the sponsor now."""

    events: tuple[str, ...]
    amount: float

    def __call__(self, entry: Entry) -> Floats:
        happens = entry.settlement.events
        return self.amount * np.sum([happens[MEASURES[event]] for event in self.events], axis=0)


def chances(sample: Sample) -> dict[str, float]:
    """Of each event, at least once from next year on."""
    return {event: float(sample.ever(measure).mean()) for event, measure in MEASURES.items()}


def meets(sample: Sample, wishes: Mapping[str, float]) -> bool:
    """With a standard error to spare, so that other paths will mostly agree."""
    seen, count = chances(sample), len(sample.paths.numbers)
    return all(
        seen[event] + np.sqrt(seen[event] * (1 - seen[event]) / count) <= wish
        for event, wish in wishes.items()
    )


def frontier_row(sample: Sample) -> dict[str, float]:
    """The cost is the instance's own, without the extra price."""
    rates, growth = sample.measure("contribution_rate"), sample.measure("indexation")
    return {
        **{f"chance_of_{event}": chance for event, chance in chances(sample).items()},
        "cost": float(sample.cost.mean()),
        "contributions": float(sample.costs["contributions"].mean()),
        "mean_contribution_rate": float(sample.over_years(rates, decided=True).mean()),
        "mean_indexation": float(np.nanmean(growth)),
        "pension_result": float(sample.at_end(sample.measure("pension_result")).mean()),
    }


@dataclass(frozen=True)
class Repricing:
    """Learns again with a price on the `events`. It can be sent to another process."""

    trees: Trees
    events: tuple[str, ...]
    seed: int
    effort: PassSize

    def aim(self, foresight: Foresight, price: float) -> Aim:
        others = [charge for charge in foresight.aim.charges if not isinstance(charge, EventPrice)]
        amount = price * float(self.trees.today.liabilities[0])
        if price:
            others.append(EventPrice(self.events, amount))
        return replace(foresight.aim, charges=tuple(others))

    def policy(self, start: Foresight, price: float) -> Following:
        today, aim = self.trees.today, self.aim(start, price)
        if aim != start.aim:
            start = learn(today.world, today.years_left, self.seed, aim, self.effort, start)
        _, choice = best_choice(self.trees, start, standing_still(today), self.seed, 0)
        return Following(choice, start, _MOVES)

    def tried(self, start: Foresight, trial: Trial, price: float) -> tuple[Foresight, Sample]:
        with threadpool_limits(1), recorded_warnings(quiet=True):
            policy = self.policy(start, price)
            return policy.foresight, trial.run({"advice": policy})["advice"]
