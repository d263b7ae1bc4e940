"""`check` and its result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from alm_sp._api.baseline import ABOVE_PLAN, BELOW_BOUND, Baseline, BaselineEntry, Terms, compare
from alm_sp._api.planning import solve
from alm_sp._api.results import Result, versions
from alm_sp._errors import InputError, recorded_warnings, warn
from alm_sp._files.output import require_writable
from alm_sp._instance.instance import Instance
from alm_sp._instance.loading import Source, is_model, listed, load
from alm_sp._report.charts import bars
from alm_sp._report.formats import money, percent
from alm_sp._report.page import Block, Chapter, Table
from alm_sp._settings.validation_errors import validated

DEFAULT_WORK = 10.0
_MOST_DRAWN, _LARGEST_DRAWN = 15, 10.0
_COLUMNS = ["instance", "figure", "baseline", "now", "allowed", "regressed"]
_CONTRADICTIONS = {
    "liabilities": "the liabilities are {now:.8g}, and were {before:.8g}",
    BELOW_BOUND: "a plan costs {now:.8g}, which is below the baseline's proven bound of "
    "{before:.8g}",
    ABOVE_PLAN: "no plan can cost less than {now:.8g}, and the baseline's cost {before:.8g}",
}


class _Case(NamedTuple):
    instance: Instance
    problem: Any  # the instance, or the user's model of it


class Check(Result):
    """Plans set against a baseline, as `check` returns them.

    Its tables are `instances` (a row for each) and `figures` (a row for each figure compared).

    Examples
    --------
    >>> fund = alm.load(None, {"scenarios.branching": [5]})
    >>> outcome = alm.check(fund, "baseline.json", record=True, workers=1)
    >>> outcome.passed, outcome.regressions
    (True, [])
    """

    kind = "check"

    @property
    def passed(self) -> bool:
        """Whether nothing moved by more than its tolerance."""
        return not self.regressions

    @property
    def regressions(self) -> list[str]:
        """What moved, a sentence for each figure."""
        return list(self.summary["regressions"])

    def plot(self) -> Figure:
        """The figures that moved most, each as a share of its tolerance.

        Where there is nothing to compare, as after recording, it shows each instance's objective.
        """
        figures = self.tables["figures"].dropna(subset="allowed")
        if figures.empty:
            solved = self.tables["instances"].dropna(subset="objective")
            objectives = dict(zip(solved["instance"], solved["objective"], strict=True))
            return bars({"": objectives}, "Objective", money)
        distance = (figures["now"].astype(float) - figures["baseline"].astype(float)).abs()
        moved = figures.assign(share=(distance / figures["allowed"].astype(float)).fillna(0.0))
        moved = moved.sort_values(["regressed", "share"], ascending=False).head(_MOST_DRAWN)
        names = moved["instance"] + ": " + moved["figure"]
        names += moved["regressed"].map({True: " (regressed)", False: ""})
        shares = dict(zip(names, moved["share"].clip(upper=_LARGEST_DRAWN), strict=True))
        return bars({"": shares}, "Change from the baseline, as a share of the tolerance", _share)

    def _title(self) -> str:
        verdict = "no regression" if self.passed else "regression"
        return "Baseline recorded" if self.summary["recorded"] else f"Check: {verdict}"

    def _overview(self) -> Sequence[Block]:
        instances = Table(self.tables["instances"], formats={"objective": money, "bound": money})
        return [instances, *self.regressions, f"The baseline is {self.summary['baseline']}."]

    def _sections(self) -> Sequence[Chapter]:
        figures = [] if self.summary["recorded"] else [Table(self.tables["figures"])]
        return [Chapter("Result", [*self._overview(), *figures])]


def check(
    instances: Source | Iterable[Source] | Any,
    baseline: str | PathLike[str],
    *,
    record: bool = False,
    work_limit: float | None = None,
    tolerance: float | None = None,
    gap_tolerance: float | None = None,
    decision_tolerance: float | None = None,
    workers: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Check:
    """Solve under a limit on work, and compare with a baseline or record one.

    Time limits are ignored, so that the result does not depend on the speed of the machine. The
    limit and the tolerances are recorded with each instance, and hold unless given anew. The check
    fails on a worse plan, on other decisions, and on a result that only another problem can give,
    such as a plan below the baseline's proven bound.

    Parameters
    ----------
    instances : Instance, path, Pyomo model, or a list of them
        The funds to solve. A model from `build_model` is solved with your changes, and has its
        instance's entry. To keep variants of one file apart, give each its own ``name``.
    baseline : path
        A JSON file.
    record : bool, default False
        Store these instances' results in the baseline, and keep its other entries.
    work_limit : float, optional
        For each solve, in about seconds of one core. Default: ``solver.work_limit``, or else
        10.
    tolerance : float, default 0.0001
        How far the objective may rise, or pass the baseline's bound, as a share of the liabilities.
    gap_tolerance : float, default 0.001
        How far a weaker bound may widen the gap, as a share of the liabilities.
    decision_tolerance : float, default 0.001
        How far today's rates may move, and its amounts as a share of the liabilities.
    workers : int, optional
        Cores to use. Default: all.
    progress : callable, optional
        Called with each instance's name before it is solved.

    Returns
    -------
    Check
        Whether it passed, and what moved.

    Examples
    --------
    >>> fund = alm.load(None, {"scenarios.branching": [5]})
    >>> recorded = alm.check(fund, "baseline.json", record=True, workers=1)
    >>> dearer = alm.load(fund, {"contribution.min_rate": 0.29})
    >>> alm.check(dearer, "baseline.json", workers=1).passed
    False
    """
    options = {
        "work_limit": work_limit,
        "tolerance": tolerance,
        "gap_tolerance": gap_tolerance,
        "decision_tolerance": decision_tolerance,
    }
    given = validated(Terms, {key: value for key, value in options.items() if value is not None})
    if not isinstance(baseline, str | PathLike):
        raise InputError(
            f"{type(baseline).__name__} is not a path", "name a JSON file", place="baseline"
        )
    if record not in (None, False, True):
        raise InputError(f"{record!r} is neither True nor False", "give one", place="record")
    path = Path(baseline)
    with recorded_warnings() as notes:
        stored = Baseline.read(path, required=not record)
        cases = _named(instances, stored)
        before = {} if record else _entries(cases, stored)
        if record:
            require_writable(path.parent)
        now, rows = {}, []
        for name, case in cases.items():
            if progress:
                progress(name)
            earlier = stored.terms_of(case.instance) if record else before[name].terms
            terms = given.with_defaults(**earlier.model_dump())
            now[name] = _solved(name, case, terms, workers)
            if not record:
                more = _work_limit(case, terms) > _work_limit(case, earlier)
                rows += [(name, *row) for row in compare(before[name], now[name], more_work=more)]
        if record:
            stored.write(now)
    figures = pd.DataFrame(rows, columns=_COLUMNS)
    regressions = [_sentence(*row[:-1]) for row in rows if row[-1]]
    summary = {"passed": not regressions, "recorded": record, "regressions": regressions}
    summary |= {"baseline": str(path), "warnings": notes, "versions": versions()}
    summary["settings"] = {name: entry.terms.model_dump() for name, entry in now.items()}
    failed = {row[0] for row in rows if row[-1]}
    return Check(summary, {"instances": _by_instance(now, failed, record), "figures": figures})


def _share(share: float) -> str:
    return "over " * (share >= _LARGEST_DRAWN) + percent(share, 0)


def _named(sources: object, stored: Baseline) -> dict[str, _Case]:
    named: dict[str, _Case] = {}
    if sources is None or not (given := listed(sources)):
        raise InputError("there is no instance to check", "give at least one")
    for source in given:
        instance = source.alm_instance if is_model(source) else load(source)
        name = stored.name_of(instance)
        if name in named:
            raise InputError(
                f"{name} is given twice",
                'give each instance once, and each variant a name, as in load(fund, {"name": "b"})',
            )
        named[name] = _Case(instance, source if is_model(source) else instance)
    return named


def _entries(cases: Mapping[str, _Case], stored: Baseline) -> dict[str, BaselineEntry]:
    found: dict[str, str] = {}
    for name, case in cases.items():
        found[name] = stored.find(case.instance, taken=[*cases, *found.values()])
    if left_out := [name for name in stored.entries if name not in found.values()]:
        warn(f"The baseline also has {', '.join(left_out)}, which this run does not check.")
    return {name: stored.entries[entry] for name, entry in found.items()}


def _work_limit(case: _Case, terms: Terms) -> float:
    return terms.work_limit or case.instance.settings.solver.work_limit or DEFAULT_WORK


def _solved(name: str, case: _Case, terms: Terms, workers: int | None) -> BaselineEntry:
    plan = solve(case.problem, work_limit=_work_limit(case, terms), workers=workers)
    if plan.summary["interrupted"]:
        raise KeyboardInterrupt
    if plan.summary["today"] is None:
        warn(f"{name} has no plan to compare: its status is {plan.status}.")
    return BaselineEntry.of(plan, terms)


def _sentence(name: str, figure: str, before: Any, now: Any, allowed: float | None) -> str:
    if figure in _CONTRADICTIONS:
        found = _CONTRADICTIONS[figure].format(before=before, now=now)
        return f"{name}: the problem has changed: {found}."
    if allowed is None:
        return f"{name}: {figure} went from {before} to {now}."
    return (
        f"{name}: {figure} moved from {before:.8g} to {now:.8g}; at most {allowed:.3g} is allowed."
    )


def _by_instance(
    entries: Mapping[str, BaselineEntry], failed: set[str], recorded: bool
) -> pd.DataFrame:
    verdicts = {name: "REGRESSED" if name in failed else "passed" for name in entries}
    rows = [
        (
            name,
            entry.status,
            entry.objective,
            entry.bound,
            "recorded" if recorded else verdicts[name],
        )
        for name, entry in entries.items()
    ]
    table = pd.DataFrame(rows, columns=["instance", "status", "objective", "bound", "result"])
    return table.astype({"objective": float, "bound": float})
