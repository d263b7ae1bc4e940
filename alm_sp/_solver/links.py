"""Rows that tie subtrees together, such as a limit on an expectation over all leaves."""

from dataclasses import replace

import numpy as np

from alm_sp._arrays import Floats
from alm_sp._solver.layout import Layout
from alm_sp._solver.pieces import with_ways_out
from alm_sp._solver.program import Program


def softened(layout: Layout) -> Program:
    """The program with a heavily fined way out of each link.

    A descent can then always go on, and the subtrees that come later make up for earlier ones.
    """
    program, links = layout.program, layout.links
    # In units of the row's mean term, so that the fine does not depend on how the row is scaled.
    size = abs(program.matrix[links]).sum(axis=1)
    fines = np.full(len(links), 100 * layout.weight[0])
    return with_ways_out(program, links, layout.row_node[links], size, fines)[0]


def priced(layout: Layout, prices: Floats) -> Program:
    """The program with its links moved into the objective: a relaxation, whatever the prices."""
    program, links = layout.program, layout.links
    limits = np.where(prices[links] > 0, program.row_lower[links], program.row_upper[links])
    charged = np.where(np.isfinite(limits), prices[links], 0)
    kept = np.setdiff1d(np.arange(len(prices)), links)
    return replace(
        program,
        matrix=program.matrix[kept],
        row_lower=program.row_lower[kept],
        row_upper=program.row_upper[kept],
        cost=program.cost - charged @ program.matrix[links],
        offset=program.offset + float(charged @ np.where(charged != 0, limits, 0)),
    )
