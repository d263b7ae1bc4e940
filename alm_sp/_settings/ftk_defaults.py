"""Defaults that follow from the FTK regime, the indexation category and the sponsor."""

import math
from typing import Any

from alm_sp._errors import InputError, warn
from alm_sp._settings.d05 import Indexation, Solvency
from alm_sp._settings.ftk import NO_FTK, Ftk
from alm_sp._settings.idle_keys import warn_of_idle_keys
from alm_sp._settings.root import Settings

# The law asks for about 4% of the liabilities plus a margin for the capital at risk.
_MINIMUM = {"2007": 1.05, "2015": 1.042}
_OF_2007: dict[str, Any] = {
    "short_term_recovery": "three_years",
    "policy_ratio": False,
    "recovery_years": 15,
    "recovery_renewed": False,
    "premium_needs_shortage": True,
    "indexation_threshold": 0.0,
    "future_proof": False,
    "catch_up_limit": False,
}
_REPORT_DATES = {"strict": 1, "one_year": 2, "three_years": 4, "six_measurements": 6}
# Room for a recovery premium above a cost-covering rate at low interest rates.
_MAX_RATE = 0.5
_CATEGORIES: dict[str, dict[str, Any]] = {
    "none": {"target": "none"},
    "ad_hoc": {"arrears_cost": 0.0, "skip_penalty": 0.0},
    "discretionary": {"skip_penalty": 0.0},
    "conditional": {},
    "combined": {"guaranteed_share": 0.5},
    "unconditional": {"guaranteed_share": 1.0},
}


def ftk_of(settings: Settings) -> Ftk:
    """The FTK rules in force: none of them without an [ftk] table."""
    return settings.ftk or NO_FTK


def with_legal_defaults(settings: Settings) -> Settings:
    """Fill in what the law and the fund's contract imply. Keys that were given stay."""
    given = settings.model_copy(update={"indexation": _with_category(settings)})
    settings = given if given.ftk is None else _with_regime(given, given.ftk)
    _require_ascending_levels(given.solvency, settings.solvency)
    warn_of_idle_keys(given, settings)
    fund = settings.fund.with_defaults(price_arrears=settings.fund.arrears)
    settings = settings.model_copy(update={"fund": fund})
    return settings if settings.fund.sponsor else _without_sponsor(settings)


def _require_ascending_levels(given: Solvency, solvency: Solvency) -> None:
    """This waits for the regime, which sets the minimum."""
    try:
        if given.gives("floor"):
            solvency.require_order("floor", "minimum")
        if given.gives("ceiling"):
            solvency.require_order("minimum", "ceiling")
    except ValueError as error:
        raise InputError(str(error), place="solvency") from None


def _with_category(settings: Settings) -> Indexation:
    given = settings.indexation
    if given.category is None:
        return given
    indexation = given.with_defaults(**_CATEGORIES[given.category])
    share = indexation.guaranteed_share
    fits = {
        "none": indexation.target == "none",
        "combined": 0 < share < 1,
        "unconditional": share == 1,
    }.get(given.category, share == 0)
    if not fits or (indexation.target == "none" and given.category != "none"):
        raise InputError(
            f"'{given.category}' does not go with target = '{indexation.target}' and "
            f"guaranteed_share = {share:g}",
            "remove the category, or the key that contradicts it",
            place="indexation.category",
        )
    return indexation


def _with_regime(settings: Settings, given: Ftk) -> Settings:
    ftk = _with_short_term_rule(
        given.with_defaults(**_OF_2007) if given.regime == "2007" else given, given, settings
    )
    limits = settings.contribution
    ftk = ftk.with_defaults(
        recovery_rate=limits.max_rate
        if limits.gives("max_rate")
        else settings.fund.contribution_rate,
        recovery_conditions=ftk.short_term_recovery == "three_years",
        recovery_excuses_test=ftk.long_recovery and math.isfinite(settings.risk.breach_cost),
        indexation_funding=float(ftk.regime == "2007" and settings.indexation.category != "ad_hoc"),
    )
    _refuse_idle_keys(ftk, settings)
    contribution = settings.contribution
    if ftk.contribution == "components" and (settings.fund.wages or settings.cohorts):
        contribution = contribution.with_defaults(max_rate=max(_MAX_RATE, contribution.min_rate))
    solvency = settings.solvency.with_defaults(
        floor=0.0,
        minimum=_MINIMUM[ftk.regime],
        years=_REPORT_DATES.get(ftk.short_term_recovery, settings.solvency.years),
        remedial_resets_clock=True,
    )
    if settings.liabilities.basis != "market":
        warn(
            f"The FTK values liabilities on the market curve, but liabilities.basis is "
            f"'{settings.liabilities.basis}'. The funding ratios are not the supervisor's."
        )
    method = "standard" if ftk.required_ratio is None else "simple"
    return settings.model_copy(
        update={
            "ftk": ftk,
            "solvency": solvency,
            "contribution": contribution,
            "risk": settings.risk.with_defaults(method=method),
            "indexation": settings.indexation.with_defaults(when_underfunded=False),
        }
    )


def _with_short_term_rule(ftk: Ftk, given: Ftk, settings: Settings) -> Ftk:
    """A `solvency.years` of the user's replaces the regime's rule, but not a rule they named."""
    years = settings.solvency.years
    legal = _REPORT_DATES.get(ftk.short_term_recovery, years)
    if not settings.solvency.gives("years") or years == legal:
        return ftk
    if given.gives("short_term_recovery"):
        raise InputError(
            f"'{ftk.short_term_recovery}' means solvency.years = {legal}, but that key is {years}",
            f"remove solvency.years, or set it to {legal}",
            place="ftk.short_term_recovery",
        )
    return ftk.model_copy(update={"short_term_recovery": "custom"})


def _refuse_idle_keys(ftk: Ftk, settings: Settings) -> None:
    if ftk.recovery_excuses_test and not ftk.long_recovery:
        raise InputError(
            "without a recovery plan nothing excuses a reserve shortage",
            "remove this key, or set ftk.long_recovery = true",
            place="ftk.recovery_excuses_test",
        )
    generated = settings.has_benefits and settings.scenarios.table is None
    for key in ("liability_duration", "interest_rate", "accrual_cost"):
        if generated and getattr(ftk, key) is not None:
            raise InputError(
                "this key serves a node table, and here it follows from the cash flows",
                "remove it",
                place=f"ftk.{key}",
            )


def _without_sponsor(settings: Settings) -> Settings:
    solvency = settings.solvency.model_copy(update={"floor": 0.0})
    return settings.model_copy(update={"solvency": solvency, "restitution": None})
