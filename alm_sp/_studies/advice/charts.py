"""The pictures of the advice: the decisions, the frontier and next year's ladder."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from alm_sp._arrays import is_efficient
from alm_sp._report.charts import COLOURS, GREY, label, literal, new_figure, percent_across
from alm_sp._report.formats import percent
from alm_sp._studies.advice.record import Change

_BAND = "#c5d9ea"
# Where the columns of figures end, in widths of the plot from its left edge.
_COLUMNS = {"Now": -0.52, "Advice": -0.35, "About as good": -0.04}
HEADINGS = tuple(_COLUMNS)
_NAMES_AT = -1.03


def figures_of(change: Change) -> tuple[str, str, str]:
    """The texts for `HEADINGS`. Indexation has no present value, and takes a digit more."""
    indexation = change.key == "indexation"
    now, advised, low, high = (percent(share, 1 + indexation) for share in change[2:])
    to = " to " if change.low < 0 else "–"
    return "" if indexation else now, advised, high if low == high else f"{low[:-1]}{to}{high}"


def decisions_figure(changes: Sequence[Change]) -> Figure:
    """A row per decision: its figures, and its move in points within the range that is as good."""
    height = 0.85 + 0.3 * len(changes)
    figure, axes = new_figure(height=height)
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=0.505, right=0.99, bottom=0.5 / height, top=1 - 0.3 / height)
    left: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "va": "center", "fontsize": 10}
    for heading, at in _COLUMNS.items():
        axes.text(at, -1, heading, ha="right", fontweight="bold", **left)
    for row, change in enumerate(changes):
        axes.text(_NAMES_AT, row, literal(change.name[:24]), **left)
        for at, text in zip(_COLUMNS.values(), figures_of(change), strict=True):
            weight = "bold" if at == _COLUMNS["Advice"] else "normal"
            axes.text(at, row, text, ha="right", fontweight=weight, **left)
        axes.barh(row, change.high - change.low, 0.6, change.low - change.now, color=_BAND)
        axes.plot([0, change.advised - change.now], [row, row], color=COLOURS[0], linewidth=1.4)
        axes.plot(change.advised - change.now, row, "o", color=COLOURS[0])
    axes.axvline(0, color=GREY, linewidth=1)
    axes.text(0, -1, "now", ha="center", va="center", fontsize=9, color=GREY)
    reach = max(0.02, axes.dataLim.width)
    axes.set_xlim(axes.dataLim.x0 - 0.06 * reach, axes.dataLim.x1 + 0.06 * reach)
    axes.set_ylim(len(changes) - 0.5, -0.5)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda x, _: f"{100 * x:+z.3g}".replace("+0", "0"))
    )
    axes.set_xlabel("Change in percentage points", fontsize=9)
    return figure


def frontier_figure(
    frontier: pd.DataFrame,
    risk: tuple[str, str],
    measures: Mapping[str, str],
    as_now: Mapping[str, float],
) -> Figure:
    """A panel for each of `measures` (column: title) against `risk` (column, axis label)."""
    figure, _ = new_figure(height=3.4, panels=len(measures))
    across, name = risk
    points, advised = frontier.sort_values(across), frontier[frontier["advised"]]
    best = points[is_efficient(points[[across, "cost"]].to_numpy())]
    for axes, (column, title) in zip(figure.axes, measures.items(), strict=True):
        axes.plot(best[across], best[column], color=COLOURS[0], linewidth=1)
        axes.plot(points[across], points[column], "o", color=COLOURS[0], markerfacecolor="white")
        for x, y, text, colour in (
            (advised[across].iloc[0], advised[column].iloc[0], "advice", COLOURS[0]),
            (as_now[across], as_now[column], "as now", COLOURS[1]),
        ):
            axes.plot(x, y, "o", color=colour, markersize=8)
            axes.annotate(text, (x, y), (5, 6), textcoords="offset points", c=colour)
        axes.margins(0.18)
        axes.set_xlim(left=-0.03 * axes.get_xlim()[1])
        percent_across(axes)
        label(axes, title, name)
    return figure


def ladder_figure(ladder: pd.DataFrame, series: Mapping[str, "pd.Series[float]"]) -> Figure:
    """A panel of steps for each decision. The open ends are drawn as wide as a rung."""
    figure, _ = new_figure(height=2.8, panels=len(series))
    inner = ladder["to"].dropna().to_numpy()
    width = np.diff(inner).mean() if len(inner) > 1 else 0.05
    ends = inner if len(inner) else ladder["funding_ratio"].to_numpy()
    edges = [ends[0] - width, *inner, ends[-1] + width]
    for axes, (title, values) in zip(figure.axes, series.items(), strict=True):
        axes.stairs(values, edges, baseline=None, linewidth=2, color=COLOURS[0])
        axes.margins(y=0.15)
        percent_across(axes, ticks=5)
        label(axes, title, "Funding ratio next year")
    return figure
