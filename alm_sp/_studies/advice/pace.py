"""How much work advice gets, on how many cores, and when it stops."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import pairwise
from typing import Any

from alm_sp._api.interrupts import Interrupts
from alm_sp._errors import warn
from alm_sp._policies.lookahead.learning import FEWEST_PATHS, PassSize
from alm_sp._simulation.workers import can_travel, processes

# About seconds of one core, for four assets and fifteen years.
USUAL_WORK = 50.0
_USUAL_YEARS, _LARGEST_SCALE = 15, 10.0

_POLL_SECONDS = 0.2

Progress = Callable[[str, float], None]
# Waits for results. It calls its argument now and then, which may raise to stop waiting.
Pending = Callable[[Callable[[], None]], list[Any]]


class StoppedError(Exception):
    """Time is up, or Ctrl-C was pressed. What was found so far stands."""


@dataclass
class Pace:
    """Sizes follow from the limit on work alone, unless there is a deadline.

    Attributes
    ----------
    scale : of the usual sizes
    deadline : a reading of `time.monotonic`
    reserve : seconds before the deadline that the last steps need
    stopped : whether a step was left out or broken off
    """

    scale: float
    deadline: float | None
    ctrl_c: Interrupts
    progress: Progress | None
    cores: "Cores"
    reserve: float = 0.0
    stopped: bool = False

    @staticmethod
    def scale_of(work: float | None, years: int) -> float:
        return min((work or USUAL_WORK) / USUAL_WORK * min(_USUAL_YEARS / years, 1), _LARGEST_SCALE)

    def sized(self, effort: PassSize) -> PassSize:
        return replace(effort, paths=self.paths(effort.paths))

    def paths(self, usual: int) -> int:
        return max(round(usual * self.scale), FEWEST_PATHS)

    def fit_deadline(self, seconds: float, share: float) -> None:
        """Shrink the rest, given the `seconds` that this `share` of the usual run took."""
        if self.deadline is not None:
            self.reserve = _last_steps(seconds)
            left = self.deadline - self.reserve - time.monotonic()
            self.scale = min(self.scale, max(left, 0) * share / seconds)

    def forecaster(self, ticks: int) -> Callable[[], None]:
        """To call after each of the `ticks` of the first pass, which cannot be cut short. It warns
        as soon as it sees that even the smallest run will miss the deadline."""
        readings, warned = [time.monotonic()], False

        def forecast() -> None:
            nonlocal warned
            readings.append(now := time.monotonic())
            # The first two also pay for imports, so the speed is not yet known.
            each = min(b - a for a, b in pairwise(readings[1:])) if len(readings) > 3 else 0.0
            to_go = each * (ticks + 1 - len(readings))
            late = (
                now + to_go + _last_steps(now + to_go - readings[0]) - (self.deadline or math.inf)
            )
            if late > 0 and not warned and (each or len(readings) > ticks):
                warned = True
                warn(
                    "The time limit is too short: on this machine the smallest run may end "
                    f"{math.ceil(late)} s after it. Allow more time, or take fewer years."
                )

        return forecast

    @property
    def hurried(self) -> bool:
        late = self.deadline is not None and time.monotonic() > self.deadline - self.reserve
        return late or self.ctrl_c.pressed

    def wind_up(self) -> bool:
        """If it is hurried, what is left gets the least sizes."""
        if self.hurried:
            self.scale, self.stopped = 0.0, True
        return self.hurried

    def check(self) -> None:
        if self.hurried:
            self.stopped = True
            raise StoppedError

    def show(self, step: str, done: float) -> None:
        if self.progress:
            self.progress(step, done)

    def ticker(self, step: str, span: tuple[float, float], ticks: int) -> Callable[[], None]:
        """To call `ticks` times in a step that takes the run from one share to another."""
        done = 0

        def tick() -> None:
            nonlocal done
            done += 1
            self.show(step, span[0] + (span[1] - span[0]) * min(done / ticks, 1))
            if done < ticks and self.ctrl_c.held:
                self.check()

        self.show(step, span[0])
        return tick


def _last_steps(first_pass: float) -> float:
    """Seconds for today's choice and the report at their smallest, from those of the first pass."""
    return 1 + 1.5 * first_pass


@dataclass(frozen=True)
class Cores:
    """Runs a function on each of some items: in other processes, or without any in this one."""

    executor: Executor | None = None

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        items = list(items)
        cores = self if len(items) > 1 else Cores()
        return cores.start(function, items)(lambda: None)

    def start(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Pending:
        if self.executor is None:
            return lambda check: list(_in_turn(function, items, check))
        futures = [self.executor.submit(function, item) for item in items]

        def results(check: Callable[[], None]) -> list[Any]:
            while wait(futures, _POLL_SECONDS).not_done:
                check()
            return [future.result() for future in futures]

        return results


def _in_turn(
    function: Callable[[Any], Any], items: Iterable[Any], check: Callable[[], None]
) -> Iterator[Any]:
    for item in items:
        check()
        yield function(item)


@contextmanager
def cores(workers: int, cargo: object) -> Iterator[Cores]:
    """Several, if `cargo` can be sent to other processes."""
    if workers < 2 or not can_travel(cargo):
        yield Cores()
        return
    with processes(workers) as executor:
        for _ in range(workers):  # they import while this process makes its first, small pass
            executor.submit(_warm_up)
        yield Cores(executor)
        executor.shutdown(kill_workers=True)  # type: ignore[call-arg]


def _warm_up() -> None:
    import_module("alm_sp._studies.advice.wishes")
