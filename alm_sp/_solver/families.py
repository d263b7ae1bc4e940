"""Several families of one stage as one linear program, each with its own copy of its state.

A family alone is so small that calling HiGHS would cost more than solving it.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from alm_sp._arrays import Floats, Integers
from alm_sp._solver.effort import Effort
from alm_sp._solver.highs import FEASIBILITY, LinearProgram, UnsolvedError
from alm_sp._solver.layout import entries_of
from alm_sp._solver.outlook import Outlook
from alm_sp._solver.pieces import locate, stacked
from alm_sp._solver.program import Program

# What a family pays for a unit of distance to a state that suits it, in units of its weight.
_FINE = 10.0


class Families:
    """The `nodes`, which are whole families, with estimates for what lies below them.

    The columns are the nodes' own, the copies, the estimates, and two ways for each copy to leave
    the state, which are closed as a rule. The last rows before the planes tie copies to the state.

    Attributes
    ----------
    walled_off : whether one of the families had no solution at its last state
    """

    def __init__(self, outlook: Outlook, nodes: Integers, point: Floats, effort: Effort) -> None:
        layout, self._outlook, self._point = outlook.layout, outlook, point
        self._heads = np.unique(layout.parent[nodes])
        self._own, self._inner = layout.columns.of(nodes), layout.inner(nodes)
        states = [outlook.state.get(head, self._own[:0]) for head in self._heads.tolist()]
        self._state = np.concatenate(states)
        # For each copy, the family that has it.
        self._copier = np.repeat(np.arange(len(states)), [len(state) for state in states])
        self._starts = np.searchsorted(self._copier, np.arange(1, len(states)))

        rows, count = layout.rows.of(nodes), len(self._state)
        self._estimates = len(self._own) + count + np.arange(len(self._inner))
        self._ways = len(self._own) + count + len(self._inner) + np.arange(2 * count)
        self._ties = len(rows) + np.arange(count)
        self._family = np.concatenate(
            [
                *(self._family_of(layout.column_node[self._own]), self._copier),
                *(self._family_of(self._inner), self._copier, self._copier),
            ]
        )
        self._plane_columns = [
            np.append(self._places(outlook.state[node], self._family[estimate]), estimate)
            for node, estimate in zip(self._inner.tolist(), self._estimates, strict=True)
        ]
        program = self._program(rows)
        self._cost, self._relaxation = program.cost, LinearProgram(program, effort)
        self._planes_seen = [0] * len(self._inner)
        self._known = np.zeros(len(self._inner), bool)
        self._solved_at: Floats | None = None
        self._costs, self._slopes = np.zeros(len(states)), np.zeros(count)
        self.walled_off = False

    def _family_of(self, nodes: Integers) -> Integers:
        return np.searchsorted(self._heads, self._outlook.layout.parent[nodes])

    def _places(self, columns: Integers, families: Integers) -> Integers:
        """Where these families find these columns of the whole."""
        places, own = locate(self._own, columns)
        width = len(self._point)
        copies = np.searchsorted(self._copier * width + self._state, families * width + columns)
        return np.where(own, places, len(self._own) + copies)

    def _program(self, rows: Integers) -> Program:
        """The copies are free, as a bound of theirs would take over part of the slope."""
        layout, count, own = self._outlook.layout, len(self._state), self._own
        whole, free = layout.program, np.full(count, np.inf)
        met, entries, lines = entries_of(whole.matrix, rows)
        places = self._places(met, self._family_of(layout.row_node[rows])[lines])
        tied = np.column_stack([len(self._own) + np.arange(count), *self._ways.reshape(2, count)])
        lines = np.append(lines, self._ties.repeat(3))
        parts = (
            np.append(entries, np.tile([1.0, 1.0, -1.0], count)),
            np.append(places, tied),
            np.searchsorted(lines, np.arange(len(rows) + count + 1)),
        )
        units = [self._outlook.unit(node) for node in self._inner.tolist()]
        closed = np.zeros(len(units) + 2 * count)
        return Program(
            matrix=csr_array(parts, shape=(len(rows) + count, len(self._family))),
            row_lower=np.append(whole.row_lower[rows], np.zeros(count)),
            row_upper=np.append(whole.row_upper[rows], np.zeros(count)),
            cost=np.concatenate(
                [whole.cost[self._own], np.zeros(count), units, np.zeros(2 * count)]
            ),
            offset=0.0,
            lower=np.concatenate([whole.lower[own], -free, closed]),
            upper=np.concatenate([whole.upper[own], free, closed]),
            integer=np.zeros(len(self._family), bool),
            owner=np.zeros(len(self._family), np.int64),
            parent=whole.parent,
            exclusive=whole.exclusive[:0],
        )

    def solve(self) -> float:
        """Decide at the point's state. Returns the cost of the families and all below them: minus
        infinity while a node has no estimate, infinity if no state at all has a solution."""
        state = self._point[self._state]
        if self._take_planes() or self._solved_at is None or (state != self._solved_at).any():
            self._solved_at = state
            self._relaxation.set_row_bounds(self._ties, state, state)
            self.walled_off = self._relaxation.solve() == math.inf
            if self.walled_off:
                self._solve_nearby(state)
            else:
                self._keep_solution(self._cost)
        total = float(self._costs.sum())
        return total if self._known.all() or total == math.inf else -math.inf

    def report(self) -> bool:
        """Solve, and tell the heads what that shows. False if no state at all has a solution."""
        total, outlook = self.solve(), self._outlook
        if math.isfinite(total):
            for head, cost, state, slopes in self._tangents(self._costs, self._slopes):
                if cost > outlook.estimate(head, state) + 1e-6 * outlook.unit(head):
                    outlook.add(head, cost - float(slopes @ state), slopes)
        return total < math.inf

    def _tangents(
        self, heights: Floats, slopes: Floats
    ) -> Iterator[tuple[int, float, Floats, Floats]]:
        by_family = (np.split(each, self._starts) for each in (self._point[self._state], slopes))
        return zip(self._heads.tolist(), heights.tolist(), *by_family, strict=True)

    def _take_planes(self) -> bool:
        """Returns whether there were new ones."""
        outlook, news = self._outlook, []
        for place, node in enumerate(self._inner.tolist()):
            wall, seen = outlook.planes[node].wall, self._planes_seen[place]
            if len(wall) > seen:
                entries, lower = outlook.inequalities(node)
                news.append((self._plane_columns[place], entries[seen:], lower[seen:]))
                self._planes_seen[place], self._known[place] = len(wall), not wall.all()
        if news:
            self._relaxation.add_rows(*stacked(news))
            reach = np.where(self._known, np.inf, 0)
            self._relaxation.set_bounds(self._estimates, -reach, reach)
        return bool(news)

    def _outcome(self, cost: Floats) -> tuple[Floats, Floats, Floats]:
        """The last solve's values, its cost by family, and the slopes of those in the state."""
        values = self._relaxation.values()
        costs = np.bincount(self._family, cost * values, len(self._heads))
        return values, costs.astype(float), self._relaxation.prices()[self._ties]

    def _keep_solution(self, cost: Floats) -> None:
        values, self._costs, self._slopes = self._outcome(cost)
        self._point[self._own] = values[: len(self._own)]

    def _solve_nearby(self, state: Floats) -> None:
        """Wall off the states that have no solution, and go on from others at a fine.

        That cost is nowhere above the true one, so its plane holds, and the stages below need not
        wait for the next pass.
        """
        relaxation, ways, closed = self._relaxation, self._ways, np.zeros(len(self._ways))
        steps = np.zeros(len(self._cost))
        steps[ways] = 1
        whole = self._outlook.layout.program
        room = np.append(state - whole.lower[self._state], whole.upper[self._state] - state)
        relaxation.set_bounds(ways, closed, np.maximum(room, 0))
        relaxation.replace_costs(steps)
        if relaxation.solve() == math.inf:
            self._costs[:] = math.inf
            return
        for head, distance, at, slopes in self._tangents(*self._outcome(steps)[1:]):
            if distance > FEASIBILITY:
                self._outlook.add(head, distance - float(slopes @ at), slopes, wall=True)

        fined = self._cost + _FINE * self._outlook.layout.weight[self._heads][self._family] * steps
        relaxation.replace_costs(fined)
        if relaxation.solve() == math.inf:
            raise UnsolvedError("a solution was lost in rounding")
        self._keep_solution(fined)
        relaxation.set_bounds(ways, closed, closed)
        relaxation.replace_costs(self._cost)
