"""The linear relaxation by nested Benders decomposition."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from alm_sp._solver.effort import Effort
from alm_sp._solver.families import Families
from alm_sp._solver.outlook import Outlook

# The passes end when the bound is this close, as a share of the objective's terms; or when they
# have used this share of the limit.
_CLOSE, _SHARE = 2e-3, 0.3
# Fewer passes would mislead the descent, which takes as long as a dozen. The most are for walls.
_FEWEST_PASSES, _PASSES, _MOST_PASSES = 4, 25, 100


def relax(outlook: Outlook, effort: Effort) -> Iterator[float]:
    """Fill the outlook with planes, and yield a bound after each pass down and up the tree."""
    layout, program = outlook.layout, outlook.layout.program
    point = np.zeros(len(program.cost))
    seconds, work = effort.seconds_left(), effort.limits.work
    make = partial(Families, outlook, point=point, effort=effort)
    (root,), *stages = (effort.each(make, layout.parts(stage)) for stage in layout.stages)
    bound = root.solve()
    for passes in range(1, _MOST_PASSES + 1):
        if bound == math.inf or any(math.inf in effort.each(Families.solve, s) for s in stages):
            yield math.inf
            return
        complete = not any(part.walled_off for stage in stages for part in stage)
        terms = program.cost * point
        possible = all(all(effort.each(Families.report, stage)) for stage in stages[::-1])
        bound = root.solve() if possible else math.inf
        yield bound + program.offset
        close = terms.sum() - bound <= _CLOSE * np.abs(terms).sum()
        late = effort.seconds_left() < (1 - _SHARE) * seconds
        hurried = late if work is None else effort.spent > _SHARE * work
        settled = complete and (close or passes > _PASSES)
        if bound == math.inf or settled or (hurried and passes >= _FEWEST_PASSES):
            return
