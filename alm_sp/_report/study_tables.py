"""The tables of a study's report, which follow its pictures."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from alm_sp._report.formats import Format, in_euros, money, money_margin, percent, plain, words
from alm_sp._report.page import Block, Chapter, Table
from alm_sp._report.run_off import blanked, without_ratios
from alm_sp._report.study_record import StudyRecord

_WIDEST, _LONGEST = 5, 700
_UNITS = ((1e9, ", in billions"), (1e6, ", in millions"), (1e3, ", in thousands"))
_BOARD = {
    "mean_contribution_rate": "Mean contribution rate",
    "contribution_of_gross_wages": "The same, of gross wages",
    "mean_rate_change": "Mean yearly change of the rate",
    "premium_volatility": "Ten-year premium volatility",
    "funding_ratio": "Mean funding ratio",
    "below_minimum": "Years below the minimum",
    "real_shortfall": "Years with a real shortfall",
    "sponsor_pays": "Years in which the sponsor pays",
    "rights_cut": "Years with a cut",
    "ever_below_minimum": "Chance of being below the minimum after today",
    "sponsor_ever_pays": "Chance that the sponsor pays after today",
    "rights_ever_cut": "Chance that rights are cut after today",
    "risk_breached": "Years over the risk limit",
    "final_funding_ratio": "Final funding ratio",
    "final_arrears": "Final arrears",
    "pension_result": "Pension result from today",
}


def summary_table(study: StudyRecord) -> Table:
    policies = study.tables.policies
    shown = pd.DataFrame({"Policy": policies["policy"], "Cost": policies["cost"].map(money)})
    if len(policies) > 1:
        others = study.differences.iloc[1:]
        pairs = zip(others["difference"], others["high"], strict=True)
        heading = "Without luck (95%)" if study.luck_removed else "Difference (95%)"
        shown[heading] = ["", *(_difference(*pair, money) for pair in pairs)]
    for column, heading in (
        ("mean_contribution_rate", "Rate"),
        ("below_minimum", "Underfunded"),
        ("final_arrears", "Arrears"),
    ):
        shown[heading] = policies[column].map(percent)
    for column in ("overruled", "failed_solves"):
        if policies[column].any():
            shown[words(column)] = policies[column].map("{:,}".format)
    caption = (
        f"Without luck is the cost less that of {policies['policy'].iloc[0]}, with the luck of the "
        "markets taken out. "
    )
    means = "Rate and underfunded are means over the years, and arrears are those at the end."
    overruled = " Overruled counts the decisions that the rules changed." * ("Overruled" in shown)
    return Table(shown, caption * study.luck_removed + means + overruled)


def chapters(study: StudyRecord) -> list[Chapter]:
    return [_figures(study), _supervisor(study), _rules(study)]


def _figures(study: StudyRecord) -> Chapter:
    tables = study.tables
    burden = tables.burden.rename(columns={"std": "standard deviation"}).rename(columns=words)
    blocks: list[Block] = [
        summary_table(study),
        *cost_by_term(tables.costs),
        *measures(tables.comparison, tables.statistics),
        Table(
            burden,
            "Who bears what, per year and as a share of the indexed liabilities: contributions "
            "above today's break-even rate, sponsor payments less refunds, and indexation "
            "withheld or cut.",
            dict.fromkeys(burden.columns[2:], lambda share: f"{share:z.2%}"),
        ),
    ]
    return Chapter("The figures", blocks)


def _difference(difference: float, high: float, show: Format) -> str:
    text = ("+" if difference > 0 else "") + show(difference)
    if not high > difference:
        return text
    margin = high - difference
    return f"{text} ± {money_margin(margin, difference) if show is money else show(margin)}"


def _across(table: pd.DataFrame, key: str, show: Format, caption: str) -> list[Block]:
    """Means and then differences, with a column for each policy. Rows of zeros are left out."""
    table = table[table.groupby(key)["mean"].transform("any")]
    if table.empty:
        return []
    labels = [_BOARD.get(name, words(name)) for name in table[key].unique()]
    means, differences = {}, {}
    for number, (policy, own) in enumerate(table.groupby("policy", sort=False)):
        means[str(policy)] = [show(mean) for mean in own["mean"]]
        if number:
            pairs = zip(own["difference"], own["difference_high"], strict=True)
            differences[str(policy)] = [_difference(*pair, show) for pair in pairs]
    against = f"The same less {table['policy'].iloc[0]} on the same paths, with 95% margins."
    return [
        Table(pd.DataFrame({"": labels} | dict(list(columns.items())[at : at + _WIDEST])), text)
        for columns, text in ((means, caption), (differences, against))
        for at in range(0, len(columns), _WIDEST)
    ]


def measures(comparison: pd.DataFrame, statistics: pd.DataFrame) -> list[Block]:
    return _across(
        without_ratios(comparison, statistics), "measure", percent, "The board's measures."
    )


def cost_by_term(costs: pd.DataFrame) -> list[Block]:
    largest = in_euros(costs["mean"].abs().max())
    unit, name = next(((u, n) for u, n in _UNITS if largest >= 100 * u), (1.0, ""))
    digits = 1 if largest >= 100 else 4
    return _across(
        costs, "term", lambda cost: f"{in_euros(cost) / unit:z,.{digits}f}", f"Cost by term{name}."
    )


def _supervisor(study: StudyRecord) -> Chapter:
    continuity, feasibility = blanked(study.tables.continuity), study.tables.feasibility
    arrears = [study.settings_of(policy).fund.price_arrears for policy in feasibility["policy"]]
    feasibility = feasibility.assign(arrears_counted=arrears)
    by_policy = continuity.groupby("policy")
    elapsed = by_policy.cumcount()
    last = continuity["year"] == by_policy["year"].transform("max")
    headings = {
        "funding_ratio_mean": "Mean ratio",
        "funding_ratio_p2.5": "2.5% ratio",
        "funding_ratio_p50": "Median ratio",
        "contribution_rate": "Rate",
        "pension_result_median": "Median pension result",
        "pension_result_p5": "5th percentile",
    }
    shown = []
    for table in (continuity[elapsed.isin([1, 5, 10]) | last], feasibility):
        named = table.rename(columns=lambda column: headings.get(column, words(column)))
        formats: dict[str, Format] = {named.columns[1]: lambda year: str(int(year))}
        formats |= dict.fromkeys(named.columns[2:], percent) | {"Paths": "{:,.0f}".format}
        shown.append((named, formats))
    short = " The test itself takes 60 years." * bool((feasibility["years"] < 60).any())
    captions = (
        "Continuity analysis" + f", on {elapsed.max()} of its 15 years" * bool(elapsed.max() < 15),
        "Feasibility test: benefits received over benefits that follow prices, both deflated. The "
        "law counts the price indexation missed since 2015 (fund.price_arrears), which the pension "
        "result from today leaves out." + short,
    )
    blocks = [Table(t, caption, f) for (t, f), caption in zip(shown, captions, strict=True)]
    return Chapter("The supervisor's tests", blocks)


def _rules(study: StudyRecord) -> Chapter:
    described = pd.DataFrame(
        [
            (name, _listed(policy.rule), _listed(policy.fitted))
            for name, policy in study.policies.items()
        ],
        columns=["Policy", "Rule", "Fitted"],
    )
    blocks: list[Block] = [Table(described.loc[:, (described != "").any()])]
    overruled = study.tables.overruled.query("dates > 0")
    if len(overruled):
        shown = overruled.assign(decision=overruled["decision"].map(words)).rename(columns=words)
        caption = "Dates on which the instance's limits or the law changed a decision."
        blocks.append(Table(shown, caption, {"Share": percent, "Dates": "{:,.0f}".format}))
    if study.other_instances:
        blocks.append("The assumptions below are the first instance's; summary.json has all.")
    return Chapter("The policies", blocks)


def _listed(values: Mapping[str, Any]) -> str:
    text = "; ".join(
        f"{key} = ({_listed(value)})" if isinstance(value, Mapping) else f"{key} = {plain(value)}"
        for key, value in values.items()
        if value is not None
    )
    return text if len(text) <= _LONGEST else f"{', '.join(values)}: see summary.json"
