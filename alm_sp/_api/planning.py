"""`solve` and `build_model`."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import networkx as nx
import pandas as pd
from loky import cpu_count

from alm_sp._api.interrupts import interrupts
from alm_sp._api.plan import Plan, plan_summary, plan_tables, risk_summary
from alm_sp._api.results import provenance
from alm_sp._api.trees import Tree, nodes_of, warn_of_default_fund
from alm_sp._errors import InputError, blame, recorded_warnings, warn
from alm_sp._instance.instance import Instance
from alm_sp._instance.loading import Source, is_model, load, on_tree
from alm_sp._model.build import state_model
from alm_sp._model.data import Data, Model
from alm_sp._model.housekeeping import paused_collector, seal
from alm_sp._model.investment import add_trade_directions
from alm_sp._planning.compiler import OutOfTimeError, check_deadline
from alm_sp._planning.planner import Solution, optimise
from alm_sp._planning.refusals import require_sound_variables
from alm_sp._planning.user_changes import AsStated
from alm_sp._settings.solver import Solver
from alm_sp._settings.validation_errors import validated
from alm_sp._solver.program import Limits, Progress
from alm_sp._tree.nodes import Nodes

DEFAULT_SECONDS = 45.0
# Kept back from the search for the audit, the tables and the report.
_SECONDS_TO_FINISH, _SECONDS_PER_NODE = 1.5, 2e-4
# Even a very short limit gets this much of a try, well within the overrun allowed.
_GRACE_SECONDS = 1.0


def build_model(
    instance: Source | None = None, *, tree: Tree | nx.DiGraph[Any] | pd.DataFrame | None = None
) -> Any:
    """The instance's Pyomo model, to add constraints to, to write as MPS or to solve elsewhere.

    Parameters
    ----------
    instance : Instance, path or dict, optional
        The fund, as `load` takes it. Default: the built-in fund.
    tree : Tree, networkx.DiGraph or pandas.DataFrame, optional
        A tree or a node table to use in place of the instance's.

    Returns
    -------
    pyomo.environ.ConcreteModel
        Its variables are in units of ``model.money_unit``, and its objective is in the
        instance's money. Nodes are numbered from 0, the root, in the order of
        ``model.node_ids``.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> model = alm.build_model(alm.load(None, {"scenarios.branching": [5]}))
    >>> model.agreed = pyo.Constraint(expr=model.contribution_rate[0] == 0.21)
    >>> print(alm.solve(model, workers=1).today["contribution_rate"].round(4))
    0.21
    """
    source, instance = instance, load(instance)
    with blame(instance.path), recorded_warnings() as notes:
        nodes = _nodes(source, instance, tree)
        instance = on_tree(instance, nodes)
        model = state_model(Data.of(instance.settings, nodes))
        with paused_collector():
            add_trade_directions(model, model.alm_data)
            seal(model)
            model.alm_stated = AsStated.of(model)
    model.alm_instance = replace(instance, warnings=(*instance.warnings, *notes))
    return model


def solve(
    instance: Source | Any = None,
    *,
    tree: Tree | nx.DiGraph[Any] | pd.DataFrame | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    gap: float | None = None,
    gap_of_liabilities: float | None = None,
    workers: int | None = None,
    method: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Find the plan of least expected cost on one scenario tree, and audit it.

    Ctrl-C ends the search and returns the best plan so far, if there is one. The limits and gaps
    replace the keys of the ``[solver]`` table, from which they take their defaults. A gap given
    here also switches off the table's other gap.

    Parameters
    ----------
    instance : Instance, path, dict or Pyomo model, optional
        The fund, or a model from `build_model`. Default: the built-in fund.
    tree : Tree, networkx.DiGraph or pandas.DataFrame, optional
        A tree or a node table to use in place of the instance's.
    time_limit : float, optional
        Seconds for the whole call.
    work_limit : float, optional
        A limit on work, in about seconds of one core. Under it, results repeat exactly.
    gap : float, optional
        Stop once (objective − bound) / |objective| is proven to be at most this.
    gap_of_liabilities : float, optional
        Stop once objective − bound is proven to be at most this share of the liabilities.
    workers : int, optional
        Cores to use.
    method : str, optional
        `search` uses the tree's structure, and `highs` hands the whole model to HiGHS.
    progress : callable, optional
        Called now and then with an object that has the `phase`, `objective` and `bound` so far.

    Returns
    -------
    Plan
        The decisions at every node, with a proven bound on the cost. If there is no plan, its
        `status` says why.

    Examples
    --------
    >>> fund = alm.load(None, {"scenarios.branching": [5]})
    >>> plan = alm.solve(fund, work_limit=1, workers=1)
    >>> print(0.2 <= plan.today["weight_equity"].round(6) <= 0.6)
    True
    """
    keys = {"time_limit": time_limit, "work_limit": work_limit, "gap": gap}
    keys["gap_of_liabilities"] = gap_of_liabilities
    keys |= {"workers": workers, "method": method}  # type: ignore[dict-item]
    return solve_from(time.monotonic(), instance, tree, keys, progress)


def solve_from(
    started: float,
    source: Any,
    tree: Any,
    solver_keys: dict[str, Any],
    progress: Callable[[Progress], None] | None,
) -> Plan:
    """`solve`, with a time limit that runs from an earlier reading of `time.monotonic`."""
    model = source if is_model(source) else None
    if model is not None and tree is not None:
        raise InputError("a model has its tree already", "pass the tree to build_model")
    if model is not None:
        require_sound_variables(model)
    instance = _with_solver(load(source) if model is None else model.alm_instance, solver_keys)
    loaded = time.monotonic()
    with blame(instance.path), recorded_warnings() as notes, interrupts(held=False) as ctrl_c:

        def report(step: Progress) -> None:
            ctrl_c.held = step.objective is not None
            if progress:
                progress(step)

        nodes = _nodes(source, instance, tree) if model is None else model.alm_data.nodes
        instance = instance if tree is None else on_tree(instance, nodes)
        seconds = {"load": loaded - started, "tree": time.monotonic() - loaded}
        solution = _search(instance, nodes, model, started, loaded, report)
        if solution.interrupted and solution.status == "no_plan":
            raise KeyboardInterrupt
        tables = plan_tables(nodes, solution, started)
        risks = risk_summary(instance, nodes, solution.plan, tables.get("plan"))
        solution = replace(solution, interrupted=solution.interrupted or ctrl_c.pressed)
        if solution.interrupted and solution.plan:
            warn("The search was interrupted. This is the best plan so far.")
    generated = tree is None and instance._table is None
    summary = {
        **plan_summary(instance.settings, nodes, solution, tables.get("plan")),
        **risks,
        "seconds": {**seconds, **solution.seconds, "total": time.monotonic() - started},
        "seed": instance.settings.scenarios.seed if generated else None,
        **provenance(instance, notes),
    }
    return Plan(summary, tables)


def _nodes(source: object, instance: Instance, tree: Any) -> Nodes:
    nodes = nodes_of(instance, tree)
    if source is None and tree is not None:
        warn_of_default_fund(instance, tree)
    return nodes


def _with_solver(instance: Instance, keys: dict[str, Any]) -> Instance:
    """A limit given here replaces the file's other limit too, unless that is given as well."""
    keys = {key: value for key, value in keys.items() if value is not None}
    table = instance.settings.solver.model_dump()
    if "work_limit" in keys:
        table["time_limit"] = None
    if keys.keys() & {"gap", "gap_of_liabilities"}:
        table |= Solver().model_dump(include={"gap", "gap_of_liabilities"})
    solver = validated(Solver, table | keys, "solver")
    if solver.time_limit is None and solver.work_limit is None:
        solver = solver.model_copy(update={"time_limit": DEFAULT_SECONDS})
    solver = solver.model_copy(update={"workers": solver.workers or cpu_count()})
    return replace(instance, settings=instance.settings.model_copy(update={"solver": solver}))


def _search(
    instance: Instance,
    nodes: Nodes,
    model: Model | None,
    started: float,
    loaded: float,
    progress: Callable[[Progress], None],
) -> Solution:
    solver, begun = instance.settings.solver, time.monotonic()
    limit = solver.time_limit
    if model is None:
        latest = None if limit is None else max(started + limit, loaded + _GRACE_SECONDS)
        progress(Progress(begun, "building the model", None, None))
        try:
            check_deadline(latest)
            model = state_model(Data.of(instance.settings, nodes), partial(check_deadline, latest))
        except OutOfTimeError:
            return Solution("no_plan", seconds={"build": time.monotonic() - begun})
    model.alm_data = replace(model.alm_data, settings=instance.settings)
    built, deadline = time.monotonic(), None
    if limit is not None:
        reserve = min(_SECONDS_TO_FINISH + _SECONDS_PER_NODE * len(nodes), limit / 10)
        deadline = max(started + limit - reserve, built + min(limit, _GRACE_SECONDS))
    close = solver.gap_of_liabilities * model.alm_data.nominal[0]
    limits = Limits(deadline, solver.work_limit, solver.gap, solver.workers or 1, close)
    solution = optimise(model, limits, progress)
    return replace(solution, seconds={"build": built - begun, **solution.seconds})
