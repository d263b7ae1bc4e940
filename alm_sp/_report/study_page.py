"""The report of a study."""

from typing import Any

import pandas as pd

from alm_sp._report import study_charts as charts
from alm_sp._report import study_tables, verdict
from alm_sp._report.charts import bars
from alm_sp._report.formats import chance, words
from alm_sp._report.limits import breaches_in_words, limit_in_words
from alm_sp._report.page import Block, Chapter, Chart, Facts, Verdict
from alm_sp._report.study_record import StudyRecord
from alm_sp._report.truth import regret_overview, truth_chapter

# More policies than this get no fan charts of their own, or the page would be endless.
_MOST_WITH_FANS = 6
_RUNS = {
    "monte_carlo": "Monte Carlo",
    "deterministic": "without shocks",
    "historical": "historical",
    "dnb": "DNB's scenario set",
}


COST = (
    "Cost is what contributors and the sponsor pay, plus the instance's prices for underfunding, "
    "missed indexation and the like, less the worth of the surplus at the end. It is discounted "
    "to today."
)
_EVER = {
    "ever_below_minimum": "Below the minimum",
    "sponsor_ever_pays": "The sponsor pays",
    "rights_ever_cut": "Rights are cut",
}
_CHANGED = {
    "weights": "The mandate changed the mix",
    "hedge": "The mandate changed the hedge",
    "contribution_rate": "The limits changed the contribution rate",
    "indexation": "The rules changed the indexation",
}


def overview(study: StudyRecord) -> list[Block]:
    blocks: list[Block] = [_facts(study), study_tables.summary_table(study)]
    if study.truth and study.tables.truth is not None:
        blocks.append(regret_overview(study.truth.name, study.tables.truth))
    return [*blocks, verdict.on_cost(study), *_caveats(study)]


def sections(study: StudyRecord) -> list[Chapter]:
    """Words first, then pictures, then tables."""
    tables, found = study.tables, [_verdict(study)]
    if study.truth and tables.truth is not None:
        found.append(truth_chapter(study.truth.name, tables.truth))
    if tables.frontier is not None:
        found.append(_frontier(tables.frontier, ranked=study.yardsticks.shared))
    if len(study.policies) > 1:
        found.append(_side_by_side(study))
    else:
        found.append(_one_policy(next(iter(study.policies)), study))
    found += [*_limits(study), *_ladders(tables.ladder)]
    if 1 < len(study.policies) <= _MOST_WITH_FANS:
        found += [_one_policy(name, study) for name in study.policies]
    return [*found, *study_tables.chapters(study)]


def _facts(study: StudyRecord) -> Facts:
    facts = {"Run": _RUNS[study.run], **({"Truth": study.truth.name} if study.truth else {})}
    sizes = {"Paths": f"{study.paths:,}", "Years": str(study.years), "Seed": str(study.seed)}
    return Facts(facts | sizes)


def _caveats(study: StudyRecord) -> list[str]:
    return [*breaches_in_words(study.tables.breaches, study.tables.costs), *verdict.caveats(study)]


def _verdict(study: StudyRecord) -> Chapter:
    risks = verdict.on_risk(study, verdict.cheapest(study))
    blocks: list[Block] = [Verdict(verdict.on_cost(study)), risks, *_caveats(study)]
    if len(study.policies) > 1:
        caption = "Each line is a 95% interval."
        if study.yardsticks.shared:
            caption += " One that crosses 0 leaves the order undecided."
        if study.luck_removed:
            caption += (
                " Taking out the luck of the markets estimates the same difference more precisely."
            )
        chart = charts.difference_chart(study.tables.policies, adjusted=study.luck_removed)
        blocks.append(Chart(chart, caption))
    return Chapter("Verdict", [*blocks, COST, _facts(study)])


def _side_by_side(study: StudyRecord) -> Chapter:
    statistics = study.tables.statistics
    blocks = risk_charts(statistics, study.settings.solvency.minimum)
    if len(study.policies) <= _MOST_WITH_FANS:
        blocks += ever_chart(study.tables.policies, study.years)
    return Chapter("What the policies risk", blocks)


def risk_charts(statistics: pd.DataFrame, minimum: float) -> list[Block]:
    """The measures that a board follows, by year, for all policies of `statistics` together."""
    captions = {
        "funding_ratio": "After indexation, and before any payment by the sponsor or cut.",
        "below_minimum": "The chance in each year.",
        "contribution_rate": "As decided for the next year.",
        "indexation_arrears": "How much lower a pension is than with full indexation.",
        "hedge_ratio": "The share of the liabilities' interest rate risk that is hedged.",
    }
    shown = _occurring(statistics) | {"below_minimum"}
    levels = {"funding_ratio": minimum}
    return [
        Chart(charts.measure_chart(statistics, measure, level=levels.get(measure)), caption)
        for measure, caption in captions.items()
        if measure in shown
    ]


def ever_chart(policies: pd.DataFrame, years: int) -> list[Block]:
    """The chance that each bad event occurs at all, if any does."""
    events = [column for column in _EVER if column in policies and policies[column].any()]
    chances = {
        str(row["policy"]): {_EVER[event]: row[event] for event in events}
        for _, row in policies.iterrows()
    }
    title = f"Chance that it happens at least once in the next {years} years"
    return [Chart(bars(chances, title, chance), "")] if events else []


def _occurring(statistics: pd.DataFrame) -> set[str]:
    return set(statistics.loc[(statistics["min"] != 0) | (statistics["max"] != 0), "measure"])


def _limits(study: StudyRecord) -> list[Chapter]:
    tables = study.tables
    shares: dict[str, dict[str, float]] = {name: {} for name in study.policies}
    if tables.limits is not None:
        for policy, key, limit, share, given in tables.limits.itertuples(index=False):
            shares[policy][limit_in_words(key, limit, given=given)] = share
    for policy, decision, _, share in tables.overruled.itertuples(index=False):
        changed = f"The rules changed the {words(decision).lower()}"
        shares[policy][_CHANGED.get(decision, changed)] = share
    for policy, share in tables.policies[["policy", "risk_breached"]].itertuples(index=False):
        shares[policy]["The limit on risk is exceeded"] = share
    table = pd.DataFrame(shares)
    if len(shares) > _MOST_WITH_FANS:
        table = table.max(axis=1).to_frame("the most under any policy")
    table = table.loc[table.max(axis=1).loc[lambda most: most >= 0.01].nlargest(12).index]
    if table.empty:
        return [Chapter("Which limits bind", ["No limit binds in as much as 1% of the years."])]
    series: dict[str, Any] = {str(name): own.dropna().to_dict() for name, own in table.items()}
    title = "Share of the years" + f", {table.columns[0]}" * (len(shares) > _MOST_WITH_FANS)
    caption = (
        "A limit that binds often shapes the result. To see what one costs, run the study again "
        "with --sweep on its key; limits.csv has the keys."
    )
    return [Chapter("Which limits bind", [Chart(bars(series, title, chance), caption)])]


def _frontier(frontier: pd.DataFrame, *, ranked: bool) -> Chapter:
    captions = {
        "cost": "Lower left is better." if ranked else "No board can choose between these points.",
        "mean_contribution_rate": "The contributions alone, without any price for bad events.",
    }
    return Chapter(
        "Cost against risk",
        [
            Chart(charts.frontier_chart(frontier, column, half=True), caption)
            for column, caption in captions.items()
        ],
    )


def _one_policy(name: str, study: StudyRecord) -> Chapter:
    own, settings = study.tables.statistics.query("policy == @name"), study.settings_of(name)
    rules, minimum, happens = settings.simulation, settings.solvency.minimum, _occurring(own)
    fans = {
        "funding_ratio": (minimum, "After indexation, before any payment by the sponsor."),
        "real_funding_ratio": (rules.real_target, "Against rights with future indexation."),
        "ftk_real_funding_ratio": (None, "The policy ratio over the one for full indexation."),
        "contribution_of_gross_wages": (None, "As decided for the next year; below 0, a refund."),
        "premium_volatility": (None, "Standard deviation of the last ten years, refunds as 0."),
        "indexation_arrears": (None, "How much lower a benefit is than with full indexation."),
        "arrears_against_prices": (None, "Below 0, a benefit has more than kept up with prices."),
        "hedge_ratio": (None, "The share of the liabilities' interest rate risk that is hedged."),
    }
    blocks: list[Block] = [
        Chart(charts.measure_chart(own, measure, level=level), caption)
        for measure, (level, caption) in fans.items()
        if measure in happens or level is not None
    ]
    now = ["below_minimum", "real_shortfall", *["below_target"] * (rules.real_target != 1)]
    now += [event for event in ("sponsor_pays", "rights_cut") if event in happens]
    lasting = ["lasting_below_minimum", "lasting_below_target", "lasting_below_buffer"]
    blocks += [
        Chart(charts.chances_chart(own, now, "Chances"), "Bands of two standard errors."),
        Chart(
            charts.chances_chart(own, lasting, "Chances of a lasting shortfall"),
            f"On more than 1 date in a row for the minimum, and {rules.lasting_years} for the "
            "others.",
        ),
    ]
    return Chapter(f"Policy {name}", blocks)


def _ladders(ladder: pd.DataFrame) -> list[Chapter]:
    ends = ladder.groupby(["decision", "policy"], sort=False).agg({"p10": "min", "p90": "max"})
    spread = (ends["p90"] - ends["p10"]).groupby("decision", sort=False).max()
    # Limits on trades move a fixed mix a little, which is no decision.
    is_weight = spread.index.str.startswith("weight_")
    varying = spread.index[(spread > 0.02) | ((spread > 1e-4) & ~is_weight)]
    text = (
        "What each policy did at each funding ratio: the median, and a band from 10% to 90%. A "
        "wide band means that more than the funding ratio matters. Constant decisions are left out."
    )
    blocks = [Chart(charts.ladder_chart(ladder, decision), "") for decision in varying]
    return [Chapter("Decisions as a ladder", [text, *blocks])] if blocks else []
