"""What is recorded of each path at each report date."""

from collections import deque

import numpy as np

from alm_sp._arrays import Flags, Floats, Integers, per_euro
from alm_sp._fund.ftk_data import FtkBasis
from alm_sp._rules.ftk_terms import given_ratio, needs_rate_shocks
from alm_sp._rules.real_ratio import real_ratio, reports_real_ratio
from alm_sp._rules.sponsor import TOLERANCE, is_below
from alm_sp._settings.root import Settings
from alm_sp._simulation.entry import Entry
from alm_sp._simulation.state import FundState, cover

Values = dict[str, Floats | Flags]

_VOLATILITY_YEARS = 10


class Recorder:
    """Turns one policy's entries, in the order of the years, into measures (paths,)."""

    def __init__(self) -> None:
        self._premiums: deque[Floats] = deque(maxlen=_VOLATILITY_YEARS)
        self._runs: dict[str, Integers] = {}
        self._break_even_today: Floats | float = 0.0
        self._received: Floats | float = 0.0
        self._promised: Floats | float = 0.0
        self._rights_of_today = np.zeros((1, 0))
        self._promised_today = 0.0

    def measure(self, entry: Entry, breach: Floats) -> Values:
        names = entry.state.asset_names
        return {
            **self._solvency(entry),
            **self._contributions(entry),
            **self._pensions(entry),
            **_payments(entry),
            **{f"weight_{name}": entry.weights[:, column] for column, name in enumerate(names)},
            "hedge_ratio": entry.hedge_ratio,
            "risk_breached": breach > TOLERANCE * entry.state.liabilities,
            "solve_failed": entry.failed,
        }

    def _solvency(self, entry: Entry) -> Values:
        state, position = entry.state, entry.settlement.position
        rules = state.world.settings.simulation
        assets, liabilities = position.assets, position.liabilities
        real = position.blend(state.real_liabilities, state.real_liabilities_indexed)
        below_minimum = entry.settlement.events["below_minimum"]
        below_target = is_below(assets, rules.real_target, real)
        below_buffer = is_below(assets, _buffer_ratio(state), liabilities)
        return {
            "funding_ratio": cover(assets, liabilities),
            "real_funding_ratio": cover(assets, real),
            **_legal_real_ratio(state),
            "opening_funding_ratio": state.funding_ratio,
            **(
                {"required_ratio": state.ftk.required_ratio}
                if has_reserves(state.world.settings)
                else {}
            ),
            "assets": assets,
            "liabilities": liabilities,
            "real_liabilities": real,
            "below_minimum": below_minimum,
            "real_shortfall": is_below(assets, 1.0, real),
            "below_target": below_target,
            "below_buffer": below_buffer,
            "lasting_below_minimum": self._run("minimum", below_minimum) > 1,
            "lasting_below_target": self._run("target", below_target) > rules.lasting_years,
            "lasting_below_buffer": self._run("buffer", below_buffer) > rules.lasting_years,
            "out_of_money": entry.debt > TOLERANCE * state.liabilities_indexed,
        }

    def _run(self, name: str, event: Flags) -> Integers:
        """For how many dates in a row `event` has now occurred."""
        self._runs[name] = (self._runs.get(name, 0) + 1) * event
        return self._runs[name]

    def _contributions(self, entry: Entry) -> Values:
        state, world = entry.state, entry.state.world
        row = world.fund.row(state.year + 1)
        base, gross = world.fund.wages[row], world.fund.gross_wages[row]
        base_share = base / gross if gross else 0.0
        break_even = state.break_even_rate(real=True)
        self._premiums.append(np.maximum(entry.rate * base_share, 0))
        several = len(self._premiums) > 1
        if not state.year:
            self._break_even_today = break_even
        extra = (entry.rate - self._break_even_today) * base * state.date.rights.wage_index
        highest = world.settings.contribution.max_rate
        return {
            "contribution_rate": entry.rate,
            "contribution_of_gross_wages": entry.rate * base_share,
            "break_even_of_gross_wages": break_even * base_share,
            "premium_volatility": np.std(np.array(self._premiums), axis=0, ddof=int(several)),
            "extra_contribution": per_euro(extra, state.liabilities_indexed),
            "maximum_contribution": (entry.rate >= highest - TOLERANCE) & bool(base),
        }

    def _pensions(self, entry: Entry) -> Values:
        state, year, done = entry.state, entry.year, entry.settlement
        benefits = done.position.benefits
        deflator = (state.year > 0) / year.price_level
        self._received = received = self._received + benefits * deflator
        self._promised = promised = self._promised + year.price_indexed[:, 0] * deflator
        growth = per_euro(done.liabilities - state.liabilities, state.liabilities)
        withheld = state.liabilities * (1 + state.indexation_target) - done.liabilities
        return {
            "benefits": benefits,
            "indexation": growth,
            "indexation_withheld": per_euro(withheld, state.liabilities_indexed),
            "indexation_arrears": _arrears(entry.rights, state.date.rights.indexed),
            "arrears_against_prices": _arrears(entry.rights, year.price_indexed),
            "pension_result": 1 - per_euro(promised - received, promised),
            "ftk_pension_result": self._since_2015(entry, received, promised),
        }

    def _since_2015(self, entry: Entry, received: Floats, promised: Floats) -> Floats:
        """Regeling art. 30(3) and (4): the rights of today are also owed what they missed of prices
        since 2015, and later accrual is not. Deflated, that is the same on every path."""
        world, year = entry.state.world, entry.state.year
        if year:
            rights = world.fund.carry(self._rights_of_today, year - 1, np.zeros(1), np.ones(1))
            self._promised_today += rights[0, 0]
        else:
            rights = entry.year.price_indexed[:1]
        self._rights_of_today, arrears = rights, world.settings.fund.price_arrears
        owed = promised + arrears * self._promised_today
        return 1 - per_euro(owed - received, owed, arrears / (1 + arrears))


def _legal_real_ratio(state: FundState) -> Values:
    if not reports_real_ratio(state.world.settings):
        return {}
    basis = FtkBasis(state.world, state.date, state.prices)
    cost = basis.legal_indexation_cost(state.date.rights.granted)
    return {"ftk_real_funding_ratio": real_ratio(state.policy_funding_ratio, cost)}


def has_reserves(settings: Settings) -> bool:
    """Whether the rules in force set a required funding ratio."""
    return needs_rate_shocks(settings) or given_ratio(settings) is not None


def _buffer_ratio(state: FundState) -> Floats | float:
    rules = state.world.settings.simulation
    if has_reserves(state.world.settings) and not rules.gives("nominal_buffer"):
        return state.ftk.required_ratio
    return rules.nominal_buffer


def _arrears(granted: Floats, ambition: Floats) -> Floats:
    """By what share the benefit paid falls short; if none is due, that of all later benefits."""
    paid, aimed = granted[:, 0], ambition[:, 0]
    if not aimed.all():
        paid, aimed = granted.sum(axis=1), ambition.sum(axis=1)
    return per_euro(aimed - paid, aimed)


def _payments(entry: Entry) -> Values:
    done, liabilities = entry.settlement, entry.state.liabilities_indexed
    events = done.events
    return {
        "sponsor_payment": per_euro(done.remedial + done.emergency - done.refund, liabilities),
        "sponsor_pays": events["sponsor_pays"],
        "refunded": done.refund > 0,
        "rights_cut": events["rights_cut"],
    }
