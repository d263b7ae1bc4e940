"""A rough plan, to have one early: each node takes its parent's decision as it comes."""

from collections.abc import Generator
from contextlib import suppress
from functools import partial

import numpy as np

from alm_sp._arrays import Floats, Integers
from alm_sp._solver.diving import dive
from alm_sp._solver.effort import Effort, batches
from alm_sp._solver.highs import UnsolvedError
from alm_sp._solver.moves import polish
from alm_sp._solver.outlook import Outlook
from alm_sp._solver.pieces import broken_pairs, cut_out, without_simple_rows


def rough_plan(outlook: Outlook, effort: Effort) -> Generator[None, None, Floats | None]:
    """Stage by stage and without backing up, so None proves nothing."""
    layout = outlook.layout
    point = np.zeros(len(layout.program.cost))
    decide = partial(_decide, outlook, point, effort)
    for stage in layout.stages:
        for batch in batches(layout.parts(stage)):
            if not all(effort.each(decide, batch)):
                return None
            yield
    return point


def _decide(outlook: Outlook, point: Floats, effort: Effort, nodes: Integers) -> bool:
    layout = outlook.layout
    piece = cut_out(layout, layout.columns.of(nodes), layout.rows.of(nodes), point)
    program = without_simple_rows(outlook.attach(piece, layout.inner(nodes), point))
    with suppress(UnsolvedError):
        values = dive(program, effort)
        if values is not None and len(broken_pairs(program, values)):
            values = polish(program, values, effort)
        if values is not None:
            point[piece.columns] = values[: len(piece.columns)]
            return True
    return False
