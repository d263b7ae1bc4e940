"""What a study found, in words."""

import math

import pandas as pd

from alm_sp._report.formats import (
    MOST_NAMED,
    chance,
    listed,
    money_margin,
    named,
    percent,
    round_money,
)
from alm_sp._report.run_off import NO_RATIO, has_run_off
from alm_sp._report.study_record import StudyRecord
from alm_sp._report.yardstick import Yardsticks
from alm_sp._simulation.comparison import margin_of

_OTHERS = "of the others"
# A difference that prints as nothing beside the costs themselves.
_SAME = 1e-9


def cheapest(study: StudyRecord) -> str:
    """Of the policies that share the first one's assumptions and prices."""
    return _least(study, study.yardsticks.groups[0])


def _least(study: StudyRecord, policies: list[str]) -> str:
    return str(study.differences["difference"][policies].idxmin())


def on_cost(study: StudyRecord) -> str:
    """It claims no more than the 95% intervals show."""
    costs = study.tables.policies.set_index("policy")["cost"]
    first, differences = str(costs.index[0]), study.differences.iloc[1:]
    if differences.empty:
        return f"“{first}” costs {round_money(costs.iloc[0], 3)} over {_years(study.years)}."
    least = _SAME * costs.abs().max()
    if not study.yardsticks.shared:
        groups = [group for group in study.yardsticks.groups if len(group) > 1]
        said = [_on_equal_terms(study, group, least) for group in groups]
        return " ".join([_unranked(study.yardsticks), *said])
    ranked = differences.sort_values("difference", kind="stable")
    said = [_against(str(name), first, row, least) for name, row in ranked.iterrows()]
    if len(said) > MOST_NAMED:
        del said[1:]  # the figure and the table have the rest
    return " ".join([_headline(study, least), *said])


def _headline(study: StudyRecord, least: float) -> str:
    best, horizon = cheapest(study), _years(study.years)
    rivals = [name for name in study.policies if name != best]
    if close := _unbeaten(study, best, rivals, least):
        return f"“{best}” looks cheapest over {horizon}, but is not shown to beat {close}."
    return f"“{best}” is the cheapest over {horizon}."


def _unranked(yardsticks: Yardsticks) -> str:
    # Assumptions come first, as some default prices follow from them.
    keys = yardsticks.assumptions or yardsticks.prices
    more = len(keys) - MOST_NAMED
    which = listed([*keys[:MOST_NAMED], f"{more} more"] if more > 0 else keys)
    if yardsticks.assumptions:
        return (
            f"These runs rest on different assumptions ({which}). An assumption is no policy, so "
            "they are not ranked: their differences show how much it matters."
        )
    return (
        f"These runs put different prices on the same events ({which}), so they are not ranked: a "
        "lower cost need not mean a better outcome. Compare their risks and contributions instead."
    )


def _on_equal_terms(study: StudyRecord, group: list[str], least: float) -> str:
    best = _least(study, group)
    rivals = [name for name in group if name != best]
    if close := _unbeaten(study, best, rivals, least):
        return f"On equal terms, “{best}” is not shown to beat {close}."
    return f"On equal terms, “{best}” costs less than {named(rivals, _OTHERS)}."


def _unbeaten(study: StudyRecord, best: str, rivals: list[str], least: float) -> str:
    return named([name for name in rivals if not _beats(study, best, name, least)], _OTHERS)


def _beats(study: StudyRecord, best: str, rival: str, least: float) -> bool:
    """By the study's own interval if one of the two is the first, and else by a plain one."""
    first, differences = next(iter(study.policies)), study.differences
    if first in (best, rival):
        lead = differences["low"][rival] if best == first else -differences["high"][best]
        return bool(lead > least)
    costs = _costs_by_path(study)
    leads = (costs[rival] - costs[best]).to_numpy()
    return bool(leads.mean() - (0 if study.run == "deterministic" else margin_of(leads)) > least)


def _costs_by_path(study: StudyRecord) -> pd.DataFrame:
    return study.tables.paths.pivot(index="path", columns="policy", values="cost")


def _against(name: str, first: str, row: "pd.Series[float]", least: float) -> str:
    difference, low, high = row["difference"], row["low"], row["high"]
    if max(abs(difference), abs(low), abs(high)) <= least:
        return f"“{name}” costs the same as “{first}”."
    if low <= 0 <= high:
        return (
            f"These paths cannot tell “{name}” from “{first}”: it costs between "
            f"{round_money(-low)} less and {round_money(high)} more."
        )
    said = (
        f"“{name}” costs {round_money(abs(difference), 3)} {'more' if difference > 0 else 'less'}"
    )
    if pd.isna(low):
        return f"{said} than “{first}” on this one path, which may be luck."
    margin = f", give or take {money_margin(high - difference, difference)}" * bool(high > low)
    return f"{said} than “{first}”{margin}."


def on_risk(study: StudyRecord, name: str) -> str:
    """What a policy means for the fund, its sponsor and its members."""
    row = study.tables.policies.set_index("policy").loc[name].to_dict()
    own = study.tables.statistics[study.tables.statistics["policy"] == name]
    minimum = f"{100 * study.settings_of(name).solvency.minimum:.4g}%"
    below = (
        f"Under “{name}”, the funding ratio is below the minimum of {minimum} in "
        f"{chance(row['below_minimum'])} of the years"
    )
    ends = f", and ends at {percent(row['final_funding_ratio'], 0)} on average."
    said = [f"{below}. {NO_RATIO}" if has_run_off(own) else below + ends]
    today = own[own["year"] == own["year"].min()].set_index("measure")["mean"]
    for measure, column, event in (
        ("sponsor_pays", "sponsor_ever_pays", "sponsor pays"),
        ("rights_cut", "rights_ever_cut", "rights are cut"),
    ):
        if today.get(measure):
            said.append(f"The {event} today.")
        if row.get(column):
            said.append(
                f"The chance that the {event} at least once in the next {_years(study.years)} is "
                f"{chance(row[column])}."
            )
    if row["mean_contribution_rate"]:
        said.append(f"The contribution rate averages {percent(row['mean_contribution_rate'])}.")
    if abs(arrears := row["final_arrears"]) >= 0.0005:
        said.append(
            f"At the end, pensions are on average {percent(abs(arrears))} "
            f"{'lower' if arrears > 0 else 'higher'} than with full indexation."
        )
    return " ".join([*said, *counts_today(own, study.tables.breaches)])


def counts_today(statistics: pd.DataFrame, breaches: pd.DataFrame | None) -> list[str]:
    """For a result that was saved before chances counted from next year on. It has no breaches."""
    today = statistics[statistics["year"] == statistics["year"].min()]
    events = today[today["measure"].isin(["below_minimum", "sponsor_pays", "rights_cut"])]
    said = "An earlier version saved this result, and its chances can count what happens today too."
    return [said] if breaches is None and events["mean"].any() else []


def caveats(study: StudyRecord) -> list[str]:
    """What limits a comparison of costs."""
    if len(study.policies) < 2:
        return []
    said = []
    if fined := _decided_by_fines(study):
        said.append(
            f"Most of what sets {named(fined, _OTHERS)} apart from “{next(iter(study.policies))}” "
            "is the price of breaking limits, which nobody pays."
        )
    if study.run == "monte_carlo" and (needed := _paths_needed(study)) > study.paths:
        said.append(
            "A few extreme paths weigh heavily in these differences, so the intervals may be too "
            f"narrow. Take {math.ceil(needed / 100) * 100:,} paths before you rely on a close call."
        )
    if study.run == "historical":
        said.append(
            "Paths that start late in the history are shorter, and all paths overlap. The "
            "intervals and standard errors take them as independent, and so are too narrow."
        )
    if study.run in ("historical", "dnb") and not study.luck_removed:
        said.append(
            "The luck of the markets cannot be taken out of given paths, as their shocks are "
            "unknown. The adjusted differences in policies.csv are therefore the plain ones."
        )
    return said


def _decided_by_fines(study: StudyRecord) -> list[str]:
    costs = study.tables.costs
    fines = costs["difference"].where(costs["term"].str.endswith("_breach"), 0.0)
    total, fined = (
        terms.groupby(costs["policy"], sort=False).sum() for terms in (costs["difference"], fines)
    )
    matters = total.abs() > _SAME * study.tables.policies["cost"].abs().max()
    return [str(name) for name in total.index[matters & (fined / total > 0.5)]]


def _paths_needed(study: StudyRecord) -> float:
    """Cochran's rule for a mean to be about normal: 25 times the squared skewness."""
    costs = _costs_by_path(study)
    skewness = costs.sub(costs[next(iter(study.policies))], axis=0).skew()
    return 25 * skewness.abs().max() ** 2


def _years(count: int) -> str:
    return f"{count} year{'s' * (count != 1)}"
