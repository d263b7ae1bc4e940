"""`trust`: how far to trust a tree."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

import pandas as pd
from loky import cpu_count
from matplotlib.figure import Figure

from alm_sp._api.results import Result, provenance
from alm_sp._api.trees import describe, nodes_of
from alm_sp._errors import InputError, NoPlanError, blame, recorded_warnings, warn
from alm_sp._instance.instance import Instance
from alm_sp._instance.loading import Source, load
from alm_sp._model.build import state_model
from alm_sp._model.data import Data, Model
from alm_sp._planning.planner import Solution, optimise
from alm_sp._planning.tables import plan_table
from alm_sp._report.page import Block, Chapter
from alm_sp._settings.solver import Solver
from alm_sp._settings.validation_errors import validated
from alm_sp._solver.program import Limits
from alm_sp._studies.trust import report
from alm_sp._studies.trust.tree_value import (
    Bracket,
    Solve,
    expected_value_plans,
    tightened,
    wait_and_see,
)
from alm_sp._tree.nodes import Nodes


class TrustStudy(Result):
    """How far to trust a tree, as `trust` returns it.

    Its table `values` has proven ranges, in the fund's money, for the optimum, the EVPI (the row
    `perfect_information`) and the VSS (`stochastic_solution`). Its table `stability` has the
    objective and today's decisions by tree size and seed.

    Examples
    --------
    >>> fund = alm.load(None, {"scenarios.branching": [5]})
    >>> alm.trust(fund, seeds=0, workers=1).tables["values"]["measure"].tolist()
    ['optimum', 'perfect_information', 'stochastic_solution']
    """

    kind = "trust"

    def plot(self, column: str = "objective") -> Figure:
        """Draw a figure of the plan against the size of the tree, with a dot for each seed.

        Parameters
        ----------
        column : str, default "objective"
            A column of `stability`, or ``"values"`` for the EVPI and the VSS. The default draws
            those too, if the study has no other trees.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if column == "values" or (column == "objective" and "stability" not in self.tables):
            return report.values_figure(self.tables["values"])
        if "stability" not in self.tables:
            raise InputError(
                "this study has no other trees", "run it with seeds on a generated tree"
            )
        return report.stability_figure(self.tables["stability"], column)

    def _title(self) -> str:
        return f"How far to trust the tree: {self.summary['settings']['name']}"

    def _overview(self) -> Sequence[Block]:
        return report.overview(report.TrustRecord.of(self.summary, self.tables))

    def _sections(self) -> Sequence[Chapter]:
        return report.sections(report.TrustRecord.of(self.summary, self.tables))


def trust(
    instance: Source | None = None,
    *,
    seeds: int = 5,
    branchings: Sequence[Sequence[int]] | None = None,
    work_limit: float = 5.0,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> TrustStudy:
    """The EVPI and the VSS of an instance's tree, and how stable its plan is.

    The EVPI is the expected value of perfect information. The VSS is the value of the stochastic
    solution: what the plan saves over the one that is best for the mean path.

    Parameters
    ----------
    instance : Instance, path or dict, optional
        The fund, as `load` takes it. Default: the built-in fund.
    seeds : int, default 5
        Trees to grow of each size, from the instance's seed up; 0 for none.
    branchings : list of lists of int, optional
        The sizes. Default: the instance's, and the same with twice the children today.
    work_limit : float, default 5
        For each solve, in about seconds of one core.
    workers : int, optional
        Cores to use. Default: all.
    progress : callable, optional
        Called with the solves done and their total.

    Returns
    -------
    TrustStudy
        The two values in the fund's money, and the decisions on each tree.

    Examples
    --------
    >>> fund = alm.load(None, {"scenarios.branching": [5]})
    >>> len(alm.trust(fund, seeds=2, branchings=[[5]], workers=1).tables["stability"])
    2
    """
    instance = load(instance)
    keys = {"work_limit": work_limit, "workers": workers or instance.settings.solver.workers}
    solver = validated(Solver, keys, "solver")
    limits = Limits(
        None, solver.work_limit, instance.settings.solver.gap, solver.workers or cpu_count()
    )
    with blame(instance.path), recorded_warnings() as notes:
        nodes, variants = nodes_of(instance, None), _variants(instance, seeds, branchings)
        total, done = int(nodes.is_leaf.sum()) + len(nodes.stages) + 1 + len(variants), 0

        def solve(model: Model) -> Solution:
            nonlocal done
            solution = optimise(model, limits, diagnose=False)
            if solution.interrupted:
                raise KeyboardInterrupt
            done += 1
            if progress:
                progress(done, total)
            return solution

        tables = {"values": _values(instance, nodes, solve)}
        if variants:
            tables["stability"] = pd.DataFrame([_trial(variant, solve) for variant in variants])
    summary = {"liabilities": float(nodes.liabilities_nominal[0]), "work_limit": work_limit}
    return TrustStudy({**summary, **describe(nodes), **provenance(instance, notes)}, tables)


def _variants(
    instance: Instance, seeds: int, branchings: Sequence[Sequence[int]] | None
) -> list[Instance]:
    scenarios = instance.settings.scenarios
    if not (isinstance(seeds, Integral) and 0 <= seeds <= 1000):
        raise InputError(f"{seeds!r} is out of range", "take from 0 to 1,000", place="seeds")
    try:
        branchings = None if branchings is None else [list(sizes) for sizes in branchings]
    except TypeError:
        cause, cure = f"{branchings!r} is not a list of tree sizes", "give one such as [[8, 4]]"
        raise InputError(cause, cure, place="branchings") from None
    if branchings and not seeds:
        warn("branchings is not used: with seeds = 0 no other trees are grown.")
    if seeds and scenarios.table is not None and not branchings:
        warn("A node table is one tree, so its stability across seeds and sizes is not measured.")
        return []
    first, *later = scenarios.branching
    return [
        load(instance, {"scenarios.branching": branching, "scenarios.seed": seed})
        for branching in branchings or ([first, *later], [2 * first, *later])
        for seed in range(scenarios.seed, scenarios.seed + seeds)
    ]


def _values(instance: Instance, nodes: Nodes, solve: Solve) -> pd.DataFrame:
    settings = instance.settings
    solution = solve(state_model(Data.of(settings, nodes)))
    if solution.plan is None:
        raise NoPlanError(
            f"There is no plan to judge ({solution.status}). Run solve to see why.", solution.status
        )
    chain = [wait_and_see(settings, nodes, solve), Bracket.of(solution)]
    foresight, optimum, *naive = tightened([*chain, *expected_value_plans(settings, nodes, solve)])
    if not naive:
        warn("The mean path has no plan, so the VSS is not defined.")
    evpi, vss = optimum.above(foresight), [cost.above(optimum) for cost in naive]
    rows: list[tuple[str, int | None, Bracket]] = [
        ("optimum", None, optimum),
        ("perfect_information", None, evpi),
        *(("stochastic_solution", years, value) for years, value in enumerate(vss, 1)),
    ]
    return pd.DataFrame(
        [(name, years, bracket.low, bracket.high) for name, years, bracket in rows],
        columns=["measure", "years", "low", "high"],
    )


def _trial(instance: Instance, solve: Solve) -> dict[str, Any]:
    scenarios, nodes = instance.settings.scenarios, nodes_of(instance, None)
    solution = solve(state_model(Data.of(instance.settings, nodes)))
    decisions = ["contribution_rate", "indexation", *(f"weight_{a}" for a in nodes.assets)]
    today = plan_table(nodes, solution.plan).iloc[0] if solution.plan else None
    return {
        "branching": " × ".join(map(str, scenarios.branching)),
        "scenarios": describe(nodes)["scenarios"],
        "seed": scenarios.seed,
        "status": solution.status,
        "objective": solution.plan.objective if solution.plan else float("nan"),
        "bound": float("nan") if solution.bound is None else solution.bound,
        **{name: float("nan") if today is None else float(today[name]) for name in decisions},
    }
