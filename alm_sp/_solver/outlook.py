"""Lower estimates of the cost below each node, as planes in the decisions that lead there."""

from dataclasses import dataclass

import numpy as np

from alm_sp._arrays import Floats, Integers
from alm_sp._solver.layout import Layout, entries_of
from alm_sp._solver.pieces import Piece, around, constrained, extended, stacked
from alm_sp._solver.program import Program


@dataclass(frozen=True, eq=False)
class Planes:
    """cost below ≥ level + slopes·state for each plane; 0 ≥ level + slopes·state for a wall."""

    level: Floats
    slopes: Floats
    wall: Floats

    def at(self, states: Floats) -> Floats:
        """(states, planes), with walls at minus infinity."""
        return np.where(self.wall > 0, -np.inf, self.level + states @ self.slopes.T)

    def highest_at(self, states: Floats, newest: int) -> "Planes":
        """The walls, the `newest` planes, and those that are the best estimate at some state."""
        kept = self.wall > 0
        kept[-newest:] = True
        kept[self.at(states).argmax(axis=1)] = True
        return Planes(self.level[kept], self.slopes[kept], self.wall[kept])


class Outlook:
    """For each inner node of a layout without links, the planes under its descendants' cost.

    Attributes
    ----------
    state : by node, the columns of the node and its ancestors that its descendants' rows use
    planes : by node; replaced and never changed, as other threads may be reading them
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.state: dict[int, Integers] = {}
        self.planes: dict[int, Planes] = {}
        for stage in layout.stages[::-1]:
            for node in layout.inner(stage).tolist():
                children = layout.children[node]
                used = [self.state[child] for child in layout.inner(children).tolist()]
                met = np.unique(
                    np.concatenate(
                        [entries_of(layout.program.matrix, layout.rows.of(children))[0], *used]
                    )
                )
                state = met[layout.depth[layout.column_node[met]] <= layout.depth[node]]
                self.state[node] = state
                self.planes[node] = Planes(np.zeros(0), np.zeros((0, len(state))), np.zeros(0))

    def unit(self, node: int) -> float:
        """The cost of one unit of the column that stands for the cost below `node`."""
        return float(self.layout.weight[node]) / 100

    def estimate(self, node: int, state: Floats) -> float:
        return float(self.planes[node].at(state).max(initial=-np.inf))

    def add(self, node: int, level: float, slopes: Floats, *, wall: bool = False) -> None:
        old = self.planes[node]
        self.planes[node] = Planes(
            np.append(old.level, level), np.vstack([old.slopes, slopes]), np.append(old.wall, wall)
        )

    def window(self, node: int, depth: int, point: Floats) -> Piece:
        """`node` and `depth` stages below it, with estimates for everything further down."""
        layout, levels = self.layout, self.layout.levels(node, depth)
        columns = layout.columns.of(np.concatenate(levels))
        piece = around(layout, columns, point, int(layout.depth[node]) + depth)
        program = self.attach(piece, layout.inner(levels[-1]), point)
        return Piece(program, piece.columns, piece.rows)

    def attach(self, piece: Piece, nodes: Integers, point: Floats) -> Program:
        """The piece with a last column for the cost below each of `nodes`."""
        if not len(nodes):
            return piece.program
        units, endless = np.array([self.unit(node) for node in nodes]), np.full(len(nodes), np.inf)
        rows = [
            self._rows(piece, node, len(piece.columns) + place, point)
            for place, node in enumerate(nodes.tolist())
        ]
        return constrained(extended(piece.program, nodes, units, -endless, endless), *stacked(rows))

    def inequalities(self, node: int) -> tuple[Floats, Floats]:
        """The node's planes as entries for its state and its estimate, and lower limits."""
        planes = self.planes[node]
        unit = np.where(planes.wall > 0, 1, self.unit(node))
        entries = np.column_stack([-planes.slopes / unit[:, None], 1 - planes.wall])
        return entries, planes.level / unit

    def _rows(
        self, piece: Piece, node: int, column: int, point: Floats
    ) -> tuple[Integers, Floats, Floats]:
        """The node's planes as rows of the piece: their columns, entries and lower limits."""
        (entries, lower), state = self.inequalities(node), self.state[node]
        places, inside = piece.locate(state)
        held = entries[:, :-1] @ np.where(inside, 0, point[state])
        return np.append(places[inside], column), entries[:, np.append(inside, True)], lower - held
