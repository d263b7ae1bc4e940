"""The whole program in one piece: the plain route, and the search's proof of optimality."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from alm_sp._arrays import Floats
from alm_sp._solver.effort import Effort, StopError
from alm_sp._solver.highs import UnsolvedError
from alm_sp._solver.mixed import BranchAndCut
from alm_sp._solver.moves import polish
from alm_sp._solver.record import Record

# The second is tried when a solution owes its proof to a binary that is not quite whole.
_INTEGRALITY = (1e-7, 1e-9)


def solve_whole(record: Record, effort: Effort, options: Mapping[str, Any], phase: str) -> None:
    program = record.program
    latest: list[Floats] = []

    def polish_latest() -> None:
        if latest and (polished := polish(program, latest.pop(), effort)) is not None:
            record.offer(polished, phase)

    def keep(values: Floats) -> None:
        latest[:] = [values]
        if not record.offer(values, phase):
            with suppress(StopError):  # it must not pass through HiGHS
                polish_latest()

    for tolerance in _INTEGRALITY:
        strict = {**options, "mip_feasibility_tolerance": tolerance}
        attack = BranchAndCut(effort, keep, lambda bound: record.prove(bound, phase), strict)
        try:
            finished = attack.solve(program, 0.9 * record.gap, record.values)
        except UnsolvedError as error:
            if record.values is None or record.bound == -math.inf:
                raise
            finished, record.failure = False, str(error)
        polish_latest()
        if not finished or record.status == "optimal" or record.bound == math.inf:
            break
