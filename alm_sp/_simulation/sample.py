"""One policy's paths, put back together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_sp._arrays import Flags, Floats
from alm_sp._simulation.engine import Arrays, Trace
from alm_sp._simulation.paths import Paths


@dataclass(frozen=True, eq=False)
class Sample:
    """The traces stay in their blocks, so that only one measure at a time is held twice."""

    paths: Paths
    traces: Sequence[Trace]

    @property
    def measures(self) -> list[str]:
        return list(self.traces[0].measures)

    @cached_property
    def running(self) -> Flags:
        """(years + 1, paths): where a path has not yet ended."""
        return np.arange(self.paths.years + 1)[:, np.newaxis] <= self.paths.last_years()

    @cached_property
    def ragged(self) -> bool:
        return not self.running.all()

    def measure(self, name: str) -> Floats:
        """A new array (years + 1, paths), NaN after a path's end."""
        values = np.concatenate([trace.measures[name] for trace in self.traces], 1, dtype=float)
        if self.ragged:
            values[~self.running] = np.nan
        return values

    def over_years(self, values: Floats, *, decided: bool = False) -> Floats:
        """The mean (paths,) over the dates after today; or, for what is `decided` for the next
        year, over the dates before the last."""
        counted = self.running[1:]
        return np.mean(values[:-1] if decided else values[1:], axis=0, where=counted)

    def ever(self, event: str) -> Floats:
        """1 for each path on which the event occurs from next year on. Today's is no risk."""
        return np.fmax.reduce(self.measure(event)[1:])

    def at_end(self, values: Floats) -> Floats:
        return values[self.paths.last_years(), np.arange(values.shape[1])]

    @cached_property
    def costs(self) -> Arrays:
        return _joined([trace.costs for trace in self.traces])

    @property
    def cost(self) -> Floats:
        return np.sum(list(self.costs.values()), axis=0)

    @cached_property
    def luck(self) -> Floats:
        return _joined([trace.luck for trace in self.traces])["controls"]

    @property
    def at_limits(self) -> Arrays:
        """For the first paths only."""
        return _joined([trace.at_limits for trace in self.traces if trace.at_limits] or [{}])

    @property
    def breaches(self) -> Arrays:
        return _joined([trace.breaches for trace in self.traces])

    @property
    def overruled(self) -> Arrays:
        return _joined([trace.overruled for trace in self.traces])


def _joined(parts: Sequence[Arrays]) -> Arrays:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
