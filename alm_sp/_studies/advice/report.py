"""The advice, for a board: the decision first, then pictures, then tables."""

import math
from collections.abc import Callable

import pandas as pd
from matplotlib.figure import Figure

from alm_sp._errors import InputError
from alm_sp._report import decisions, study_tables
from alm_sp._report.charts import bars
from alm_sp._report.formats import chance, money, percent, round_money
from alm_sp._report.limits import breaches_in_words, limit_in_words
from alm_sp._report.page import Block, Chapter, Chart, Table, Verdict
from alm_sp._report.study_page import COST, risk_charts
from alm_sp._report.truth import regret_overview, truth_chapter
from alm_sp._studies.advice import charts, wording
from alm_sp._studies.advice.record import AdviceRecord, label_of

_POLICIES = {"advice": "advice", "as_now": "as now"}
_NOT_REAL = ("bonds", "cash")


def overview(advice: AdviceRecord) -> list[Block]:
    rows = [(change.name, *charts.figures_of(change)) for change in advice.changes]
    table = Table(pd.DataFrame(rows, columns=["Decision", *charts.HEADINGS]))
    blocks: list[Block] = [wording.decision(advice), table, *_breaches(advice)]
    blocks += [
        *wording.defaults(advice),
        wording.gain(advice),
        wording.risks(advice),
        *wording.wishes(advice),
    ]
    if advice.truth and advice.tables.truth is not None:
        blocks += [*_had_it_known(advice), regret_overview(advice.truth.name, _regrets(advice))]
    return blocks


def sections(advice: AdviceRecord) -> list[Chapter]:
    return [
        _this_year(advice),
        _risks(advice),
        *_truth(advice),
        *_frontier(advice),
        _limits(advice),
        *_ladder(advice),
        _figures(advice),
    ]


def _this_year(advice: AdviceRecord) -> Chapter:
    share = percent(advice.hardly_matters / advice.liabilities, 2) if advice.liabilities else "0%"
    caption = (
        "The dot is the advice. Moving one decision to anywhere in its band costs at most "
        f"{round_money(advice.hardly_matters)} more, which is {share} of the liabilities."
    )
    figure = Chart(charts.decisions_figure(advice.changes), caption)
    blocks: list[Block] = [Verdict(wording.decision(advice)), *_breaches(advice), figure]
    notes = [wording.gain(advice), *wording.wishes(advice), *wording.defaults(advice)]
    return Chapter("This year's decisions", [*blocks, *notes])


def _breaches(advice: AdviceRecord) -> list[str]:
    tables = advice.tables
    later = None if tables.breaches is None else _by_label(tables.breaches)
    return [*wording.outside(advice), *breaches_in_words(later, _by_label(tables.costs))]


def _by_label(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(policy=table["policy"].map(_POLICIES))


def _risks(advice: AdviceRecord) -> Chapter:
    statistics = _by_label(advice.tables.statistics)
    blocks: list[Block] = [wording.risks(advice)]
    if events := wording.events(advice):
        chances = {
            name: {label_of(wording.EVENTS[event]): advice.chances[key][event] for event in events}
            for key, name in _POLICIES.items()
        }
        title = f"Chance that it happens at least once in the next {wording.years(advice)}"
        blocks.append(Chart(bars(chances, title, chance), ""))
    blocks += risk_charts(statistics, advice.settings.solvency.minimum)
    return Chapter(f"The risks over {wording.years(advice)}", [*blocks, wording.paths(advice)])


def _truth(advice: AdviceRecord) -> list[Chapter]:
    if advice.truth is None or advice.tables.truth is None:
        return []
    return [truth_chapter(advice.truth.name, _regrets(advice), _had_it_known(advice))]


def _regrets(advice: AdviceRecord) -> pd.DataFrame:
    table = advice.tables.truth
    assert table is not None
    return _by_label(table)


def _had_it_known(advice: AdviceRecord) -> list[Block]:
    if advice.truth is None or advice.truth.today is None:
        return []
    own, informed = advice.decisions(advice.today), advice.decisions(advice.truth.today)
    rows = [(label_of(key), percent(own[key]), percent(informed.get(key))) for key in own]
    frame = pd.DataFrame(rows, columns=["Decision", "Advice", "Had it known"])
    return [Table(frame, f"This year's advice, and the advice in {advice.truth.name}.")]


def frontier_figure(advice: AdviceRecord, event: str | None = None) -> Figure:
    if advice.tables.frontier is None:
        raise InputError("this advice has no frontier", "run it with advice.frontier = true")
    event = event or advice.frontier_risks[0]
    measures = {"mean_contribution_rate": "Mean contribution rate"} if not advice.closed else {}
    measures["mean_indexation"] = "Mean yearly indexation"
    yearly = advice.tables.statistics.query("policy == 'as_now' and measure == 'indexation'")
    column, as_now = f"chance_of_{event}", advice.outcome("as_now")
    as_now["mean_indexation"] = yearly["mean"].mean()
    point = {name: as_now[name] for name in measures} | {column: advice.chances["as_now"][event]}
    risk = column, f"Chance of {wording.EVENTS[event]} in {wording.years(advice)}"
    return charts.frontier_figure(advice.tables.frontier, risk, measures, point)


def _frontier(advice: AdviceRecord) -> list[Chapter]:
    if (frontier := advice.tables.frontier) is None:
        return []
    caption = (
        "Each open dot is the advice for a board that minds this risk more, or less. The line "
        "joins those that no other beats in both risk and cost. Indexation is net of cuts."
    )
    blocks: list[Block] = []
    for event in advice.frontier_risks:
        blocks.append(wording.trade_off(advice, frontier, event))
        if frontier[f"chance_of_{event}"].any():
            blocks.append(Chart(frontier_figure(advice, event), caption))
    blocks.append(
        "To limit a risk, state the largest chance that the board accepts under [advice.wishes] "
        "in the instance, and run the advice again."
    )
    return [Chapter("What less risk would cost", blocks)]


def _limits(advice: AdviceRecord) -> Chapter:
    limits = advice.tables.limits
    if limits.empty:
        return Chapter("The limits that bind", ["No limit holds this year's decisions back."])
    savings = {
        _loosened(row["limit"], row["value"], row["relaxed_to"], given=row["given"]): row["saving"]
        for row in limits.to_dict("records")
    }
    said = "Each of these limits holds this year's decisions back."
    if limits["saving"].max() <= advice.hardly_matters:
        said += " Loosening any of them by the step shown would hardly matter."
    figure = bars({"": savings}, "Saving if loosened for this year only", round_money)
    return Chapter("The limits that bind", [said, Chart(figure, "")])


def _loosened(key: str, value: float, relaxed_to: float, *, given: bool) -> str:
    if math.isnan(value):
        return "Your own constraints → none"
    if key == "risk.breach_cost":
        return "The test on next year's risk → none"
    looser = f"{100 * relaxed_to:.3g}" + "%" * (not key.endswith("collateral_rise"))
    return f"{limit_in_words(key, value)} → {looser}" + " (default)" * (not given)


def ladder_figure(advice: AdviceRecord) -> Figure:
    if (ladder := advice.tables.ladder) is None:
        raise InputError("advice for one year has no ladder", "run it for more years")
    assets = advice.settings.assets
    real = [f"weight_{name}" for name, asset in assets.items() if asset.ftk_class not in _NOT_REAL]
    series = {} if advice.closed else {"Contribution rate": ladder["contribution_rate"]}
    series |= {"Indexation": ladder["indexation"], "Share in real assets": ladder[real].sum(axis=1)}
    return charts.ladder_figure(ladder, series)


def _ladder(advice: AdviceRecord) -> list[Chapter]:
    if (ladder := advice.tables.ladder) is None:
        return []
    said = (
        "This is what the advice will be a year from now, by the funding ratio before that year's "
        "decisions. Each step is a mean, as interest rates and inflation matter too. A board can "
        "adopt it as its rule for next year, or run the advice again when the figures are known."
    )
    events = {"sponsor_pays": "Sponsor pays", "rights_cut": "Chance of a cut"}
    headings = {"chance": "Chance"} | ({} if advice.closed else {"contribution_rate": "Rate"})
    headings |= {"indexation": "Indexation"} | {k: v for k, v in events.items() if ladder[k].any()}
    headings |= {"hedge_ratio": "Hedge"} if "hedge_ratio" in ladder else {}
    shares = {f"weight_{name}": label_of(f"weight_{name}") for name in advice.settings.assets}
    rungs = [_rung(low, high) for low, high in zip(ladder["from"], ladder["to"], strict=True)]
    columns = {key: ladder[key].map(percent) for key in headings}
    columns |= {key: ladder[key].map(lambda w: percent(w, 0)) for key in shares}
    # Labelled last, as an asset may have the label of another column.
    table = Table(
        pd.DataFrame({"Funding ratio": rungs, **columns}).rename(columns=headings | shares)
    )
    caption = "Real assets are all assets but bonds, loans and cash. Indexation below 0 is a cut."
    blocks: list[Block] = [said, Chart(ladder_figure(advice), caption), table]
    return [Chapter("Next year's decisions, as a ladder", blocks)]


def _rung(low: float, high: float) -> str:
    if math.isnan(low):
        return "any" if math.isnan(high) else f"under\N{NO-BREAK SPACE}{100 * high:.4g}%"
    return f"over {100 * low:.4g}%" if math.isnan(high) else f"{100 * low:.4g}–{100 * high:.4g}%"


def _figures(advice: AdviceRecord) -> Chapter:
    tables = advice.tables
    costs, comparison = _by_label(tables.costs), _by_label(tables.comparison)
    blocks: list[Block] = [
        decisions.mix_table(advice.today, advice.settings),
        *study_tables.measures(comparison, tables.statistics),
        COST,
        *study_tables.cost_by_term(costs),
    ]
    if len(tables.proposals):
        shares = {key: tables.proposals[key].map(percent) for key in tables.proposals.columns[1:-1]}
        shown = tables.proposals.assign(
            **shares, extra_cost=tables.proposals["extra_cost"].map(money)
        )
        caption = "What each scenario tree proposed, and what that costs more than the advice."
        blocks.append(Table(shown.rename(columns=label_of), caption))
    return Chapter("The figures", blocks)


FIGURES: dict[str, Callable[[AdviceRecord], Figure]] = {
    "decisions": lambda advice: charts.decisions_figure(advice.changes),
    "frontier": frontier_figure,
    "ladder": ladder_figure,
}
