"""Learns the cost-to-go of every date, from the last one back to the first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from alm_sp._arrays import Floats, Integers
from alm_sp._errors import recorded_warnings
from alm_sp._fund.world import World
from alm_sp._policies.fixed_mix import FixedMix
from alm_sp._policies.lookahead.choices import (
    HEDGE,
    INDEXATION,
    MIX,
    RATE,
    REMEDIAL,
    decision_of,
    standing_still,
    tidied,
)
from alm_sp._policies.lookahead.cost_to_go import Arrival, Factors, LaterCost, Mapper
from alm_sp._policies.lookahead.judge import Aim, Judge, outcome_shocks
from alm_sp._policies.lookahead.search import Search
from alm_sp._simulation.books import Books
from alm_sp._simulation.paths import Paths, UnscoredPaths
from alm_sp._simulation.policy import Preparation
from alm_sp._simulation.shocks import Stream
from alm_sp._simulation.state import FundState
from alm_sp._simulation.years import years_of

BLOCK_PATHS, FEWEST_PATHS = 1000, 200
_PEERS = 6
# A study measures next year's risk on a sample of its own, so right on the limit is over it.
RISK_MARGIN = 0.03


@dataclass(frozen=True)
class PassSize:
    """The size of one pass backwards.

    Attributes
    ----------
    paths : states at each date
    outcomes : of the next year, from each state
    moves : of the search in each state
    fits : rounds of the regression at each date
    dates : if given, only so many dates after today are learned again
    networks : whose mean is the cost-to-go
    """

    paths: int
    outcomes: int
    moves: int
    fits: int
    dates: int | None = None
    networks: int = 1


ROUGH = PassSize(paths=400, outcomes=24, moves=35, fits=10)
FINE = PassSize(paths=1600, outcomes=32, moves=40, fits=20)
SHARP = PassSize(paths=4000, outcomes=48, moves=40, fits=20, dates=2, networks=5)


@dataclass(frozen=True, eq=False)
class Precedents:
    """What was found in the states of one date.

    Attributes
    ----------
    choices : (3, states, columns), the best without a call on the sponsor, with one, and of both
    """

    places: KDTree
    choices: Floats

    def nearest(self, state: FundState, count: int = _PEERS) -> Integers:
        """(paths, count), the rows of the most similar states."""
        return _nearest(self.places, _places(state), count)

    def improve(self, search: Search, way: int, peers: Integers, moves: int) -> None:
        """Start from what similar funds chose."""
        search.offer(self.choices[way, peers[:, 0]])
        search.offer(self.choices[way, peers].mean(axis=1))
        search.run(moves, peers, self.choices[way])


def _nearest(known: KDTree, places: Floats, count: int) -> Integers:
    return np.reshape(known.query(places, min(count, known.n))[1], (len(places), -1))


def _places(state: FundState) -> Floats:
    """(paths, numbers), scaled so that funds close together choose alike."""
    arrival = Arrival.of(state)
    ratios = arrival.assets / arrival.size, state.funding_ratio[:, np.newaxis]
    squeezed = [np.arcsinh((ratio[:, 0] - 1.1) / 0.2) * 5 for ratio in ratios]
    long_rate, (rate, clock) = arrival.surroundings[0, :, 0], arrival.carried[:2, :, 0]
    return np.column_stack([*squeezed, long_rate / 0.01, rate, 2 * clock])


@dataclass(frozen=True, eq=False)
class Foresight:
    """What has been learned of each date after today, by year."""

    aim: Aim
    cost_to_go: dict[int, LaterCost]
    precedents: dict[int, Precedents]

    def judge(self, state: FundState, outcomes: int, random: np.random.Generator) -> Judge:
        return _judge(state, self.aim, self.cost_to_go.get(state.year + 1), outcomes, random)

    def precedents_for(self, state: FundState) -> Precedents:
        return self.precedents[max(state.year, 1)]

    def search(self, judge: Judge, moves: int, random: np.random.Generator) -> Search:
        known, search = self.precedents_for(judge.state), Search(judge, random)
        peers = known.nearest(judge.state)
        search.both_ways(lambda way: known.improve(search, way, peers, moves // 3))
        search.run(moves // 3, peers, known.choices[2])
        return search


def _judge(
    state: FundState, aim: Aim, later: LaterCost | None, outcomes: int, random: np.random.Generator
) -> Judge:
    shocks = outcome_shocks(state.world, state.year, outcomes, random) if later else np.zeros(0)
    return Judge(state, aim, later, shocks)


def learn(
    world: World,
    years: int,
    seed: int,
    aim: Aim,
    effort: PassSize,
    earlier: Foresight | None = None,
    *,
    mapper: Mapper = map,
    after_date: Callable[[], None] = lambda: None,
) -> Foresight:
    """Fitted value iteration, on the states that the choices of an `earlier` pass lead to."""
    last, count = min(effort.dates or years, years), -(-effort.paths // BLOCK_PATHS)
    paths = UnscoredPaths(world, range(effort.paths), years, seed, stream=Stream.TRAINING)
    size = -(-effort.paths // count)
    blocks = [paths.take(slice(first, first + size)) for first in range(0, effort.paths, size)]
    visited = [list(islice(_visited(block, earlier), last + 1)) for block in blocks]
    dates = range(1, last + 1)
    arrivals = {year: Arrival.joined([Arrival.of(b[year]) for b in visited]) for year in dates}
    factors = earlier.cost_to_go[1].factors if earlier else Factors.of(arrivals)
    values = dict(earlier.cost_to_go) if earlier else {}
    precedents = dict(earlier.precedents) if earlier else {}
    for year in reversed(dates):
        states = [block.pop() for block in visited]
        # The last date's choices have no mix and no rate, so they are no guide to the one before.
        known = precedents.get(year if earlier or year >= years - 1 else year + 1)
        choose = partial(_choose, aim, values.get(year + 1), known, effort, seed)
        found = list(mapper(choose, states))
        choices, costs = (np.hstack(parts) for parts in zip(*found, strict=True))
        precedents[year] = Precedents(KDTree(np.vstack([*map(_places, states)])), choices)
        like = values.get(year if earlier else year + 1)
        fresh = np.random.default_rng([seed, year])
        starts = [like.networks[0] if like else fresh, *[fresh] * (effort.networks - 1)]
        values[year] = LaterCost.fitted(
            year, factors, arrivals[year], costs, starts, effort.fits, mapper
        )
        after_date()
    return Foresight(aim, values, precedents)


def _choose(
    aim: Aim,
    later: LaterCost | None,
    known: Precedents | None,
    effort: PassSize,
    seed: int,
    state: FundState,
) -> tuple[Floats, Floats]:
    """The `Precedents.choices` of one block of states, and what the best cost."""
    random = np.random.default_rng([seed, int(state.paths[0]), state.year])
    with threadpool_limits(1), recorded_warnings(quiet=True):
        search = Search(_judge(state, aim, later, effort.outcomes, random), random)
        places, moves = _places(state), effort.moves // 5
        alike = _nearest(KDTree(places), places, _PEERS)
        peers = known.nearest(state) if known else alike

        def improve(way: int) -> None:
            if known:
                known.improve(search, way, peers, moves)
            else:
                search.offer(standing_still(state))
            search.run(moves if known else 4 * moves, alike)

        ways = search.both_ways(improve)
        search.run(moves, alike)
    return np.stack([*ways, search.best]), search.cost


def foresight_of(
    study: Preparation, training_paths: int = 1000, risk_margin: float | None = None
) -> Foresight:
    """Learned once for all policies of a study that train alike."""
    aim = Aim(risk_margin=RISK_MARGIN if risk_margin is None else risk_margin)
    key = f"foresight {training_paths} {aim.risk_margin}"
    if key not in study.shared:
        world, years = study.world, study.years
        paths = max(FINE.paths * training_paths // 1000, FEWEST_PATHS)
        first, second = replace(ROUGH, paths=min(ROUGH.paths, paths)), replace(FINE, paths=paths)
        with recorded_warnings(quiet=True):
            rough = learn(world, years, study.seed, aim, first)
            study.shared[key] = learn(world, years, study.seed + 1, aim, second, rough)
    return study.shared[key]


def _visited(paths: Paths, earlier: Foresight | None) -> Iterator[FundState]:
    """Each date's states, shaken so that they also show what other choices would lead to."""
    books, random = Books(paths, FixedMix()), np.random.default_rng([paths.seed, paths.numbers[0]])
    for year in years_of(paths):
        state = books.open(year)
        yield _shaken(state, random)
        choices = _wandering(state, random)
        if earlier:
            known = earlier.precedents_for(state)
            usual = known.choices[2, known.nearest(state, 1)[:, 0]]
            astray = random.random(choices.shape) < (0.15 if state.year else 0.6)
            astray[:, MIX] = astray[:, MIX][:, :1]
            choices = np.where(astray, choices, usual)
        books.carry_out(year, state, decision_of(tidied(choices), state))


def _shaken(state: FundState, random: np.random.Generator) -> FundState:
    """Other assets, arrears, rates and clocks, a few of them far off. A search would exploit
    whatever the regression makes up where it has seen no states."""
    settings, count, clocks = state.world.settings, len(state), state.clocks
    far = random.random((4, count)) < np.array([[0.35], [0.25], [0.2], [0.15]])
    richer = np.exp(random.standard_normal(count) * np.where(far[0], 0.2, 0.03))
    most = np.maximum(1 + state.arrears, 1)
    granted = np.minimum(np.exp(0.07 * far[1] * random.standard_normal(count)), most)
    rules = settings.contribution
    rates = random.uniform(rules.min_rate, rules.max_rate, count)
    poor = state.funding_ratio * richer < settings.solvency.minimum + 0.1
    clock = random.integers(min(settings.solvency.years, 12), size=count)
    rights = replace(state.date.rights, granted=state.date.rights.granted * granted[:, np.newaxis])
    return replace(
        state,
        date=replace(state.date, rights=rights),
        holdings=state.holdings * (richer * granted)[:, np.newaxis],
        benefits=state.benefits * granted,
        liabilities=state.liabilities * granted,
        contribution_rate=np.where(far[2], rates, state.contribution_rate),
        clocks=replace(
            clocks,
            years_underfunded=np.where(far[3] & poor, clock, clocks.years_underfunded),
            last_funding_ratio=clocks.last_funding_ratio * richer ** random.random(count),
        ),
    )


def _wandering(state: FundState, random: np.random.Generator) -> Floats:
    """Choices at random, which lean towards what a poor or a rich fund would do."""
    settings, count = state.world.settings, len(state)
    rules, choices = settings.contribution, standing_still(state)
    wealth = (state.funding_ratio - settings.solvency.minimum - 0.2) / 0.3
    level = np.clip(0.5 - 0.4 * wealth + 0.35 * random.standard_normal(count), 0, 1)
    choices[:, RATE] = rules.min_rate + (rules.max_rate - rules.min_rate) * level
    choices[:, INDEXATION] = np.rint(1.3 + wealth + 0.7 * random.standard_normal(count))
    choices[:, REMEDIAL] = random.random(count) < 0.4
    choices[:, HEDGE] += 0.2 * random.standard_normal(count)
    strategic = np.array([asset.strategic_weight for asset in settings.assets.values()])
    spread = 0.2 / np.sqrt(len(strategic))
    choices[:, MIX] = strategic + spread * random.standard_normal((count, len(strategic)))
    return choices
