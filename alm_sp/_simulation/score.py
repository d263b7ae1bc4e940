"""The model's objective, term by term, on a path."""

import numpy as np

from alm_sp._arrays import Floats
from alm_sp._rules import added_risk, costs, mandate_breaches, medium_term, recovery
from alm_sp._rules.sponsor import shortfall
from alm_sp._settings.ftk_defaults import ftk_of
from alm_sp._simulation.entry import Entry
from alm_sp._simulation.projection import OneYearProjection
from alm_sp._simulation.recovery_lags import recovery_lags


class Score:
    """Adds up the discounted cost of one policy's entries, which come in the order of the years.

    Attributes
    ----------
    terms : the cost so far (paths,), by term
    """

    def __init__(self) -> None:
        self.terms: costs.Terms = {}
        self._earlier_rate: Floats | None = None

    def add(self, entry: Entry, projection: OneYearProjection | None) -> Floats:
        """Charge a report date, and return by how much it breaches the limit on risk."""
        year, state = entry.year, entry.state
        settings, rate = state.world.settings, state.contribution_rate
        # A rate is paid for at the end of the year that it was set for, so none is today.
        earlier = rate if self._earlier_rate is None else self._earlier_rate
        wages = state.wages * (state.year > 0)
        self._earlier_rate = rate
        breach = _risk_breach(entry, projection) * year.going_on
        terms = {
            **costs.contribution_terms(settings.contribution, rate, earlier, wages),
            **_settlement_terms(entry),
            **costs.breach_terms(settings.risk, breach),
            **_recovery_terms(entry, projection),
            **mandate_breaches.breach_terms(entry.breaches),
            **costs.horizon_terms(
                settings.horizon,
                entry.settlement.assets * year.ending,
                state.liabilities_indexed * year.ending,
            ),
        }
        weight = year.date.discount * year.running
        for name, amount in terms.items():
            self.terms[name] = self.terms.get(name, 0.0) + weight * amount
        return breach


def _settlement_terms(entry: Entry) -> costs.Terms:
    state, done = entry.state, entry.settlement
    settings, indexed = state.world.settings, state.liabilities_indexed
    skipped = costs.skips_indexation(
        done.position.liabilities, state.liabilities, state.indexation_target
    )
    # A bonus above full indexation earns no credit.
    granted = np.minimum(done.liabilities, indexed)
    return {
        **costs.sponsor_terms(
            settings.solvency, done.underfunded, done.sponsor_paid, done.remedial, done.emergency
        ),
        **costs.indexation_terms(settings.indexation, skipped, granted, indexed),
        **costs.restitution_terms(settings.restitution, done.refund),
        **costs.cut_terms(settings.solvency, done.cut),
    }


def _risk_breach(entry: Entry, ahead: OneYearProjection | None) -> Floats:
    settings, terms, done = entry.state.world.settings, entry.state.ftk, entry.settlement
    risk = settings.risk
    if risk.method in ("simple", "standard"):
        buffer = medium_term.required_buffer(
            settings, terms, entry.holdings, done.liabilities, entry.swap_amount
        )
        breach = medium_term.buffer_breach(settings, terms, buffer, done.assets, done.liabilities)
        return _with_added_risk(entry, breach) if risk.method == "standard" else breach
    if risk.method == "none" or ahead is None:
        return np.zeros(len(entry.state))
    chances = np.full(ahead.assets.shape[1], 1 / ahead.assets.shape[1])
    if risk.method == "chance":
        return medium_term.chance_breach(risk, ahead.liabilities - ahead.assets, chances)
    indexed = ahead.liabilities_indexed
    return medium_term.icc_breach(risk, done.liabilities, ahead.assets, indexed, chances)


def _with_added_risk(entry: Entry, elsewhere: Floats) -> Floats:
    """The own funds that the mix lacks where a shortage limits its risk."""
    settings, terms, done = entry.state.world.settings, entry.state.ftk, entry.settlement
    held = added_risk.held_to_strategic_risk(settings, done.in_recovery, done.reserve_shortage)
    if not (added_risk.limits_added_risk(settings) and held.any()):
        return elsewhere
    hedge = entry.hedge_ratio if settings.hedge else terms.strategic_hedge
    return np.where(
        held, added_risk.buffer_lacking(settings, terms, entry.holdings, hedge), elsewhere
    )


def _recovery_terms(entry: Entry, ahead: OneYearProjection | None) -> costs.Terms:
    state, done, year = entry.state, entry.settlement, entry.year
    settings, ftk = state.world.settings, ftk_of(state.world.settings)
    if not (ftk.long_recovery or ftk.recovery_conditions):
        return {}
    bought = recovery.risky_purchases(settings.assets, state.holdings, entry.holdings)
    behind = sum(recovery_lags(entry, ahead), bought * (done.recovering & ftk.recovery_conditions))
    if settings.risk.method != "standard":
        behind += _with_added_risk(entry, np.zeros(len(state)))
    left = shortfall(done.assets, state.ftk.required_ratio, done.liabilities)
    left *= year.ending & ftk.long_recovery
    return costs.recovery_terms(ftk, behind * year.going_on, left)
