"""`cushion`: the soft mismatch cushion through a history."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from alm_sp._api.results import Result, provenance
from alm_sp._errors import InputError, blame, recorded_warnings
from alm_sp._files.history import history_from_frame
from alm_sp._files.readings import recorded_readings
from alm_sp._instance.instance import Instance
from alm_sp._instance.loading import load
from alm_sp._instance.world import liabilities_today
from alm_sp._report.page import Block, Chapter
from alm_sp._studies.cushion import report
from alm_sp._studies.cushion.buffer import last_date, tests_of
from alm_sp._studies.cushion.tracing import trace_cushion

History = Instance | str | PathLike[str] | pd.DataFrame


class CushionStudy(Result):
    """The soft cushion on every date of a history, as `cushion` returns it.

    Its `summary` has the last date's figures.

    Examples
    --------
    >>> import pandas as pd
    >>> dates = pd.date_range("2020-12-31", periods=3, freq="YE")
    >>> history = pd.DataFrame({"date": dates, "assets": [100, 80, 90], "liabilities": 100})
    >>> alm.cushion(history).table["relative_index"].round(2).tolist()
    [1.0, 0.8, 0.9]
    """

    kind = "cushion"

    @property
    def table(self) -> pd.DataFrame:
        """A row per date: the indices, floor, cushion, minimum funding ratio and tests."""
        return self.tables["cushion"]

    def plot(self) -> Figure:
        """The minimum funding ratio through time, beside the value-at-risk rule."""
        return report.minimum_figure(self.table)

    def _title(self) -> str:
        return f"Soft cushion: {self.summary['settings']['name']}"

    def _overview(self) -> Sequence[Block]:
        return report.overview(report.CushionRecord.of(self.summary, self.tables))

    def _sections(self) -> Sequence[Chapter]:
        return report.sections(report.CushionRecord.of(self.summary, self.tables))


def cushion(history: History, **keys: Any) -> CushionStudy:
    """Van Gaalen's soft mismatch cushion, and the minimum funding ratio that it implies.

    Parameters
    ----------
    history : path, pandas.DataFrame or Instance
        Dates with the indices ``assets`` and ``liabilities``, or with returns, yields and
        prices to build them from; or an instance with a [cushion] table.
    **keys : object
        Keys of the [cushion] table, such as ``quantile=0.025`` or ``funding_ratio=1.25``.
        Ratios are fractions.

    Returns
    -------
    CushionStudy
        The floor, the cushion and the minimum funding ratio on each date.

    Examples
    --------
    The assets once fell to 80% of their peak, and are now back at 90%:

    >>> import pandas as pd
    >>> dates = pd.date_range("2020-12-31", periods=3, freq="YE")
    >>> history = pd.DataFrame({"date": dates, "assets": [100, 80, 90], "liabilities": 100})
    >>> round(alm.cushion(history).summary["minimum_funding_ratio"], 3)
    1.125
    """
    return study_cushion(history, {f"cushion.{key}": value for key, value in keys.items()})


def study_cushion(history: History, overrides: Mapping[str, Any]) -> CushionStudy:
    """As `cushion`, with any of an instance's keys, dotted."""
    instance = _as_instance(history, overrides)
    settings, balance = instance.settings, _balance_sheet(instance)
    if balance is not None and settings.study_table("cushion") is not None:
        tested = settings.study_table("cushion").with_defaults(
            funding_ratio=balance[0] / balance[1]
        )
        settings = settings.model_copy(update={"cushion": tested})
    with blame(instance.path), recorded_warnings() as notes, recorded_readings() as readings:
        frame = history_from_frame(history) if isinstance(history, pd.DataFrame) else None
        section, table = trace_cushion(settings, frame)
    used = replace(
        instance,
        settings=settings.model_copy(update={"cushion": section}),
        readings=(*instance.readings, *readings),
    )
    record = provenance(used, notes)
    if not settings.assets:
        record["settings"] = {key: record["settings"][key] for key in ("name", "cushion")}
    summary = last_date(section, table)
    # Without a funding ratio, the quotient of the indices need not be any fund's.
    if section.funding_ratio is not None:
        liabilities = table["liabilities"].iloc[-1] if balance is None else balance[1]
        summary |= tests_of(summary, section.funding_ratio * liabilities, liabilities)
    return CushionStudy(summary | record, {"cushion": table})


def _as_instance(history: History, overrides: Mapping[str, Any]) -> Instance:
    if isinstance(history, pd.DataFrame):
        return load({"name": "history", "cushion": {}}, overrides)
    if isinstance(history, str | PathLike) and (path := Path(history)).suffix.lower() != ".toml":
        return load({"name": path.stem, "cushion": {"history": path}}, overrides)
    if history is None:
        raise InputError("there is no history", "pass a file, a data frame or an instance")
    return load(history, overrides)


def _balance_sheet(instance: Instance) -> tuple[float, float] | None:
    """Today's assets and liabilities, if the instance has a fund."""
    assets = sum(asset.holding for asset in instance.settings.assets.values())
    if instance._table is not None:
        return assets, float(instance._table.liabilities_nominal[0])
    return None if instance._world is None else (assets, liabilities_today(instance._world))
