"""One policy's fund on a block of paths. All money moves here, and none in a policy."""

from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from alm_sp._arrays import Flags, Floats, per_euro
from alm_sp._fund.ftk_data import FtkBasis
from alm_sp._fund.swap import UnitSwap, market_prices
from alm_sp._fund.valuation import present_value
from alm_sp._fund.world import ReportDate
from alm_sp._rules import mandate_breaches, recovery
from alm_sp._rules.added_risk import limits_added_risk, within_strategic_risk
from alm_sp._rules.contribution_components import (
    contribution_range,
    cost_covering_rate,
    warn_if_capped,
)
from alm_sp._rules.ftk_terms import FtkTerms
from alm_sp._rules.hedging import swap_today
from alm_sp._rules.sponsor import TOLERANCE, is_above, is_below
from alm_sp._rules.trading import Floor, Mandate, rebalance
from alm_sp._settings.ftk_defaults import ftk_of
from alm_sp._simulation.entry import Entry
from alm_sp._simulation.paths import Paths
from alm_sp._simulation.policy import Decision, Policy
from alm_sp._simulation.position import Position
from alm_sp._simulation.projection import sampled_projection
from alm_sp._simulation.recovery_lags import recovery_lags
from alm_sp._simulation.request import Request, read_decision
from alm_sp._simulation.settlement import Settlement, settle
from alm_sp._simulation.shocks import policy_seed
from alm_sp._simulation.state import Clocks, FundState, cover, lock
from alm_sp._simulation.swap import Swap, hedge_asked, swap_as_allowed
from alm_sp._simulation.years import Year

# A solver's plan meets its limits only this closely, and that is no reason to count it overruled.
_SLACK = 10 * TOLERANCE
# A higher rate lowers what the sponsor is expected to pay, so one round may not be enough.
_PREMIUM_ROUNDS = 4
_ALL = slice(None)
# Kept for as long as a year is, so that all policies on its paths share the work.
_BASES: WeakKeyDictionary[Year, FtkBasis] = WeakKeyDictionary()


class Books:
    """Takes a policy through the years of `paths`."""

    _unnoticed = _SLACK  # of the fund's size: a smaller breach of the mandate is rounding

    def __init__(self, paths: Paths, policy: Policy) -> None:
        self._policy = policy
        self._world, self._settings = paths.world, paths.world.settings
        self._numbers = np.array(paths.numbers)
        self._years, self._seed = paths.years, policy_seed(paths.seed)
        self._mandate = Mandate.of(self._settings.assets, self._settings.groups)
        self._risky = recovery.is_risky(self._settings.assets)
        self._hedge_limits = self._settings.hedge and mandate_breaches.HedgeLimits.on(
            self._settings, np.zeros(1)
        )
        lock(self._world.fund)
        self._memory: dict[str, Any] = {}
        self._last: Entry | None = None

    def close(self, year: Year) -> Entry:
        """Book `year`, which follows the one booked last."""
        state = self.open(year)
        return self.carry_out(year, state, self._policy.decide(state))

    def carry_out(self, year: Year, state: FundState, decision: Decision) -> Entry:
        """Book a decision in any `state` of `year`, and go on from there."""
        request = read_decision(decision, state, self._mandate.strategic_weight)
        settlement = settle(self._position(state, year), request, self._least_rights(state, year))
        entry = self._invest(year, state, request, settlement)
        self._last = self._with_recovery_premium(entry) if request.recovers else entry
        return self._last

    def receive(self, amount: Floats) -> Entry:
        """Add a gift (paths,) to the holdings of the last date, to learn what it is worth."""
        last = self._last
        assert last is not None
        holdings = last.holdings + amount[:, np.newaxis] * last.weights
        holdings = np.where(last.weights < 0, holdings, np.maximum(holdings, 0))
        self._last = replace(last, holdings=holdings)
        return self._last

    def _position(self, state: FundState, year: Year) -> Position:
        return Position.opening(state)

    def _ftk_terms(self, date: ReportDate, year: Year) -> FtkTerms:
        last, held = self._last, None
        if self._settings.hedge is None and last is not None and last.swap:
            # No table names a strategic hedge, so it is the one that the policy keeps.
            held = last.hedge_ratio * (last.swap.amount > 0)
        if year not in _BASES or _BASES[year].world is not self._world:
            _BASES[year] = FtkBasis(self._world, year.date, year.prices)
        return _BASES[year].terms(date.rights.granted, held)

    def _least_rights(self, state: FundState, year: Year) -> Floats:
        if not self._settings.indexation.reversible:
            return state.liabilities
        return np.minimum(present_value(year.date.rights.granted, year.prices), state.liabilities)

    def open(self, year: Year) -> FundState:
        """The fund as `year` finds it, which follows the one booked last."""
        date, last, world = year.date, self._last, self._world
        zeros = np.zeros(len(self._numbers))
        if last is None:
            holdings = np.tile(self._mandate.holding, (len(zeros), 1))
            rate, cash, asset_return = zeros + self._settings.fund.contribution_rate, zeros, zeros
            swap = self._swap_today(year)
        else:
            guaranteed, _ = world.indexation(year.step.price_inflation, year.step.wage_inflation)
            granted = world.fund.carry(
                last.rights, date.year - 1, date.rights.wage_index, 1 + guaranteed
            )
            date = replace(date, rights=replace(date.rights, granted=granted))
            holdings, rate = last.holdings * (1 + year.step.returns), last.rate
            result, swap = zeros, zeros
            if last.swap:
                prices = market_prices(world, date.state, date.year, year.prices)
                result, swap = last.swap.settle(prices)
            debt = last.debt * (1 + year.interest)
            cash = rate * world.wages(date) + result - world.costs(date) - debt
            gain = np.einsum("pa,pa->p", last.holdings, year.step.returns) + result
            asset_return = per_euro(gain, np.einsum("pa->p", last.holdings))
        benefits = date.rights.granted[:, 0]
        liabilities = present_value(date.rights.granted, year.prices)
        return FundState(
            world=world,
            date=date,
            paths=self._numbers,
            seed=self._seed,
            years_left=self._years - date.year,
            holdings=holdings,
            cash=cash,
            contribution_rate=rate,
            benefits=benefits,
            benefits_indexed=date.rights.indexed[:, 0],
            liabilities=liabilities,
            liabilities_indexed=year.liabilities_indexed,
            prices=year.prices,
            real_prices=year.real_prices,
            price_inflation=year.step.price_inflation,
            wage_inflation=year.step.wage_inflation,
            asset_return=asset_return,
            liability_return=year.liability_return,
            clocks=last.settlement.clocks if last else self._clocks_today(benefits, liabilities),
            ftk=self._ftk_terms(date, year),
            memory=self._memory,
            swap=swap,
        )

    def _swap_today(self, year: Year) -> Floats:
        date, rights = year.date, year.date.rights.granted
        prices = market_prices(self._world, date.state, date.year, year.prices)
        duration = UnitSwap.on(self._world, rights, prices).duration
        return swap_today(self._settings, present_value(rights, year.prices), duration)

    def _clocks_today(self, benefits: Floats, liabilities: Floats) -> Clocks:
        fund, ftk, count = self._settings.fund, ftk_of(self._settings), len(liabilities)
        ratio = cover(self._mandate.holding.sum() - benefits, liabilities)[0]
        return Clocks(
            years_underfunded=np.full(count, fund.years_underfunded),
            years_overfunded=np.full(count, fund.years_overfunded),
            years_in_shortage=np.full(count, ftk.years_in_recovery),
            last_funding_ratio=np.full(count, recovery.ratio_a_year_ago(ftk, ratio)),
        )

    def _invest(self, year: Year, state: FundState, request: Request, done: Settlement) -> Entry:
        cost_rates = self._mandate.trading_cost
        weights = self._allowed_mix(request.weights, state, done)
        weights = self._within_hedge_limits(weights, state, done)
        weights, hedged, hedge_raised = self._without_added_risk(weights, request, state, done)
        # A fund that runs out of money sells all it has, and borrows the rest.
        debt = np.maximum(np.abs(state.holdings) @ cost_rates - done.assets, 0)
        holdings = rebalance(state.holdings, done.assets + debt, weights, cost_rates)
        holdings = np.where(weights < 0, np.minimum(holdings, 0), np.maximum(holdings, 0))
        swap = swap_as_allowed(state, hedged, holdings, done.liabilities)
        rate = self._allowed_rate(request.contribution_rate, state, done)
        for_next_year = {
            "weights": np.einsum("pa->p", abs(weights - request.weights)) > _SLACK,
            "contribution_rate": abs(rate - request.contribution_rate) > _SLACK,
            "hedge": (np.clip(request.hedge, 0, 1) != request.hedge)
            | hedge_raised
            | (swap.overruled if swap else False),
        }
        return Entry(
            year=year,
            state=state,
            settlement=done,
            rights=done.rights(),
            weights=weights,
            holdings=holdings,
            debt=debt,
            rate=rate,
            swap=swap,
            failed=request.failed & year.running,
            breaches=self._breaches(year, state, done, holdings, swap),
            overruled={name: flags & year.going_on for name, flags in for_next_year.items()}
            | {name: flags & year.running for name, flags in done.overruled.items()},
        )

    def _allowed_mix(self, asked: Floats, state: FundState, done: Settlement) -> Floats:
        weights = self._mandate.reachable(asked, state.holdings, done.assets)
        if not (ftk_of(self._settings).recovery_conditions and done.recovering.any()):
            return weights
        # Trading costs come off what is invested, so that is found first.
        invested = rebalance(state.holdings, done.assets, weights, self._mandate.trading_cost)
        prudent = recovery.without_risky_purchases(
            self._settings.assets, weights, state.holdings, invested.sum(axis=1)
        )
        prudent = self._mandate.reachable(prudent, state.holdings, done.assets)
        # That knows no groups and no limits on trades, which may have undone it.
        no_more = Floor(-self._risky.astype(float), -(state.holdings @ self._risky))
        prudent = self._mandate.above(
            [no_more], prudent, state.holdings, done.assets * done.recovering, last=self._risky
        )
        return np.where(done.recovering[:, np.newaxis], prudent, weights)

    def _within_hedge_limits(
        self, weights: Floats, state: FundState, done: Settlement, rows: Flags | slice = _ALL
    ) -> Floats:
        """Where no swap keeps them, the mix moves. Buying real assets is its last resort."""
        if self._settings.hedge is None:
            return weights
        duration = state._unit_swap.duration[rows]
        floors = mandate_breaches.hedge_floors(self._settings, done.liabilities[rows], duration)
        fund = state.holdings[rows], done.assets[rows]
        return self._mandate.above(floors, weights, *fund, last=self._risky)

    def _breaches(
        self, year: Year, state: FundState, done: Settlement, holdings: Floats, swap: Swap | None
    ) -> dict[str, Floats]:
        """As in a plan's audit."""
        settings = self._settings
        found = mandate_breaches.portfolio_breaches(
            settings.assets, self._mandate, state.holdings, holdings
        )
        if self._hedge_limits and swap:
            found |= mandate_breaches.hedge_breaches(
                settings,
                self._hedge_limits,
                holdings,
                swap.amount,
                done.liabilities,
                swap.unit.duration,
            )
        size = np.maximum(done.liabilities, abs(done.assets))
        least = np.where(year.going_on, self._unnoticed * size, np.inf)
        return {key: amounts * (amounts > least) for key, amounts in found.items()}

    def _without_added_risk(
        self, weights: Floats, request: Request, state: FundState, done: Settlement
    ) -> tuple[Floats, Request, Flags | bool]:
        """The mix and the request that a shortage allows, and where the hedge had to change."""
        settings, rules = self._settings, self._settings.hedge
        if not (limits_added_risk(settings) and done.in_recovery.any()):
            return weights, request, False
        asked = state.ftk.strategic_hedge
        if rules:
            holdings = weights * done.assets[:, np.newaxis]
            asked = hedge_asked(state, request, holdings, done.liabilities)
            asked = np.clip(asked, rules.min_ratio, rules.max_ratio)
        mix, hedge = within_strategic_risk(settings, state.ftk, done.in_recovery, weights, asked)
        changed = hedge != asked
        if rules:
            # A share of the duration gap would give another ratio with another mix.
            settled = changed | (mix != weights).any(axis=1) & (request.hedge > 0)
            own = asked if request.hedge_ratio is None else request.hedge_ratio
            ratio = np.where(settled, hedge, own)
            if settled.any():
                request = replace(request, hedge_ratio=ratio, hedge=request.hedge * ~settled)
        if (moved := (mix != weights).any(axis=1)).any():
            reached = self._mandate.reachable(mix[moved], state.holdings[moved], done.assets[moved])
            mix[moved] = self._within_hedge_limits(reached, state, done, moved)
        return mix, request, changed

    def _with_recovery_premium(self, entry: Entry) -> Entry:
        """With the lowest higher rate that keeps to the recovery plan, or the highest allowed."""
        state, wages = entry.state, self._world.wages_ahead(entry.state.date)
        for _ in range(_PREMIUM_ROUNDS):
            lag = np.max([0 * wages, *recovery_lags(entry, sampled_projection(entry))], axis=0)
            if not lag.any():
                break
            rate = self._allowed_rate(entry.rate + per_euro(lag, wages), state, entry.settlement)
            entry = replace(entry, rate=rate)
        return entry

    def _allowed_rate(self, rate: Floats, state: FundState, done: Settlement) -> Floats:
        rules = self._settings.contribution
        if self._settings.simulation.contribution_limits:
            warn_if_capped(rules, cost_covering_rate(state.ftk)[state.ftk.by_components])
            arrears = is_below(done.liabilities, 1.0, state.liabilities_indexed)
            shortage = done.reserve_shortage | done.underfunded
            allowed = partial(
                contribution_range, self._settings, state.ftk, state.policy_funding_ratio
            )
            lowest, _ = allowed(shortage, arrears)
            # On the boundary the board may call it a shortage, as the model may.
            shortage |= ~is_above(done.assets, state.ftk.required_ratio, done.liabilities)
            _, highest = allowed(shortage, arrears)
            rate = np.clip(rate, lowest, highest)
        return np.where(done.sponsor_paid, np.maximum(rate, rules.rate_after_remedial), rate)
