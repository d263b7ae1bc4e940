"""From what was learned to the summary and the tables."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from alm_sp._arrays import Floats
from alm_sp._errors import warn
from alm_sp._fund.world import World
from alm_sp._instance.paths import load_paths
from alm_sp._policies.lookahead.choices import HEDGE, MIX, RATE, standing_still
from alm_sp._simulation.comparison import compare
from alm_sp._simulation.paths import Paths, RandomPaths
from alm_sp._simulation.sample import Sample
from alm_sp._simulation.state import FundState
from alm_sp._simulation.statistics import statistics_by_year
from alm_sp._studies.advice.adviser import Adviser
from alm_sp._studies.advice.fresh_paths import (
    AsNow,
    Following,
    Trial,
    next_years_ladder,
)
from alm_sp._studies.advice.hindsight import Hindsight
from alm_sp._studies.advice.sensitivity import HARDLY_MATTERS, binding_limits, ranges
from alm_sp._studies.advice.settings import AdviceTable
from alm_sp._studies.advice.today import COPIES, TodaysChoice, cost_of, decide_today
from alm_sp._studies.advice.wishes import chances

_USUAL_PATHS = 2000


def _fresh_paths(world: World, count: int) -> Paths:
    """DNB's set, if the instance or the truth names it, and else random ones."""
    rules = world.settings.simulation
    if rules.kind == "dnb":
        return load_paths(world).take(slice(count))
    if rules.kind != "monte_carlo":
        warn(f'simulation.kind = "{rules.kind}" is not used: advice is reported on random paths.')
    return RandomPaths(world, range(count), rules.years, rules.seed)


def findings(
    adviser: Adviser, table: AdviceTable, hindsight: Hindsight | None
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    pace, trees, state = adviser.pace, adviser.trees, adviser.trees.today
    world, liabilities = state.world, float(state.liabilities[0])
    pace.wind_up()
    count = (not pace.hurried and table.paths) or min(pace.paths(_USUAL_PATHS), _USUAL_PATHS)
    trial = Trial.of(_fresh_paths(hindsight.truth.world if hindsight else world, count), world)
    frontier_of = adviser.start_frontier(trial) if table.frontier and not pace.hurried else None
    pace.show("choosing this year's decisions", 0.55)
    today = decide_today(trees, adviser.foresight, adviser.seed, pace.scale)
    found, limits = ranges(today, liabilities), binding_limits(today, liabilities, adviser.seed)
    pace.show("following the advice on fresh paths", 0.7)
    if pace.wind_up():
        trial, frontier_of = replace(trial, paths=trial.paths.take(slice(pace.paths(0)))), None
    policies = {"advice": Following(today.choice, adviser.foresight), "as_now": AsNow()}
    samples = trial.run(policies, pace.cores.map)
    compared = compare(samples)
    tables = {
        "statistics": statistics_by_year(samples),
        **{name: compared[name] for name in ("policies", "costs", "comparison", "breaches")},
        "limits": limits,
        "proposals": _proposals(today),
    }
    if state.years_left > 1:
        tables["ladder"] = next_years_ladder(samples["advice"])
    if frontier_of and (frontier := frontier_of(samples["advice"])) is not None:
        tables["frontier"] = frontier
    truth = None
    if hindsight:
        truth, tables["truth"] = hindsight.judge(adviser, trial, policies, samples)
    summary = {
        "years": state.years_left,
        "seed": world.settings.simulation.seed,
        "paths": len(trial.paths.numbers),
        "assets": float(state.assets[0]),
        "liabilities": liabilities,
        "funding_ratio": float(state.funding_ratio[0]),
        "closed": world.fund.closed,
        "now": _named(standing_still(state)[0], state),
        "today": today.figures,
        "outside": _outside(today),
        "ranges": found,
        "hardly_matters": HARDLY_MATTERS * liabilities,
        "chances": {name: chances(sample) for name, sample in samples.items()},
        "frontier_risks": list(adviser.events),
        "wishes": _wishes(adviser, samples["advice"]),
        "truth": truth,
    }
    return summary, tables


def _named(choice: Floats, state: FundState) -> dict[str, float]:
    weights = zip(state.asset_names, choice[MIX].tolist(), strict=True)
    named = {"contribution_rate": float(choice[RATE]), **{f"weight_{a}": w for a, w in weights}}
    return named | ({"hedge_ratio": float(choice[HEDGE])} if state.world.settings.hedge else {})


def _outside(today: TodaysChoice) -> list[dict[str, Any]]:
    """The limits of the mandate that today's advice does not reach."""
    uses = today.judge.entry(np.tile(today.choice, (COPIES, 1))).limit_uses()
    return [
        {"key": use.key, "limit": use.limit, "value": float(use.value[0])}
        for use in uses
        if use.outside[0]
    ]


def _proposals(today: TodaysChoice) -> pd.DataFrame:
    """What each tree would have done, and what that costs more than the advice."""
    table = pd.DataFrame([_named(choice, today.judge.state) for choice in today.proposals])
    table.insert(0, "tree", np.arange(1, len(table) + 1))
    return table.assign(extra_cost=cost_of(today.judge, today.proposals) - today.cost)


def _wishes(adviser: Adviser, sample: Sample) -> dict[str, dict[str, Any]]:
    seen, wishes = chances(sample), {}
    price = adviser.price * float(adviser.trees.today.liabilities[0])
    for event, wish in adviser.wishes.items():
        met = seen[event] <= wish
        wishes[event] = {"wish": wish, "chance": seen[event], "met": met, "price": price}
        if not met:
            warn(
                f"The wish is not met: the chance of {event.replace('_', ' ')} is "
                f"{seen[event]:.1%} on the fresh paths, and not at most {wish:.1%}. The frontier "
                "shows what is within reach."
            )
    return wishes
