"""The result of `solve`."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from alm_sp._api.results import Result
from alm_sp._api.trees import describe
from alm_sp._errors import NoPlanError, warn
from alm_sp._instance.instance import Instance, set_by_user
from alm_sp._instance.world import liabilities_today
from alm_sp._planning.ftk_tables import recovery_path
from alm_sp._planning.planner import AuditedPlan, Solution
from alm_sp._planning.tables import plan_table
from alm_sp._policies.first_year import next_year
from alm_sp._report import plan as report
from alm_sp._report.page import Block, Chapter
from alm_sp._report.plan_charts import fan_figure
from alm_sp._report.plan_record import NoPlanRecord, PlanRecord
from alm_sp._rules.hedging import DURATION_COLUMN
from alm_sp._rules.limit_use import limit_uses, rate_uses
from alm_sp._rules.mandate_breaches import NOTICEABLE
from alm_sp._rules.polygons import RELATIVE_ERROR
from alm_sp._settings.root import Settings
from alm_sp._tree.distribution import by_year
from alm_sp._tree.ftk_columns import assets_today
from alm_sp._tree.nodes import Nodes
from alm_sp._tree.table import frame_from_nodes

_BY_YEAR = (
    "funding_ratio",
    "contribution_rate",
    "indexation",
    "indexation_arrears",
    "underfunded",
    "sponsor_pays",
    "indexation_skipped",
)


class Plan(Result):
    """Decisions at every node of a tree, as `solve` returns them.

    Its tables are `plan` (a row per node), `years` (means and percentiles), `progress` (objective
    and bound against time) and `tree` (the node table), and under the FTK `recovery` (the expected
    recovery path). Amounts are in the fund's money, and rates and shares are fractions. Without a
    plan, `status` says why, and asking for decisions raises `NoPlanError`.

    Examples
    --------
    >>> plan = alm.solve(alm.load(None, {"scenarios.branching": [5]}), workers=1)
    >>> plan.status, len(plan.table)
    ('optimal', 6)
    >>> figure = plan.plot("funding_ratio")
    """

    kind = "plan"

    @property
    def status(self) -> str:
        """`optimal` (the gap asked for is proven), `feasible`, `infeasible` or `no_plan`."""
        return self.summary["status"]

    @property
    def objective(self) -> float:
        """The plan's expected, discounted cost."""
        return self._planned("objective")

    @property
    def bound(self) -> float | None:
        """No plan on this tree costs less. None if time ran out before any bound."""
        return self.summary["bound"]

    @property
    def gap(self) -> float | None:
        """(objective − bound) / |objective|."""
        return self.summary["gap"]

    @property
    def today(self) -> "pd.Series[float]":
        """Today's decisions, by the names of the columns of `table`."""
        return pd.Series(self._planned("today"), dtype=float, name="today")

    @property
    def costs(self) -> "pd.Series[float]":
        """The objective by term."""
        return pd.Series(self._planned("cost_by_term"), dtype=float, name="cost")

    @property
    def table(self) -> pd.DataFrame:
        """A row per node, root first."""
        self._planned("today")
        return self.tables["plan"]

    def plot(self, column: str = "funding_ratio") -> Figure:
        """Draw how a figure spreads over the tree's scenarios, year by year.

        Parameters
        ----------
        column : str, default "funding_ratio"
            Any numeric column of `table`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return fan_figure(self.table, column, self.summary["settings"]["solvency"]["minimum"])

    def _planned(self, key: str) -> Any:
        if self.summary["today"] is None:
            raise NoPlanError(self.summary["message"], self.status)
        return self.summary[key]

    def _record(self) -> PlanRecord | NoPlanRecord:
        record = NoPlanRecord if self.summary["today"] is None else PlanRecord
        return record.of(self.summary, self.tables)

    def _title(self) -> str:
        return f"Plan: {self.summary['settings']['name']}"

    def _overview(self) -> Sequence[Block]:
        return report.overview(self._record())

    def _sections(self) -> Sequence[Chapter]:
        return report.sections(self._record())


def plan_tables(nodes: Nodes, solution: Solution, started: float) -> dict[str, pd.DataFrame]:
    tables = {"tree": frame_from_nodes(nodes)}
    if solution.plan is None:
        return tables
    plan = plan_table(nodes, solution.plan)
    years = pd.concat({name: by_year(plan, name) for name in _BY_YEAR}, names=["measure", "year"])
    progress = pd.DataFrame(
        [
            (step.time - started, step.phase, step.objective, step.bound)
            for step in solution.history
        ],
        columns=["seconds", "phase", "objective", "bound"],
    ).astype({"objective": float, "bound": float})
    ftk = solution.plan.books.supervision.settings.ftk
    if ftk is not None and ftk.marks_reserve_shortage:
        tables["recovery"] = recovery_path(ftk, plan)
    return {"plan": plan, "years": years.reset_index(), "progress": progress, **tables}


def plan_summary(
    settings: Settings, nodes: Nodes, solution: Solution, table: pd.DataFrame | None
) -> dict[str, Any]:
    plan, bound = solution.plan, solution.bound
    liabilities = float(nodes.liabilities_nominal[0])
    assets = assets_today(settings, nodes)
    distance = None if plan is None or bound is None else plan.objective - bound
    return {
        "status": solution.status,
        "message": _message(solution),
        "interrupted": solution.interrupted,
        "objective": plan.objective if plan else None,
        "bound": bound,
        "gap": _share(distance, abs(plan.objective)) if plan else None,
        "gap_of_liabilities": _share(distance, liabilities),
        "assets": assets,
        "liabilities": liabilities,
        "funding_ratio": assets / liabilities if liabilities else None,
        "closed": not nodes.wages.any(),
        "today": None if table is None else _today(table),
        "cost_by_term": plan.costs if plan else None,
        "shortfalls": [asdict(violation) for violation in solution.diagnosis.shortfalls],
        **describe(nodes),
    }


def risk_summary(
    instance: Instance, nodes: Nodes, plan: AuditedPlan | None, table: pd.DataFrame | None
) -> dict[str, Any]:
    """What risk a plan really runs, whichever test it was held to."""
    if plan is None or table is None:
        return {"medium_term": None, "next_year": None, "limits": []}
    world, on_tree = instance._world, table["shortfall_probability"]
    # A tree that the user brought may be of another fund than the instance's cash flows.
    fresh = None
    if world and len(nodes) > 1 and math.isclose(liabilities_today(world), plan.books.carried[0]):
        fresh = next_year(world, plan)
    medium_term = {
        "method": instance.settings.risk.method,
        "shortfall_probability": fresh and fresh.shortfall,
        "outcomes": fresh and fresh.outcomes,
        "shortfall_probability_on_tree": _number(on_tree.iloc[0]),
        "largest_shortfall_probability_on_tree": _number(on_tree.max()),
        "approximation_error": _approximation_error(table),
    }
    return {
        "medium_term": medium_term,
        "next_year": fresh and asdict(fresh),
        "limits": _limits(instance, nodes, plan),
    }


def _limits(instance: Instance, nodes: Nodes, plan: AuditedPlan) -> list[dict[str, Any]]:
    """Where today's decisions stand against each limit of the mandate and the rate."""
    if len(nodes) == 1:
        return []
    books, today = plan.books, slice(1)
    size = np.maximum(books.liabilities, books.assets)
    for key, amounts in books.mandate_breaches.items():
        if len(broken := np.flatnonzero(amounts > NOTICEABLE * size)):
            where = "today" if broken[0] == 0 else f"at {len(broken):,} of the later nodes"
            warn(
                f"{key} gives way {where}, as it conflicts with the mandate's other limits or "
                "with the test on risk. The cost term mandate_breach, which is no real cost, then "
                "weighs on all the plan's decisions. Loosen that limit."
            )
    uses = limit_uses(
        instance.settings,
        books.held[today],
        plan.decisions.holdings[today],
        plan.decisions.swap[today],
        books.liabilities_after_cut[today],
        nodes.optional(DURATION_COLUMN)[today],
    )
    if nodes.wages.any():
        rules, last_rate = instance.settings.contribution, instance.settings.fund.contribution_rate
        rates = rate_uses(rules, plan.decisions.contribution_rate[today], last_rate)
        uses += [use for use in rates if not use.outside[0]]  # a plan may pay to pass some
    return [
        {
            "key": use.key,
            "limit": use.limit,
            "value": float(use.value[0]),
            "state": "outside" if use.outside[0] else "binds" if use.binds[0] else "within",
            "set_by": "user" if set_by_user(instance, use.key) else "default",
        }
        for use in uses
    ]


def _approximation_error(table: pd.DataFrame) -> float | None:
    """The most that the planes ask beyond the exact standard model, of the liabilities."""
    if "approximation_error" not in table:
        return None
    error = _number(
        (table["approximation_error"] / table["liabilities"].where(lambda x: x > 0)).max()
    )
    if error is not None and error > RELATIVE_ERROR:
        warn(
            f"At some node the model asks {error:.2%} of the liabilities more own funds than the "
            "exact standard model. That happens where both rate shocks cause a loss, or where the "
            "buffer exceeds the liabilities. It errs on the safe side."
        )
    return error


def _number(value: float) -> float | None:
    return None if pd.isna(value) else float(value)


def _share(distance: float | None, base: float) -> float | None:
    if not distance:
        return distance
    return distance / base if base else None


def _today(table: pd.DataFrame) -> dict[str, float | None]:
    root = table.drop(columns=["node", "parent", "year", "path_probability"]).iloc[0]
    return {str(name): _number(value) for name, value in root.items()}


def _message(solution: Solution) -> str:
    if solution.status == "optimal":
        return "The plan is proven to be within the gap asked for."
    if solution.status == "feasible":
        stop = "It was interrupted" if solution.interrupted else "It reached its limit"
        return f"The search found a plan. {stop} before it proved the gap asked for."
    if solution.status == "no_plan":
        return "No plan was found within the limit. Raise the limit, or use a smaller tree."
    return solution.diagnosis.message()
