"""What a decision costs: this date's terms by the simulator's own books, and the mean cost-to-go
over next year's outcomes."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from alm_sp._arrays import Floats, Integers
from alm_sp._economy.base import EconomyStep
from alm_sp._fund.ftk_data import terms_at
from alm_sp._fund.world import World
from alm_sp._policies.fixed_mix import FixedMix
from alm_sp._policies.lookahead.choices import as_booked, decision_of
from alm_sp._policies.lookahead.cost_to_go import Arrival, LaterCost, carried, size_of, surroundings
from alm_sp._rules.costs import contribution_terms
from alm_sp._settings.root import Settings
from alm_sp._simulation.books import Books
from alm_sp._simulation.entry import Entry
from alm_sp._simulation.inner_scenarios import inner_scenarios_of
from alm_sp._simulation.paths import Paths, RandomPaths
from alm_sp._simulation.projection import sampled_projection
from alm_sp._simulation.score import Score
from alm_sp._simulation.shocks import Stream, inner_shocks
from alm_sp._simulation.state import FundState
from alm_sp._simulation.years import Year
from alm_sp._tree.support_points import MOST_POINTS

# Per euro, for a breach that the instance forbids. A path cannot always avoid one.
FORBIDDEN_BREACH_COST = 50.0


@dataclass(frozen=True)
class Aim:
    """What is minimised: the instance's cost, and whatever else a study charges.

    Attributes
    ----------
    charges : each gives an amount (paths,) for an entry, in its date's money
    risk_margin : share of `risk.limit` to leave unused
    """

    charges: tuple[Callable[[Entry], Floats], ...] = ()
    risk_margin: float = 0.0

    def settings(self, settings: Settings) -> Settings:
        risk, ftk = settings.risk, settings.ftk
        changed = {"limit": risk.limit * (1 - self.risk_margin)} | _priced(risk.breach_cost)
        ftk = ftk and ftk.model_copy(update=_priced(ftk.breach_cost))
        return settings.model_copy(update={"risk": risk.model_copy(update=changed), "ftk": ftk})


def _priced(breach_cost: float) -> dict[str, float]:
    return {} if math.isfinite(breach_cost) else {"breach_cost": FORBIDDEN_BREACH_COST}


def outcome_shocks(world: World, year: int, count: int, random: np.random.Generator) -> Floats:
    """(count, shock_count): matched like a node's children if few, else Sobol points in pairs."""
    if count <= MOST_POINTS:
        seed = int(random.integers(2**31))
        return inner_shocks(world.economy, seed, Stream.POLICY, year, count)
    from scipy.stats.qmc import Sobol

    if not world.economy.shock_count:
        return np.zeros((count, 0))
    half = ndtri(Sobol(world.economy.shock_count, rng=random).random(count // 2).clip(1e-9))
    variances, directions = np.linalg.eigh(half.T @ half / len(half))
    half = half @ directions / np.sqrt(variances) @ directions.T
    return np.vstack([half, -half])


class _QuickBooks(Books):
    """Exact but for the last digits of a trade that stands on its limit."""

    _unnoticed = 1e-3

    def __init__(self, paths: Paths) -> None:
        super().__init__(paths, FixedMix())
        self._mandate = replace(self._mandate, rounds=1)


class Judge:
    """Prices choices in the states of one date. At the last date `later` is None."""

    def __init__(self, state: FundState, aim: Aim, later: LaterCost | None, shocks: Floats) -> None:
        self.later, self._year = later, _year_of(state)
        self._adopt(state, aim)
        if later is not None:
            self._look_ahead(later, shocks)

    def _adopt(self, state: FundState, aim: Aim) -> None:
        world = replace(state.world, settings=aim.settings(state.world.settings))
        self.state, self.aim = replace(state, world=world), aim
        paths = RandomPaths(world, range(len(state)), state.year + state.years_left, 0)
        self._books, self._scores_outcomes = Books(paths, FixedMix()), bool(paths.samples)
        self._quick_books = _QuickBooks(paths)

    def under(self, settings: Settings, aim: Aim) -> Self:
        """With other limits or prices for this date alone."""
        judge = copy(self)
        judge._adopt(replace(self.state, world=replace(self.state.world, settings=settings)), aim)
        return judge

    def _look_ahead(self, later: LaterCost, shocks: Floats) -> None:
        state, world, date = self.state, self.state.world, self.state.date
        inner = inner_scenarios_of(world, date, shocks)
        self._year = replace(self._year, inner_scenarios=inner)
        self._size = size = size_of(world, inner.liabilities_indexed)
        starts = np.repeat(date.state, len(shocks), axis=0)
        step = world.economy.step(starts, np.tile(shocks, (len(state), 1)), date.year)
        wage_index = np.repeat(date.rights.wage_index, len(shocks)) * (1 + step.wage_inflation)
        wages = wage_index * world.fund.wages[world.fund.row(date.year + 1)]
        _, target = world.indexation(step.price_inflation, step.wage_inflation)
        around = surroundings(world, date.year + 1, step.state, target, wages, size.ravel())
        self._around = around.reshape(-1, *size.shape)
        self._factors = later.factors.at(later.year, self._around)
        self._wages = wages.reshape(size.shape).mean(axis=1)
        central = world.economy.central_step(date.state, date.year)
        self._discount = world.advance(date, central).discount / date.discount

    def entry(self, choices: Floats) -> Entry:
        return self._books.carry_out(self._year, self.state, decision_of(choices, self.state))

    def __call__(self, choices: Floats) -> tuple[Floats, Floats]:
        """The cost (paths,) from this date on, in its money, and the choices as booked."""
        state = self.state
        entry = self._quick_books.carry_out(self._year, state, decision_of(choices, state))
        booked, ahead, score = as_booked(choices, entry), sampled_projection(entry), Score()
        score.add(entry, ahead if self._scores_outcomes else None)
        # The score has the contributions of the year that ends here, and these are next year's.
        rules = state.world.settings.contribution
        wages = self._wages if self.later else np.zeros(len(state))
        coming = contribution_terms(rules, entry.rate, state.contribution_rate, wages)
        cost = sum(v for term, v in score.terms.items() if term not in coming) / state.date.discount
        cost = sum((charge(entry) for charge in self.aim.charges), cost)
        if self.later is None or ahead is None:
            return cost, booked
        kept = carried(state.world, entry.rate, entry.settlement.clocks)[..., np.newaxis]
        arrival = Arrival(ahead.assets, ahead.liabilities, self._size, self._around, kept)
        later = self.later(arrival, self._factors).mean(axis=1)
        return cost + self._discount * sum(coming.values(), later), booked


def _year_of(state: FundState) -> Year:
    """What the books and the score need of a date. Nothing here is recorded as a measure."""
    zeros = np.zeros(len(state))
    step = EconomyStep(state.date.state, 0 * state.holdings, zeros, zeros)
    known: dict[str, Any] = {
        "date": state.date,
        "step": step,
        "prices": state.prices,
        "real_prices": state.real_prices,
        "liabilities_indexed": state.liabilities_indexed,
        "running": zeros == 0,
        "ending": zeros == state.years_left,
        "inner_scenarios": None,
    }
    return Year(**{field.name: known.get(field.name, zeros) for field in fields(Year)})


def taken(state: FundState, rows: Integers) -> FundState:
    """The same date on these rows, which may repeat."""
    date = state.date.take(rows)
    ftk = terms_at(state.world, date, state.prices[rows])
    clocks = replace(state.clocks, **_rows_of(state.clocks, rows))
    return replace(state, **_rows_of(state, rows), date=date, clocks=clocks, ftk=ftk)


def _rows_of(record: Any, rows: Integers) -> dict[str, Any]:
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    return {name: value[rows] for name, value in values.items() if isinstance(value, np.ndarray)}
