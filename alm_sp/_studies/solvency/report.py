"""The report on today's solvency."""

import pandas as pd

from alm_sp._report.formats import listed, money, percent, words
from alm_sp._report.ftk import components_table, guarantee
from alm_sp._report.page import Block, Chapter, Chart, Facts, Table
from alm_sp._settings.ftk_defaults import ftk_of
from alm_sp._studies.solvency import charts
from alm_sp._studies.solvency.record import ContributionToday, SolvencyRecord

_SHORTAGES = {
    "none": "no shortage",
    "reserve": "a reserve shortage",
    "funding": "a funding shortage",
}
_SMOOTHING = {"moving_average": "a moving average of rates", "expected_return": "expected return"}


def overview(today: SolvencyRecord) -> list[Block]:
    return [
        _headlines(today),
        _shortage(today),
        *(_recovery(today) if today.recovery and today.recovery.needed else []),
        _parts(today),
        _buffers(today),
        _contribution(today),
        _indexation(today),
        *_refund(today),
    ]


def sections(today: SolvencyRecord) -> list[Chapter]:
    rates, shortage = today.contribution, today.shortage != "none"
    components = (
        [components_table(rates.model_dump(), "Last year's rate", shortage=shortage)]
        if rates
        else []
    )
    method = (
        "The law's iteration keeps the strategic mix and hedge, sets the assets to the liabilities "
        "plus the last round's total, and repeats until that is stable."
    )
    offset = "The risks do not all strike at once, so the total is less than their sum."
    rivals = (
        "The FTK's buffer covers a year's prescribed shocks to the nominal liabilities. The "
        "mismatch margin covers a year's volatility against the indexed liabilities. The soft "
        "cushion, which needs a [cushion] history, is what past markets can still take away."
    )
    own_funds: list[Block] = [_parts(today), Chart(charts.parts_figure(today), offset), method]
    recovery = [*_recovery(today), *_projection(today)]
    return [
        Chapter("Today's position", [_headlines(today), _shortage(today)]),
        *([Chapter("Recovery plan", recovery)] if recovery else []),
        Chapter("Required own funds", [*own_funds, _rounds(today.tables.iteration)]),
        Chapter("Buffers side by side", [_buffers(today), rivals]),
        Chapter("Contribution", [_contribution(today), *components, *_refund(today)]),
        Chapter("Indexation", [_indexation(today)]),
    ]


def _headlines(today: SolvencyRecord) -> Facts:
    facts = {
        "Assets": money(today.assets),
        "Liabilities": money(today.liabilities),
        "Funding ratio": percent(today.funding_ratio),
    }
    if ftk_of(today.settings).policy_ratio:
        facts["Policy funding ratio"] = percent(today.policy_funding_ratio)
    if today.ftk_real_funding_ratio is not None:
        facts["Real ratio (FTK)"] = percent(today.ftk_real_funding_ratio)
    facts["Minimum ratio"] = percent(today.minimum_funding_ratio)
    facts["Required ratio"] = percent(today.required_funding_ratio)
    if today.critical_funding_ratio is not None:
        facts["Critical ratio"] = percent(today.critical_funding_ratio)
    if today.liability_duration is not None:
        facts["Liability duration"] = f"{today.liability_duration:.1f} years"
    if today.hedge_ratio is not None:
        facts["Hedge ratio"] = percent(today.hedge_ratio)
    if today.strategic_hedge_ratio is not None:
        facts["Strategic hedge ratio"] = percent(today.strategic_hedge_ratio)
    return Facts(facts)


def _shortage(today: SolvencyRecord) -> str:
    by_policy = today.policy_funding_ratio != today.funding_ratio
    subject = "By its policy funding ratio, the fund" if by_policy else "The fund"
    said = [
        f"{subject} has {_SHORTAGES[today.shortage]}.",
        f"Its own funds are {money(today.own_funds)}, "
        f"against a minimum of {money(today.minimum_own_funds)} and a required "
        f"{money((today.required_funding_ratio - 1) * today.liabilities)}.",
    ]
    if today.sponsor_payment_due:
        said.append(f"The sponsor must pay {money(today.sponsor_payment_due)} now.")
    if today.cut_due:
        said.append(f"The rights must be cut by {percent(today.cut_due, 2)} now.")
    terms = {"minimum": today.years_to_minimum, "required level": today.years_to_required}
    said += [
        f"It has {_years(years)} to return to the {to}." for to, years in terms.items() if years
    ]
    return " ".join(said)


def _years(count: int) -> str:
    return f"{count} year{'s' * (count != 1)}"


def _recovery(today: SolvencyRecord) -> list[Block]:
    plan, critical = today.recovery, percent(today.critical_funding_ratio)
    if plan is None:
        return []
    means = (
        []
        if plan.expected_return is None
        else [f"a return of {percent(plan.expected_return, 2)} a year"]
    )
    if today.contribution:
        means.append(f"a contribution of {percent(plan.contribution_rate)} (ftk.recovery_rate)")
    said = [
        f"{'With ' + ' and '.join(means) + ', a' if means else 'A'} plan of {_years(plan.years)} "
        f"needs a funding ratio of {critical} today: the critical ratio."
    ]
    if not plan.needed:
        said.append("The fund needs no plan now.")
    elif not plan.assets_missing:
        when = (
            f", and reaches the required ratio in {_years(plan.years_needed)}"
            if plan.years_needed
            else ""
        )
        said.append(f"The fund recovers without cuts{when}.")
    elif today.settings.fund.sponsor:
        said.append(
            f"The fund is {money(plan.assets_missing)} short of that, so its plan needs "
            f"{'a higher contribution or ' if today.contribution else ''}payments by the sponsor"
            + (f": {money(plan.due_this_year)} this year." if plan.due_this_year else ".")
        )
    elif plan.cut_at_once is None:
        said.append("The fund is below that, so it must cut rights.")
    else:
        said.append(
            f"The fund is below that, so it must cut rights: by {percent(plan.cut_at_once)} at "
            f"once, or by {percent(plan.cut_per_year, 2)} of today's rights in each year of the "
            "plan (ftk.recovery_cuts)."
        )
    if plan.needed:
        said.append("Meanwhile it may take no more risk than its strategic mix and hedge.")
    if plan.needed and plan.later_measure_year:
        measure = (
            "a payment of {} of the liabilities" if today.settings.fund.sponsor else "a cut of {}"
        )
        said.append(
            f"On this path the term for the minimum ends in {_years(plan.later_measure_year)}, "
            f"which would take {measure.format(percent(plan.later_measure))} then."
        )
    return [" ".join(said)]


def _projection(today: SolvencyRecord) -> list[Block]:
    path = today.tables.recovery
    if path is None:
        return []
    caption = "The law asks for this one path, at the strategic mix. It is no forecast."
    if today.recovery and today.recovery.later_measure_year:
        caption += " It leaves out the later measure that restores the minimum."
    formats = {"Return": lambda rate: percent(rate, 2), "Cut": lambda share: percent(share, 2)}
    formats |= {"Assets": money, "Liabilities": money, "Funding ratio": percent}
    frame = path.rename(columns=words)[["Year", *formats]]
    shown = frame if path["cut"].any() else frame.drop(columns="Cut")
    return [Chart(charts.projection_figure(today, path), caption), Table(shown, formats=formats)]


def _parts(today: SolvencyRecord) -> Table:
    held = today.at_todays_holdings
    names = charts.part_names(today)
    rows = [(name, getattr(held, part), today.parts[part]) for part, name in names.items()]
    rows.append(("Total, after diversification", held.total, today.required_own_funds))
    frame = pd.DataFrame(rows, columns=["Risk", "Today's holdings", "Required"])
    frame["Of liabilities"] = frame["Required"] / today.liabilities
    formats = {"Today's holdings": money, "Required": money, "Of liabilities": percent}
    return Table(frame, _without_debt(today), formats)


def _without_debt(today: SolvencyRecord) -> str:
    """Property funds often borrow, and an instance that is silent on it then gets too low an S2."""
    keys = [
        f"assets.{name}.debt_share"
        for name, asset in today.settings.assets.items()
        if asset.ftk_class == "real_estate_unlisted" and asset.debt_share is None
    ]
    if not keys or today.regime != "2015":
        return ""
    return f"S2 takes unlisted property to have no debt. If it has, give {listed(keys)}."


def _rounds(iteration: pd.DataFrame) -> Table:
    """Up to the round whose total prints as the last one does."""
    totals = [money(total) for total in iteration["total"]]
    shown = iteration[: totals.index(totals[-1]) + 1][["round", "assets", "S1", "S2", "total"]]
    frame = shown.rename(columns=words)
    return Table(frame, formats=dict.fromkeys(frame.columns[1:], money))


def _buffers(today: SolvencyRecord) -> Table:
    rows = [
        (
            "FTK, required own funds" if name == "ftk" else words(name),
            share * today.liabilities,
            share,
            1 + share,
        )
        for name, share in today.buffers.items()
        if share is not None
    ]
    frame = pd.DataFrame(rows, columns=["Buffer", "Amount", "Of liabilities", "Funding ratio"])
    return Table(
        frame, formats={"Amount": money, "Of liabilities": percent, "Funding ratio": percent}
    )


def _contribution(today: SolvencyRecord) -> str:
    rates, ftk = today.contribution, ftk_of(today.settings)
    if rates is None:
        return "No accrual is known, so there is no cost-covering contribution."
    total = f"The cost-covering contribution is {percent(rates.cost_covering_rate)} of the base"
    if rates.smoothed_rate is not None:
        total += f". Smoothed by {_SMOOTHING[ftk.smoothing]} it is {percent(rates.smoothed_rate)}"
    said = [
        f"{total}: {percent(rates.accrual)} for accrual, {percent(rates.solvency_surcharge)} "
        f"solvency surcharge, {percent(rates.costs)} for costs and {percent(rates.indexation)} for "
        "indexation."
    ]
    if rates.smoothed_rate is None and rates.rate_at_expected_return is not None:
        smoothed = percent(rates.rate_at_expected_return)
        said.append(f"Smoothed by expected return (ftk.smoothing) it would be {smoothed}.")
    return " ".join([*said, _rates_allowed(today, rates)])


def _rates_allowed(today: SolvencyRecord, rates: ContributionToday) -> str:
    lowest, highest = percent(rates.lowest_rate), percent(rates.highest_rate)
    allowed = (
        f"The rules allow {lowest} only"
        if lowest == highest
        else f"The rules allow {lowest} to {highest}"
    )
    if lowest != highest and rates.highest_rate == today.settings.contribution.max_rate:
        allowed += ", which is contribution.max_rate"
    text = f"{allowed}; last year's rate was {percent(rates.current_rate)}."
    unindexed = rates.lowest_rate_without_indexation
    if unindexed is not None and unindexed > rates.lowest_rate:
        text += f" A rate under {percent(unindexed)} needs full indexation, with all arrears."
    unindexed = rates.highest_rate_without_indexation
    if unindexed is not None and unindexed < rates.highest_rate:
        text += f" A rate over {percent(unindexed)} needs the shortage that indexation leaves."
    least = today.recovery and today.recovery.least_rate
    if least and percent(least) != lowest:
        text += f" At a rate under {percent(least)} the recovery plan falls behind"
        text += ", unless the sponsor pays." if today.settings.fund.sponsor else "."
    return text


def _refund(today: SolvencyRecord) -> list[Block]:
    if today.refund_allowed:
        return [f"After full indexation the fund may refund {money(today.refund_allowed)}."]
    if today.refund_allowed is None:
        return []
    return [
        "No refund is allowed. One needs no arrears, assets above restitution.threshold, and a "
        f"ratio of {percent(today.free_surplus_ratio)} both before and after it."
    ]


def _indexation(today: SolvencyRecord) -> str:
    rules = today.indexation
    said = [
        f"Of an indexation target of {percent(rules.target, 2)}, the rules allow "
        f"{percent(rules.allowed, 2)}."
    ]
    if rules.allowed < rules.target:
        said.append(f"The whole target needs a ratio of {percent(rules.full_indexation_ratio)}.")
    if rules.expected:
        said.append(f"The test counts on {percent(rules.expected, 2)} in every later year.")
    if percent(rules.arrears, 2) != percent(0, 2):
        said.append(
            f"Of arrears of {percent(rules.arrears, 2)}, the rules allow "
            f"{percent(rules.catch_up_allowed, 2)} to be made up."
        )
        if rules.catch_up_ratio and not rules.catch_up_allowed:
            said.append(f"That starts at a ratio of {percent(rules.catch_up_ratio)}.")
    return " ".join([*said, guarantee(today.settings.indexation.guaranteed_share)]).rstrip()
