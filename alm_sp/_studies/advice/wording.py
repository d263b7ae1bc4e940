"""The advice in sentences."""

import math

import pandas as pd

from alm_sp._report import decisions
from alm_sp._report.formats import chance, listed, money_margin, percent, round_money, words
from alm_sp._report.limits import limit_in_words
from alm_sp._report.run_off import NO_RATIO, has_run_off
from alm_sp._report.verdict import counts_today
from alm_sp._studies.advice.record import AdviceRecord

EVENTS = {"underfunding": "underfunding", "sponsor_payment": "a sponsor payment", "cut": "a cut"}
_TERMS = {
    "risk_breach": "the price of exceeding the limit on risk",
    "recovery_breach": "the price of a recovery that falls behind",
    "mandate_breach": "the price of breaking the mandate",
    "horizon_shortage": "the shortage at the end",
    "horizon_surplus": "the surplus at the end",
    "arrears": "the price of missed indexation",
    "cuts": "the price of cuts",
    "remedial": "the sponsor's payments",
    "emergency": "the sponsor's emergency payments",
}
# A share that moves by less is not worth a sentence; the picture has it.
_NOTABLE = 0.01
_NOTHING = 1e-9  # of the liabilities


def years(advice: AdviceRecord) -> str:
    return f"{advice.years} year{'s' * (advice.years != 1)}"


def decision(advice: AdviceRecord) -> str:
    position = decisions.position(advice.assets, advice.liabilities, advice.funding_ratio)
    said = decisions.in_words(
        advice.today, advice.settings, advice.liabilities, closed=advice.closed
    )
    now = {name: advice.now[f"weight_{name}"] for name in advice.today.weights}
    moves = [
        f"{name} from {percent(now[name], 0)} to {percent(weight, 0)}"
        for name, weight in advice.today.weights.items()
        if weight is not None and abs(weight - now[name]) >= _NOTABLE
    ]
    mix = f"Move {listed(moves)}." if moves else "Keep the mix about as it is."
    rough = " The run was cut short, so this advice is rough." * (not advice.complete)
    return f"{position} {said} {mix}{rough}"


def outside(advice: AdviceRecord) -> list[str]:
    missed = [
        f"“{limit_in_words(limit.key, limit.limit)}” ({limit.key}), at {percent(limit.value)}"
        for limit in advice.outside
    ]
    said = (
        f"This year's advice stays outside {listed(missed)}. It comes as near as the mandate's "
        "other limits allow, and that weighs on its other decisions too."
    )
    return [said] if missed else []


def defaults(advice: AdviceRecord) -> list[str]:
    """A board must not take our default for its own limit. The test on risk is no default."""
    limits = advice.tables.limits.query("given == 0 and limit != 'risk.breach_cost'")
    named = [
        f"“{limit_in_words(key, value)}” ({key})"
        for key, value in zip(limits["limit"], limits["value"], strict=True)
    ]
    said = (
        "The advice stands on limits that are our defaults, so put the fund's own in the instance: "
        f"{listed(named)}."
    )
    return [said] if named else []


def gain(advice: AdviceRecord) -> str:
    """The table's difference is the cost of carrying on as now, less that of the advice."""
    row = advice.outcome("as_now")
    saved, margin = row["adjusted_difference"], row["adjusted_difference_high"]
    margin -= saved
    subject = f"Following the advice in each of the {years(advice)}"
    if abs(saved) + margin < _NOTHING * advice.liabilities:
        return f"{subject} costs the same as carrying on as now."
    if not abs(saved) > margin:
        return (
            f"{subject} costs about as much as carrying on as now: between "
            f"{round_money(saved + margin)} less and {round_money(margin - saved)} more."
        )
    share = f" That is {percent(abs(saved) / advice.liabilities)} of the liabilities."
    return (
        f"{subject} costs {round_money(abs(saved), 3)} {'less' if saved > 0 else 'more'} than "
        f"carrying on as now, give or take {money_margin(margin, saved)}.{share} {_parts(advice)}"
    )


def _parts(advice: AdviceRecord) -> str:
    """Most of a saving can be prices that nobody pays, which a board must not take for money."""
    saved = advice.tables.costs.query("policy == 'as_now'").set_index("term")["difference"]
    said = [
        "Cost is contributions, plus the instance's prices for bad outcomes, less the worth of the "
        "surplus at the end, all discounted to today."
    ]
    if paid := saved.get("contributions"):
        lower = "lower" if paid > 0 else "higher"
        said.append(f"The contributions themselves are {round_money(abs(paid))} {lower}.")
    if (term := str(saved.idxmax())) != "contributions" and saved[term] > 0:
        name = _TERMS.get(term, words(term).lower())
        said.append(f"The largest gain is {round_money(saved[term])}, on {name}.")
    fine = saved.get("recovery_breach", 0.0)
    if term != "recovery_breach" and fine > 0.05 * abs(saved.sum()):
        said.append(f"Another {round_money(fine)} is {_TERMS['recovery_breach']}.")
    return " ".join(said)


def events(advice: AdviceRecord) -> list[str]:
    """Those that occur under either policy."""
    return [event for event in EVENTS if any(own[event] for own in advice.chances.values())]


def risks(advice: AdviceRecord) -> str:
    own, as_now = advice.outcome("advice"), advice.outcome("as_now")
    chances = [
        f"of {EVENTS[event]} is {chance(advice.chances['advice'][event])} "
        f"({chance(advice.chances['as_now'][event])})"
        for event in events(advice)
    ]
    said = [f"No path is underfunded in the next {years(advice)}."]
    if chances:
        said = [f"Over the next {years(advice)}, the chance {listed(chances)}."]
    if not advice.closed:
        rates = (percent(row["mean_contribution_rate"]) for row in (own, as_now))
        said.append("The contribution rate averages {} ({}).".format(*rates))
    results = (percent(row["pension_result"]) for row in (own, as_now))
    said.append("Members receive {} ({}) of pensions that follow prices from now.".format(*results))
    ends = (percent(row["final_funding_ratio"], 0) for row in (own, as_now))
    ends_at = "The funding ratio ends at {} ({}) on average.".format(*ends)
    said.append(NO_RATIO if has_run_off(advice.tables.statistics) else ends_at)
    said.append("The figures in brackets are for carrying on as now.")
    return " ".join([*said, *counts_today(advice.tables.statistics, advice.tables.breaches)])


def wishes(advice: AdviceRecord) -> list[str]:
    return [
        f"The board wishes the chance of {EVENTS[event]} to be at most {percent(wish.wish)}. It is "
        f"{chance(wish.chance)}, so that wish is {'met' if wish.met else 'not met'}."
        for event, wish in advice.wishes.items()
    ]


def paths(advice: AdviceRecord) -> str:
    source = (
        f" of {advice.truth.name}, which is not the economy it assumes," if advice.truth else ""
    )
    return (
        f"The advice was followed on {advice.paths:,} fresh paths{source} and renewed each year. "
        "Carrying on as now keeps today's mix, hedge and contribution rate unless the rules or a "
        "recovery plan demand others, indexes as far as they allow, and makes up no arrears. "
        f"Underfunding is a funding ratio below {100 * advice.settings.solvency.minimum:.4g}%."
    )


def trade_off(advice: AdviceRecord, frontier: pd.DataFrame, event: str) -> str:
    """From the advice to the safest point that was found."""
    column = f"chance_of_{event}"
    advised, safest = frontier[frontier["advised"]].iloc[0], frontier.sort_values(column).iloc[0]
    now, least = advised[column], safest[column]
    if not now:
        return f"Under the advice, no path has {EVENTS[event]}, so there is no such risk to lower."
    if now - least <= math.sqrt(now * (1 - now) / advice.paths):
        return (
            f"Minding {EVENTS[event]} more does not clearly lower its chance of {chance(now)}. "
            "Within the fund's limits, we found no safer policy."
        )
    moves = [
        f"the {name} from {before} to {after}"
        for key, name, digits in (
            *[("mean_contribution_rate", "mean contribution rate", 1)] * (not advice.closed),
            ("mean_indexation", "mean yearly indexation", 2),
            ("pension_result", "share of price-indexed pensions that members receive", 1),
        )
        if (before := percent(advised[key], digits)) != (after := percent(safest[key], digits))
    ]
    extra = safest["cost"] - advised["cost"]
    return (
        f"The chance of {EVENTS[event]} can be lowered from {chance(now)} to {chance(least)}, "
        f"which costs about {round_money(abs(extra))} {'more' if extra > 0 else 'less'}."
    ) + f" That takes {listed(moves)}." * bool(moves)
