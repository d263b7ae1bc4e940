"""The charts of a study."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alm_sp._report.charts import (
    COLOURS,
    GREY,
    fan,
    label,
    literal,
    money_ticks,
    new_figure,
    percent_across,
    threshold,
)
from alm_sp._report.formats import words
from alm_sp._report.run_off import while_owing

TITLES = {
    "funding_ratio": "Nominal funding ratio",
    "real_funding_ratio": "Real funding ratio (market value)",
    "ftk_real_funding_ratio": "Real funding ratio (FTK)",
    "pension_result": "Pension result from today",
    "ftk_pension_result": "Pension result (FTK)",
    "contribution_of_gross_wages": "Contribution, of gross wages",
    "premium_volatility": "Ten-year premium volatility",
    "indexation_arrears": "Arrears against the target",
    "below_minimum": "Below the minimum",
    "below_target": "Below the real target",
    "below_buffer": "Below the buffer",
}
_SHORT_NAMES = {"below_minimum": "minimum", "below_target": "real target", "below_buffer": "buffer"}
_MONEY = ("assets", "liabilities", "real_liabilities", "benefits")
_CONTRIBUTIONS = ("contribution_rate", "contribution_of_gross_wages")
_FOR_NEXT_YEAR = (*_CONTRIBUTIONS, "hedge_ratio")
_FAN_LEVELS = (2.5, 5, 10, 20, 50, 80, 90, 95, 97.5)
_DASHES = ("-", "--", ":", "-.")


def title_of(measure: str) -> str:
    if measure.startswith("weight_"):
        return f"Share of {measure.removeprefix('weight_')}"
    return TITLES.get(measure, words(measure))


def measure_chart(
    statistics: pd.DataFrame, measure: str, *, half: bool = True, level: float | None = None
) -> Figure:
    """A fan for one policy; for several their medians and outer percentiles; for events, means."""
    rows = while_owing(statistics, measure)
    if measure in _FOR_NEXT_YEAR or measure.startswith("weight_"):
        # At the last date these have no effect, so a policy may leave them anywhere.
        rows = rows[rows["year"] < rows["policy"].map(statistics.groupby("policy")["year"].max())]
    figure, axes = new_figure(half=half)
    by_policy = list(rows.groupby("policy", sort=False))
    event = _is_event(rows)
    for number, (policy, own) in enumerate(by_policy):
        years, colour = own["year"].to_numpy(), COLOURS[number % len(COLOURS)]
        if len(years) == 1 and len(by_policy) > 1:
            axes.plot(years, own["p50"].to_numpy(), "o", c=colour, label=_name(policy))
        elif event or (own["paths"] == 1).all():
            axes.plot(years, own["mean"].to_numpy(), _dash(number), c=colour, label=_name(policy))
        elif len(by_policy) == 1:
            fan(axes, years, {p: own[f"p{p:g}"].to_numpy() for p in _FAN_LEVELS}, own["mean"])
        else:
            axes.plot(years, own["p50"].to_numpy(), _dash(number), c=colour, label=_name(policy))
            axes.fill_between(years, own["p5"], own["p95"], color=colour, alpha=0.08, linewidth=0)
            axes.plot(years, own[["p5", "p95"]].to_numpy(), c=colour, alpha=0.6, linewidth=0.6)
    if level is not None:
        threshold(axes, level, f"{level:.1%}".replace(".0%", "%"))
    if event:
        axes.set_ylim(0, max(axes.get_ylim()[1], 0.01))
    if measure in _CONTRIBUTIONS:
        _crop_refunds(axes, rows[["p20", "mean"]])
    if half and len(by_policy) == 1:
        _fix_margins(figure)
    banded = len(by_policy) > 1 and not event and bool((rows["paths"] > 1).any())
    _label(axes, title_of(measure) + ": median and 5–95%" * banded, percent=measure not in _MONEY)
    return figure


def chances_chart(statistics: pd.DataFrame, events: list[str], title: str) -> Figure:
    """The chances of several events under one policy, each within two standard errors."""
    figure, axes = new_figure(half=True)
    for event, colour in zip(events, COLOURS, strict=False):
        rows = statistics[statistics["measure"] == event]
        years, mean = rows["year"].to_numpy(), rows["mean"].to_numpy()
        short = _SHORT_NAMES.get(event.removeprefix("lasting_"))
        name = f"< {short}" if short else title_of(event).lower()
        margin = 2 * rows["standard_error"].to_numpy()
        axes.plot(years, mean, color=colour, label=name)
        axes.fill_between(years, mean - margin, mean + margin, color=colour, alpha=0.2, linewidth=0)
    axes.set_ylim(0, max(min(axes.get_ylim()[1], 1.02), 0.01))
    _fix_margins(figure)
    _label(axes, title)
    return figure


def ladder_chart(ladder: pd.DataFrame, decision: str) -> Figure:
    """One decision against the funding ratio that the policy saw."""
    figure, axes = new_figure(half=True)
    numbers = {policy: number for number, policy in enumerate(ladder["policy"].unique())}
    rows = ladder[ladder["decision"] == decision]
    for policy, own in rows.groupby("policy", sort=False):
        ratios, colour = own["funding_ratio"].to_numpy(), COLOURS[numbers[policy] % len(COLOURS)]
        style = "." + _dash(numbers[policy])
        axes.plot(ratios, own["p50"].to_numpy(), style, c=colour, label=_name(policy))
        axes.fill_between(ratios, own["p10"], own["p90"], color=colour, alpha=0.12, linewidth=0)
    if decision in _CONTRIBUTIONS:
        _crop_refunds(axes, rows[["p50"]])
    percent_across(axes)
    _label(axes, title_of(decision), "Funding ratio before the decisions")
    return figure


def difference_chart(policies: pd.DataFrame, *, adjusted: bool) -> Figure:
    """Each policy's cost less the first's, with its interval."""
    others = policies.iloc[:0:-1]
    figure, axes = new_figure(height=1.2 + 0.3 * adjusted + 0.35 * len(others))
    rows = np.arange(len(others))
    estimates = [("difference", 0.0, COLOURS[0], "")]
    if adjusted:
        estimates = [
            ("adjusted_difference", 0.14, COLOURS[0], "with the luck taken out"),
            ("difference", -0.14, "#aab4be", "as the paths fell"),
        ]
    for column, shift, colour, name in estimates:
        axes.hlines(rows + shift, others[f"{column}_low"], others[f"{column}_high"], color=colour)
        axes.plot(others[column].to_numpy(), rows + shift, "o", color=colour, label=name)
    axes.axvline(0, color=GREY, linewidth=1)
    axes.set_yticks(rows, [_name(name) for name in others["policy"]])
    axes.set_ylim(-0.6, len(others) - 0.4)
    money_ticks(axes.xaxis)
    title = f"Cost compared with “{policies['policy'].iloc[0]}”"
    label(axes, title, "Below 0, a lower cost", percent=False)
    return figure


def frontier_chart(frontier: pd.DataFrame, cost: str, *, half: bool = False) -> Figure:
    """The column `cost` against the chance of underfunding, a point for each swept value."""
    figure, axes = new_figure(half=half, height=3.6)
    for series, own in frontier.groupby("series", sort=False):
        risks, costs = own["below_minimum"].to_numpy(), own[cost].to_numpy()
        axes.plot(risks, costs, "o-", label=_name(series))
        for risk, amount, value in zip(risks, costs, own["value"], strict=True):
            axes.annotate(
                _name(value), (risk, amount), xytext=(4, 4), textcoords="offset points", fontsize=8
            )
    axes.margins(0.1)
    percent_across(axes)
    if cost == "cost":
        money_ticks(axes.yaxis)
    title = title_of(cost) + (",\n" if half else ", ") + f"by {frontier['key'].iloc[0]}"
    label(axes, title, "Chance of being below the minimum, per year", percent=cost != "cost")
    return figure


def _crop_refunds(axes: Axes, always_shown: pd.DataFrame) -> None:
    """A rare refund can be many times the highest premium, and would flatten all the rest."""
    highest = axes.dataLim.y1
    lowest = min(-highest / 2, 1.1 * always_shown.to_numpy().min())
    if highest > 0 and axes.dataLim.y0 < lowest:
        axes.set_ylim(lowest, 1.1 * highest)
        note = f"the band reaches {axes.dataLim.y0:.0%}".replace("-", "−")
        axes.text(0.01, 0.01, note, transform=axes.transAxes, fontsize=8, color=GREY, va="bottom")


def _fix_margins(figure: Figure) -> None:
    """Where the legend's size is known. Finding the margins takes longer than drawing."""
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=0.13, right=0.97, top=0.91, bottom=0.32)


def _is_event(rows: pd.DataFrame) -> bool:
    extremes = rows[["min", "max"]].to_numpy()
    return bool(np.isin(extremes, (0, 1)).all())


def _label(axes: Axes, title: str, x: str = "Year", *, percent: bool = True) -> None:
    if not percent:
        money_ticks(axes.yaxis)
    label(axes, title, x, percent=percent)


def _name(name: object) -> str:
    return literal(str(name))


def _dash(number: int) -> str:
    return _DASHES[number // len(COLOURS) % len(_DASHES)]
