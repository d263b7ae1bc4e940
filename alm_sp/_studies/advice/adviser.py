"""The steps of the advice, each of which leaves a usable result if the next is broken off."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from alm_sp._policies.lookahead.judge import Aim
from alm_sp._policies.lookahead.learning import (
    FINE,
    RISK_MARGIN,
    ROUGH,
    SHARP,
    Foresight,
    PassSize,
    learn,
)
from alm_sp._simulation.paths import UnscoredPaths
from alm_sp._simulation.sample import Sample
from alm_sp._simulation.shocks import Stream
from alm_sp._studies.advice.fresh_paths import Trial
from alm_sp._studies.advice.own_constraints import OwnConstraints
from alm_sp._studies.advice.pace import Pace, StoppedError
from alm_sp._studies.advice.trees import Trees
from alm_sp._studies.advice.wishes import LIGHT, PRICES, Repricing, frontier_row, meets

# The share of a usual run that its first pass takes, where the rest has two cores.
_FIRST_PASS = 0.07
_CHOOSING_PATHS, _HALVINGS, _RAISES, _HIGHEST_PRICE = 2000, 2, 2, 4.0


@dataclass
class Adviser:
    """Learns what the fund's later states are worth, at the price that meets the wishes.

    Attributes
    ----------
    wishes : the largest chance of each event
    price : of a wished-for event, as a share of the liabilities
    """

    trees: Trees
    wishes: dict[str, float]
    seed: int
    pace: Pace
    price: float = 0.0
    foresight: Foresight = field(init=False)

    @property
    def events(self) -> tuple[str, ...]:
        """Those with a wish, or else the fund's last resort and underfunding."""
        sponsor = self.trees.today.world.settings.fund.sponsor
        return tuple(self.wishes) or ("sponsor_payment" if sponsor else "cut", "underfunding")

    def learn(self, own: OwnConstraints | None) -> None:
        pace, started = self.pace, time.monotonic()
        aim = Aim((own,) if own else (), RISK_MARGIN)
        paths = min(pace.paths(2 * ROUGH.paths), ROUGH.paths)
        self.foresight = self._pass("a first view", (0, 0.1), aim, replace(ROUGH, paths=paths), 0)
        pace.ctrl_c.held = True
        pace.fit_deadline(time.monotonic() - started, _FIRST_PASS / (2 if self.wishes else 1))
        with suppress(StoppedError):
            if self.wishes:
                self._meet_wishes()
            else:
                self._improve("learning the later years", (0.1, 0.4), FINE, 1)
            self._improve("learning the next years", (0.4, 0.55), SHARP, 2)

    def _pass(
        self, step: str, span: tuple[float, float], aim: Aim, effort: PassSize, number: int
    ) -> Foresight:
        today = self.trees.today
        tick = self.pace.ticker(step, span, min(effort.dates or today.years_left, today.years_left))
        earlier = self.foresight if number else None
        arguments = today.world, today.years_left, self.seed + number, aim, effort, earlier
        forecast = self.pace.forecaster(today.years_left)

        def after_date() -> None:
            tick()
            if earlier is None:
                forecast()

        return learn(*arguments, mapper=self.pace.cores.map, after_date=after_date)

    def _improve(self, step: str, span: tuple[float, float], effort: PassSize, number: int) -> None:
        self.pace.check()
        self.foresight = self._pass(step, span, self.foresight.aim, self.pace.sized(effort), number)

    @property
    def _repricing(self) -> Repricing:
        effort = replace(LIGHT, paths=max(self.pace.paths(LIGHT.paths), LIGHT.paths // 2))
        # The user's model and function stay here, as they may not be able to travel.
        return Repricing(Trees(self.trees.today, None, None), self.events, self.seed + 3, effort)

    def _meet_wishes(self) -> None:
        """Find about the lowest price that meets them, on paths that the report does not use."""
        today, pace = self.trees.today, self.pace
        numbers = range(pace.paths(_CHOOSING_PATHS))
        paths = UnscoredPaths(
            today.world, numbers, today.years_left, self.seed + 4, stream=Stream.TRAINING
        )
        tried = partial(self._repricing.tried, trial=Trial(paths, None))

        def is_enough(price: float) -> bool:
            pace.check()
            pace.show("finding the price of the wish", 0.2)
            foresight, sample = tried(self.foresight, price=price)
            if (enough := meets(sample, self.wishes)) or price > self.price:
                self.foresight, self.price = foresight, price
            return enough

        low = 0.0
        for price in (0.0, *PRICES, _HIGHEST_PRICE / 3, _HIGHEST_PRICE):
            if is_enough(price):
                break
            low = price
        for _ in range(_HALVINGS if self.price > low else 0):
            middle = float(np.sqrt(max(low, self.price / 16) * self.price))
            low = low if is_enough(middle) else middle
        for number in range(_RAISES + 1):
            self._improve("learning the later years", (0.25, 0.4), FINE, 5 + number)
            if number == _RAISES or self.price >= _HIGHEST_PRICE or is_enough(self.price):
                return
            is_enough(max(1.5 * self.price, PRICES[0] / 4))

    def start_frontier(self, trial: Trial) -> Callable[[Sample], pd.DataFrame | None]:
        """Other cores work on it meanwhile. Given the advice's own sample, the result returns a row
        for each price, or None if there was no time."""
        others = [p for p in (0.0, *PRICES) if not self.price / 1.5 <= p <= 1.5 * self.price]
        pending = self.pace.cores.start(
            partial(self._repricing.tried, self.foresight, trial), others
        )
        liabilities = float(self.trees.today.liabilities[0])

        def finished(advised: Sample) -> pd.DataFrame | None:
            self.pace.show("drawing the frontier", 0.9)
            try:
                samples = dict(zip(others, [s for _, s in pending(self.pace.check)], strict=True))
            except StoppedError:
                return None
            return pd.DataFrame(
                {"price": price * liabilities, "advised": sample is advised, **frontier_row(sample)}
                for price, sample in sorted((samples | {self.price: advised}).items())
            )

        return finished
