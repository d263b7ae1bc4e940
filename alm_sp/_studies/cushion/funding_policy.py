"""The funding rule of Van Gaalen's section 5.4."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field

from alm_sp._arrays import Floats
from alm_sp._policies.steering import Steering
from alm_sp._settings.base import Share
from alm_sp._settings.d05 import Years
from alm_sp._settings.root import Settings
from alm_sp._simulation.policy import Decision, FundState
from alm_sp._studies.cushion.soft_cushion import minimum_funding_ratio, relative_index
from alm_sp._studies.cushion.tracing import trace_cushion

IndexLevel = Annotated[float, Field(gt=0, le=1, strict=True)]


class CushionFunding(Steering):
    """Index in full, and steer to a margin above the soft cushion's minimum funding ratio.

    Each path carries its own relative index, so the target falls with the markets and a crash
    calls for little extra contribution until the cushion is empty.

    Examples
    --------
    >>> policy = alm.CushionFunding(floor=0.624, margin=0.1)
    >>> study = alm.simulate(None, {"mine": policy}, paths=20, years=3)
    >>> study.policies["policy"].tolist()
    ['mine']
    """

    kind: Literal["cushion"] = "cushion"
    """Selects this policy."""
    floor: IndexLevel
    """The floor of the relative index, held through the years. Default in an instance with a
    [cushion] table: its history's last."""
    relative_index: IndexLevel = 1.0
    """Today's funding index over its highest so far. Default in an instance with a [cushion]
    table: its history's last."""
    margin: Share = 0.1
    """The target is the minimum funding ratio times one plus this."""
    recovery_years: Years = 10
    """Each year's contributions make up one part in this many of the distance to the target."""

    if TYPE_CHECKING:  # any asset's name is a keyword too

        def __init__(self, **keys: Any) -> None: ...

    @classmethod
    def _completed(cls, keys: Mapping[str, Any], settings: Settings) -> Mapping[str, Any]:
        """Start where the [cushion] history ends."""
        from_history = ("floor", "relative_index")
        if settings.study_table("cushion") is None or set(from_history) <= set(keys):
            return keys
        last = trace_cushion(settings)[1].iloc[-1]
        return {key: float(last[key]) for key in from_history} | dict(keys)

    def decide(self, state: FundState) -> Decision:
        target = (1 + self.margin) * minimum_funding_ratio(self._track_index(state), self.floor)
        extra = self._balance(state).shortfall(target) / self.recovery_years
        return Decision(
            weights=self.mix,
            contribution_rate=self._rate_raising(extra, state),
            **self._hedging(state),
        )

    def _track_index(self, state: FundState) -> Floats:
        last = state.memory.get("relative_index", self.relative_index)
        moved = last * (1 + state.asset_return) / (1 + state.liability_return)
        state.memory["relative_index"] = relative_index(moved, np.ones(len(state)))
        return state.memory["relative_index"]
