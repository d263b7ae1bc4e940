"""`advise`: this year's decisions, for a view of many years."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from loky import cpu_count
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from alm_sp._api.interrupts import interrupts
from alm_sp._api.results import Result, provenance
from alm_sp._errors import InputError, blame, recorded_warnings, warn
from alm_sp._instance.instance import Instance, set_by_user, world_of
from alm_sp._instance.loading import Source, is_model, load
from alm_sp._instance.truth import TruthSource, load_truth
from alm_sp._planning.refusals import require_sound_variables
from alm_sp._report import study_charts
from alm_sp._report.page import Block, Chapter
from alm_sp._settings.solver import Solver
from alm_sp._settings.validation_errors import nearest, validated
from alm_sp._simulation.state import FundState
from alm_sp._studies.advice import report
from alm_sp._studies.advice.adviser import Adviser
from alm_sp._studies.advice.findings import findings
from alm_sp._studies.advice.fresh_paths import fund_today
from alm_sp._studies.advice.hindsight import Hindsight
from alm_sp._studies.advice.own_constraints import OwnConstraints
from alm_sp._studies.advice.pace import Pace, Progress, cores
from alm_sp._studies.advice.record import AdviceRecord
from alm_sp._studies.advice.settings import AdviceTable, Wishes
from alm_sp._studies.advice.trees import Trees

_MOST_WORKERS = 4


class Advice(Result):
    """This year's decisions, and what follows from them on fresh paths.

    Its tables are `statistics`, `policies`, `costs`, `comparison` and `breaches` (as in a `Study`,
    for the policies ``advice`` and ``as_now``), `limits` (those that bind, and what each costs),
    `ladder` (next year's decisions by funding ratio), `proposals` (the trees' own) and `frontier`.

    Examples
    --------
    >>> advice = alm.advise(years=1, work_limit=1, workers=1)
    >>> advice.tables["policies"]["policy"].tolist()
    ['advice', 'as_now']
    """

    kind = "advice"
    _warnings_at = 1  # a board reads the decision first

    @property
    def today(self) -> "pd.Series[float]":
        """Today's decisions, by the same names as in `Plan.today`."""
        return pd.Series(self.summary["today"], dtype=float, name="today")

    @property
    def ranges(self) -> pd.DataFrame:
        """By decision, the `low` and the `high` value that cost 0.05% of the liabilities more."""
        return pd.DataFrame.from_dict(self.summary["ranges"], "index", columns=["low", "high"])

    @property
    def statistics(self) -> pd.DataFrame:
        """A row per policy, year and measure, with the mean and percentiles over the paths."""
        return self.tables["statistics"]

    def plot(self, measure: str = "funding_ratio") -> Figure:
        """A fan chart of a measure by year for a fund that follows the advice, or another picture.

        Parameters
        ----------
        measure : str, default "funding_ratio"
            Any measure of `statistics`; or ``"decisions"``, ``"frontier"`` or ``"ladder"`` for
            those pictures of the report.
        """
        if measure in report.FIGURES:
            return report.FIGURES[measure](self._record())
        measures = [*self.statistics["measure"].unique(), *report.FIGURES]
        if measure not in measures:
            raise InputError(f"{measure!r} is not a measure", nearest(str(measure), measures))
        rows = self.statistics[self.statistics["policy"] == "advice"]
        return study_charts.measure_chart(rows, measure, half=False)

    def _record(self) -> AdviceRecord:
        return AdviceRecord.of(self.summary, self.tables)

    def _title(self) -> str:
        return f"Advice: {self.summary['settings']['name']}"

    def _overview(self) -> Sequence[Block]:
        return report.overview(self._record())

    def _sections(self) -> Sequence[Chapter]:
        return report.sections(self._record())


def advise(
    instance: Source | Any = None,
    *,
    years: int | None = None,
    seed: int | None = None,
    wishes: Mapping[str, float] | None = None,
    constraints: Callable[[Any], object] | None = None,
    truth: TruthSource | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Advice:
    """Find this year's mix, hedge, contribution rate and indexation, for a view of many years.

    Trees propose decisions, and outcomes that no tree has decide between them and their
    neighbours. Ctrl-C returns the best advice so far, if there is one.

    Parameters
    ----------
    instance : Instance, path or Pyomo model, default the built-in fund
        A model comes from `build_model`, and brings the constraints that you added to it.
    years : int, default ``simulation.years``
        The years that count.
    seed : int, default ``simulation.seed``
        For all trees and paths.
    wishes : dict, default ``advice.wishes``
        The largest chance, as a fraction, of a ``"cut"``, a ``"sponsor_payment"`` or
        ``"underfunding"`` at any date of those years.
    constraints : function, optional
        Is given each Pyomo model, and adds your own constraints to it.
    truth : str, dict, Instance, path or Economy, optional
        Another economy for the reported paths, as in `simulate`. The advice stays the instance's.
        The table ``truth`` says what it costs more than advice that knew. That doubles the work.
    time_limit : float, optional
        Seconds. The work shrinks to fit, so the result then depends on the machine.
    work_limit : float, default 50
        About seconds of one core for a fund with four assets. More work gives steadier advice.
    workers : int, default all cores
        The result does not depend on it.
    progress : function, optional
        Is called now and then with the name of the step and the share of the run that is done.

    Returns
    -------
    Advice
        With `today`, `ranges` and `statistics`.

    Raises
    ------
    InputError
        For bad settings.
    NoPlanError
        Where no decision keeps your constraints.

    Examples
    --------
    >>> advice = alm.advise(years=2, work_limit=1, workers=1)
    >>> low, high = advice.ranges.loc["weight_equity"]
    >>> bool(low <= advice.today["weight_equity"] <= high)
    True
    """
    keys = {"time_limit": time_limit, "work_limit": work_limit, "workers": workers}
    changes: dict[str, Any] = {"simulation.years": years, "simulation.seed": seed}
    if isinstance(wishes, Mapping):
        validated(Wishes, dict(wishes), "advice.wishes")  # also one that is None
        changes |= {f"advice.wishes.{event}": wish for event, wish in wishes.items()}
    else:
        changes["advice.wishes"] = wishes  # None changes nothing, and anything else is refused
    return advise_from(time.monotonic(), instance, changes, keys, constraints, truth, progress)


def advise_from(
    started: float,
    source: Any,
    changes: Mapping[str, Any],
    limit_keys: Mapping[str, Any],
    constraints: Callable[[Any], object] | None,
    truth: TruthSource | None,
    progress: Progress | None,
) -> Advice:
    """`advise`, with a time limit that runs from an earlier reading of `time.monotonic`."""
    model = source if is_model(source) else None
    instance = _instance(source if model is None else model.alm_instance, changes)
    limits = validated(Solver, {k: v for k, v in limit_keys.items() if v is not None}, "solver")
    rules, table = instance.settings.simulation, instance.settings.study_table("advice")
    table = table or AdviceTable()
    with (
        blame(instance.path),
        recorded_warnings() as notes,
        interrupts(held=False) as ctrl_c,
        threadpool_limits(1),
    ):
        world = world_of(instance, "advice")
        if table.wishes.sponsor_payment is not None and not world.settings.fund.sponsor:
            raise InputError(
                "this fund has no sponsor",
                "state a wish for cut or underfunding instead",
                place="advice.wishes.sponsor_payment",
            )
        if model is None and world.settings.scenarios.table:
            warn("scenarios.table is not used: advice grows its own trees and paths.")
        true = None if truth is None else load_truth(instance, truth)
        state = fund_today(world)
        trees, own = _trees(state, constraints, model)
        deadline = None if limits.time_limit is None else started + limits.time_limit
        scale = Pace.scale_of(limits.work_limit, rules.years)
        worth_processes = scale * rules.years > 3 and (limits.time_limit or np.inf) > 8
        workers = limits.workers or rules.workers or (cpu_count() if worth_processes else 1)
        with cores(min(workers, _MOST_WORKERS), (world, true)) as helpers:
            pace = Pace(scale, deadline, ctrl_c, progress, helpers)
            hindsight = None if true is None else Hindsight.after(pace, started, true, own)
            adviser = Adviser(trees, table.wishes.stated, state.seed, pace)
            adviser.learn(own)
            summary, tables = findings(adviser, table, hindsight)
        binding = tables["limits"]
        binding["given"] = [int("." not in k or set_by_user(instance, k)) for k in binding["limit"]]
        if ctrl_c.pressed or pace.stopped:
            cause = "It was interrupted" if ctrl_c.pressed else "Its time ran out"
            warn(f"{cause} before all steps were done. This is the best advice so far.")
    summary |= {"interrupted": ctrl_c.pressed, "complete": not (ctrl_c.pressed or pace.stopped)}
    summary["seconds"] = time.monotonic() - started
    return Advice(summary | provenance(instance, notes), tables)


def _instance(source: Source | None, changes: Mapping[str, Any]) -> Instance:
    given = {key: value for key, value in changes.items() if value is not None}
    return load(source, given)


def _trees(
    today: FundState, constraints: Callable[[Any], object] | None, model: Any
) -> tuple[Trees, OwnConstraints | None]:
    if constraints is not None and not callable(constraints):
        raise InputError(
            f"{type(constraints).__name__} is not a function",
            "give a function that takes a Pyomo model and adds constraints to it",
            place="constraints",
        )
    if model is not None:
        if constraints is not None:
            raise InputError("a model has its constraints already", "add these to it as well")
        require_sound_variables(model)
        if not np.isclose(model.alm_data.nodes.liabilities_nominal[0], today.liabilities[0]):
            raise InputError(
                "the model's tree is of another fund than its instance",
                "build the model without a tree, or pass the instance and constraints=",
            )
    trees = Trees(today, constraints, model)
    if constraints is None and model is None:
        return trees, None
    first = trees.model(0, 2, None)
    trees.proposal(first)  # so that constraints which allow no plan fail before the work
    return trees, OwnConstraints.of(first)
