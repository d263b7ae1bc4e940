"""Policies on one block of paths."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alm_sp._arrays import Flags, Floats
from alm_sp._errors import InputError
from alm_sp._simulation.binding import at_limits, breached
from alm_sp._simulation.books import Books
from alm_sp._simulation.entry import Entry
from alm_sp._simulation.luck import Luck
from alm_sp._simulation.measures import Recorder
from alm_sp._simulation.paths import Paths
from alm_sp._simulation.policy import Policy
from alm_sp._simulation.projection import sampled_projection
from alm_sp._simulation.score import Score
from alm_sp._simulation.years import years_of

Arrays = dict[str, NDArray[Any]]

# More paths would slow a large study down, and hardly change how often a limit binds.
_PATHS_FOR_LIMITS = 2500


@dataclass(frozen=True)
class Trace:
    """What one policy did on a block of paths.

    Attributes
    ----------
    measures : each (years + 1, paths)
    costs : each term (paths,), discounted and summed over the years
    overruled : for each kind of decision (paths,), the number of dates
    at_limits : for each limit (paths,), the number of dates at which it binds; in early blocks
    breaches : for each limit that can give way (paths,), the number of dates at which it did
    luck : `controls` (paths, any), as in `Luck`
    """

    measures: Arrays = field(default_factory=dict)
    costs: Arrays = field(default_factory=dict)
    overruled: Arrays = field(default_factory=dict)
    at_limits: Arrays = field(default_factory=dict)
    breaches: Arrays = field(default_factory=dict)
    luck: Arrays = field(default_factory=dict)


def run_block(paths: Paths, policies: Mapping[str, Policy]) -> dict[str, Trace]:
    """Take all `policies` through the same years."""
    books = {name: Books(paths, policy) for name, policy in policies.items()}
    scores = {name: Score() for name in policies}
    recorders = {name: Recorder() for name in policies}
    lucks = {name: Luck(len(paths.numbers)) for name in policies}
    traces = {
        name: Trace(costs=scores[name].terms, luck={"controls": lucks[name].controls})
        for name in policies
    }
    counts_limits = paths.numbers.start < _PATHS_FOR_LIMITS
    for number, year in enumerate(years_of(paths)):
        for name, trace in traces.items():
            with naming_policy(name):
                entry = books[name].close(year)
            lucks[name].add(entry)
            breach = scores[name].add(entry, sampled_projection(entry))
            for key, values in recorders[name].measure(entry, breach).items():
                if not number:
                    trace.measures[key] = np.empty((paths.years + 1, len(values)), values.dtype)
                trace.measures[key][number] = values
            _count(trace.overruled, entry.overruled)
            _count(trace.breaches, breached(entry))
            _count(trace.at_limits, at_limits(entry) if counts_limits else {})
    return traces


def _count(dates: Arrays, events: Mapping[str, Flags]) -> None:
    for key, flags in events.items():
        dates[key] = dates.get(key, 0) + flags


def total_cost(entries: Iterable[Entry]) -> Floats:
    """The discounted cost (paths,) of consecutive report dates."""
    score = Score()
    for entry in entries:
        score.add(entry, sampled_projection(entry))
    return np.sum(list(score.terms.values()), axis=0)


def cost_function(paths: Paths) -> Callable[[Policy], Floats]:
    """For trying many policies: the years are worked out once, and nothing is recorded."""
    years = list(years_of(paths))

    def cost(policy: Policy) -> Floats:
        return total_cost(map(Books(paths, policy).close, years))

    return cost


@contextmanager
def naming_policy(name: str) -> Iterator[None]:
    """Say which policy an error is about."""
    try:
        yield
    except InputError as error:
        if error.place:
            raise
        raise InputError(error.cause, error.cure, error.file, f"policies.{name}") from None
