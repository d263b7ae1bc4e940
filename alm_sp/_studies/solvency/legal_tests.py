"""Today's FTK tests, from the fund's cash flows or from the root of a node table."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from alm_sp._rules import ftk_terms, giving_back, hedging, recovery, sponsor
from alm_sp._rules import indexation_limits as limits
from alm_sp._rules.ambition import tested_indexation
from alm_sp._rules.contribution_components import (
    contribution_components,
    contribution_range,
    cost_covering_rate,
    warn_if_capped,
)
from alm_sp._rules.ftk_terms import FtkTerms
from alm_sp._rules.recovery_plan import cut_due
from alm_sp._rules.standard_model import PARTS, OwnFunds, StandardModel, strategic_mix
from alm_sp._rules.trading import Mandate
from alm_sp._settings.ftk import Smoothing
from alm_sp._settings.ftk_defaults import ftk_of
from alm_sp._studies.solvency.balance_sheet import BalanceSheet
from alm_sp._studies.solvency.record import ContributionToday, IndexationToday
from alm_sp._studies.solvency.recovery_outlook import recovery_today

Figures = dict[str, Any]


def solvency_tests(position: BalanceSheet) -> tuple[Figures, dict[str, pd.DataFrame]]:
    """Today's figures; and the standard model's rounds and the recovery plan, as tables."""
    settings, ftk, liabilities = position.settings, ftk_of(position.settings), position.liabilities
    model = StandardModel.of(ftk, settings.assets)
    rates = ftk_terms.rate_shocks_in(settings, position.columns)
    start = np.array([position.funding_ratio])
    rounds = list(
        model.rounds(
            strategic_mix(settings.assets), start, rates, hedging.strategic_hedge(settings)
        )
    )
    required = _in_money(rounds[-1][1], liabilities)
    held = Mandate.of(settings.assets).holding[np.newaxis] / liabilities
    hedge = _hedge(position)
    ratio = ftk_terms.given_ratio(settings) or 1 + float(rounds[-1][1].total[0])
    terms = replace(
        ftk_terms.terms_in(settings, position.columns, 1),
        required_ratio=np.array([max(ratio, settings.solvency.minimum)]),
        critical_ratio=position.plan.critical_ratio[:1],
        instalment=position.plan.instalment[:1],
    )
    shortages, indexation = _shortages(position, terms), _indexation(position, terms)
    paid, growth = (
        shortages["sponsor_payment_due"],
        indexation.allowed + indexation.catch_up_allowed,
    )
    contribution = _contribution(position, terms, growth, sponsor_pays=paid > 0)
    plan, projection = None, None
    if ftk.projects_recovery:
        plan, projection = recovery_today(position, terms, paid, shortages["cut_due"])
    figures = {
        "regime": ftk.regime,
        "assets": position.assets,
        "liabilities": liabilities,
        "funding_ratio": position.funding_ratio,
        "policy_funding_ratio": float(position.policy_ratio[0]),
        "ftk_real_funding_ratio": position.real_ratio,
        **hedge,
        "strategic_hedge_ratio": _strategic_hedge(position, float(rounds[-1][0][0])),
        "own_funds": position.assets - liabilities,
        "minimum_own_funds": (settings.solvency.minimum - 1) * liabilities,
        "minimum_funding_ratio": settings.solvency.minimum,
        "required_own_funds": required.pop("total"),
        "required_funding_ratio": float(terms.required_ratio[0]),
        "critical_funding_ratio": float(terms.critical_ratio[0]) if plan else None,
        "free_surplus_ratio": float(giving_back.free_surplus_ratio(ftk, terms)[0]),
        "rate_shock": required.pop("rate_shock"),
        "parts": required,
        "at_todays_holdings": _in_money(
            model.own_funds(held, np.ones(1), rates, hedge["swap"] / liabilities), liabilities
        ),
        **shortages,
        "refund_allowed": _refund(position, terms, growth) if settings.restitution else None,
        "contribution": contribution and contribution.model_dump(),
        "indexation": indexation.model_dump(),
        "recovery": plan and plan.model_dump(),
    }
    iteration = [
        {"round": number, "assets": liabilities * assets[0], **_in_money(own_funds, liabilities)}
        for number, (assets, own_funds) in enumerate(rounds, start=1)
    ]
    tables = {"iteration": pd.DataFrame(iteration)}
    return figures, tables if projection is None else tables | {"recovery": projection}


def _hedge(position: BalanceSheet) -> Figures:
    """The modified duration and today's hedge. An older node table does not tell them."""
    settings, liabilities = position.settings, np.array([position.liabilities])
    duration = position.columns.get(hedging.DURATION_COLUMN)
    modified = position.columns.get(hedging.MODIFIED_COLUMN)
    figures = {"liability_duration": None if modified is None else float(modified[0])}
    if duration is None:
        return figures | {"hedge_ratio": None, "swap": 0.0}
    swap = hedging.swap_today(settings, liabilities, duration)
    bonds = Mandate.of(settings.assets).holding[np.newaxis] @ hedging.durations(settings.assets)
    ratio = hedging.hedge_ratio(bonds, swap, liabilities, duration)
    return figures | {"hedge_ratio": float(ratio[0]), "swap": float(swap[0])}


def _strategic_hedge(position: BalanceSheet, funding_ratio: float) -> float | None:
    """The hedge in the iteration's last round. The strategic bonds may give more than was asked."""
    settings, duration = position.settings, position.columns.get(hedging.DURATION_COLUMN)
    if duration is None:
        return None
    mix = strategic_mix(settings.assets)[np.newaxis]
    bonds = funding_ratio * mix @ hedging.durations(settings.assets)
    swap = hedging.swap_for(hedging.strategic_hedge(settings), bonds, 1.0, duration)
    return float(hedging.hedge_ratio(bonds, swap, np.ones(1), duration)[0])


def _in_money(own_funds: OwnFunds, liabilities: float) -> Figures:
    direction = "down" if own_funds.rates_fall[0] else "up"
    return dict(zip(PARTS, (liabilities * own_funds.parts[0]).tolist(), strict=True)) | {
        "rate_shock": direction if own_funds.parts[0, 0] else "none",
        "total": liabilities * float(own_funds.total[0]),
    }


def _shortages(position: BalanceSheet, terms: FtkTerms) -> Figures:
    """Which shortage applies, how long the fund has, and what is due today."""
    ftk, solvency, date = (
        ftk_of(position.settings),
        position.settings.solvency,
        position.measurement,
    )
    assets, liabilities = position.indexed_by(0.0)
    reserve = recovery.needs_plan(terms, position.policy_ratio)
    funding, cut = date.policy_below_minimum, cut_due(date, terms, reserve, assets, liabilities)
    missing = sponsor.shortfall(assets, solvency.minimum, liabilities)
    short_term = int((recovery.short_term_years_left(solvency, date.clock) * ~date.due)[0])
    long_term = int(recovery.long_term_years_left(ftk, np.array([ftk.years_in_recovery]))[0])
    return {
        "shortage": "funding" if funding[0] else "reserve" if reserve[0] else "none",
        "funding_shortage": float(missing[0]),
        "reserve_shortage": float(sponsor.shortfall(assets, terms.required_ratio, liabilities)[0]),
        "years_to_minimum": short_term if date.counts[0] else None,
        "years_to_required": long_term if reserve[0] and ftk.long_recovery else None,
        "sponsor_payment_due": float(date.payment_due(assets, liabilities)[0]),
        "cut_due": float((cut / liabilities)[0]),
    }


def _contribution(
    position: BalanceSheet, terms: FtkTerms, growth: float, *, sponsor_pays: bool
) -> ContributionToday | None:
    """None for a closed fund. `growth` is the most indexation that is allowed."""
    settings, ftk = position.settings, ftk_of(position.settings)

    def on(basis: Smoothing) -> FtkTerms:
        chosen = ftk.model_copy(update={"smoothing": basis})
        return replace(
            terms, **ftk_terms.component_rates(chosen, position.columns, terms.required_ratio)
        )

    def total(basis: Smoothing) -> float | None:
        return float(cost_covering_rate(on(basis))[0]) if on(basis).by_components[0] else None

    def allowed(growth: float) -> tuple[float, float]:
        assets, liabilities = position.indexed_by(growth)
        short = sponsor.is_below(assets, terms.required_ratio, liabilities)
        arrears = sponsor.is_below(liabilities, 1.0, np.array([position.indexed]))
        ends = contribution_range(settings, terms, position.policy_ratio, short, arrears)
        least = settings.contribution.rate_after_remedial if sponsor_pays else -np.inf
        return max(float(ends[0][0]), least), max(float(ends[1][0]), least)

    if (floor := total(ftk.smoothing)) is None:
        return None
    warn_if_capped(settings.contribution, np.array([floor]))
    rate = settings.fund.contribution_rate
    components = contribution_components(on(ftk.smoothing), np.array([rate]))
    return ContributionToday(
        **{name: float(value[0]) for name, value in components.items()},
        cost_covering_rate=total("none") or floor,
        smoothed_rate=None if ftk.smoothing == "none" else floor,
        rate_at_expected_return=total("expected_return") if ftk.regime == "2015" else None,
        current_rate=rate,
        lowest_rate=allowed(growth)[0],
        highest_rate=allowed(growth)[1],
        lowest_rate_without_indexation=allowed(0.0)[0],
        highest_rate_without_indexation=allowed(0.0)[1],
    )


def _refund(position: BalanceSheet, terms: FtkTerms, growth: float) -> float:
    assets, liabilities = position.indexed_by(growth)
    allowed = giving_back.refund_allowed(
        position.settings,
        terms,
        position.policy_ratio,
        assets=assets,
        liabilities=liabilities,
        indexed=np.array([position.indexed]),
    )
    return float(allowed[0])


def _indexation(position: BalanceSheet, terms: FtkTerms) -> IndexationToday:
    """What the rights may grow by today, as shares of the liabilities."""
    settings, target, policy = position.settings, position.target, position.policy_ratio
    ftk = ftk_of(settings)
    regular, catch_up = (
        float(limit[0])
        for limit in limits.indexation_limits(ftk, terms, policy, np.array([target]))
    )
    prudent = float(limits.prudent_ratio(settings, terms, policy)[0])
    kept = prudent * position.liabilities
    room = max(position.assets - kept, 0.0) / (kept + position.benefits) if prudent else np.inf
    allowed = min(regular, room)
    return IndexationToday(
        target=target,
        expected=tested_indexation(settings) if ftk.future_proof else None,
        allowed=allowed,
        arrears=position.arrears,
        catch_up_allowed=min(catch_up, room - allowed, position.arrears * (1 + target)),
        threshold=limits.partial_indexation_ratio(ftk),
        full_indexation_ratio=max(
            float(limits.full_indexation_ratio(ftk, terms)[0]), prudent * (1 + target)
        ),
        catch_up_ratio=float(limits.catch_up_ratio(ftk, terms)[0]) if ftk.catch_up_limit else None,
    )
