"""The line of search that makes a first plan, and then better ones."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from alm_sp._arrays import Floats, Integers
from alm_sp._solver.descent import Descent
from alm_sp._solver.effort import Effort
from alm_sp._solver.layout import Layout
from alm_sp._solver.moves import Move, better_move, move_all, polish, polished_move
from alm_sp._solver.outlook import Outlook
from alm_sp._solver.pieces import around, without_simple_rows
from alm_sp._solver.record import Record

# Subtrees with more nodes are too slow to branch in, and to solve as one linear program at first.
_LARGEST_TO_BRANCH, _LARGEST_TO_POLISH_FIRST = 250, 10_000
# Each round that gains little is followed by the next of these: stages of integers, and care.
_ROUNDS = ((1, 0.0), (2, 0.0), (1, 15.0), (2, 15.0))
_LITTLE_OF_THE_GAP = 0.01


class Plans:
    """Holds one plan and improves it in place. It may break softened links; the record checks.

    The outlook is that of the layout, or if the layout has links, that of its priced program.
    """

    def __init__(
        self, layout: Layout, outlook: Outlook | None, point: Floats, record: Record
    ) -> None:
        """Unless the outlook is the layout's own, `point` must solve the relaxation."""
        self._layout, self._outlook, self._point, self._record = layout, outlook, point, record
        self._stages = [layout.inner(stage) for stage in layout.stages[:-1]]
        self._complete = False

    def first(self, effort: Effort) -> Iterator[None]:
        layout, outlook, point = self._layout, self._outlook, self._point
        root = layout.stages[0]
        if outlook and len(layout.links):
            # The prices alone often lead to integers with which the links can be met.
            model = point.copy()
            if (yield from Descent(outlook.layout, outlook, self._record, effort).run(model, root)):
                polished = polish(layout.program, model, effort)
                if polished is not None and self._record.offer(polished, "descent"):
                    self._point, self._complete = polished, True
                    return
            outlook = None
        self._complete = yield from Descent(layout, outlook, self._record, effort).run(point, root)
        if self._complete:
            self._record.offer(point, "descent")
        elif self._record.values is not None:
            self._point, self._complete = self._record.values.copy(), True

    def tidy(self, effort: Effort) -> Iterator[None]:
        """The quick gains on a first plan."""
        if not self._complete:
            return
        if len(self._layout.parent) <= _LARGEST_TO_POLISH_FIRST:
            yield from self._adopt(self._layout.stages[0], self._point, effort)
        yield from self._sweep(*_ROUNDS[0], effort)

    def improve(self, effort: Effort) -> Iterator[None]:
        """New descents, which the outlook's new planes lead elsewhere, and sweeps."""
        program, outlook, idle = self._layout.program, self._outlook, 0
        guide = outlook.layout if outlook else self._layout
        while self._complete and idle < len(_ROUNDS):
            before = float(program.cost @ self._point) + program.offset
            # From a node with only leaves below it, a descent is the same as a sweep.
            for stage in self._stages[:-1]:
                model = self._point.copy()
                yield from Descent(guide, outlook, self._record, effort, *_ROUNDS[idle]).run(
                    model, stage
                )
                yield from self._adopt(stage, model, effort)
            yield from self._sweep(*_ROUNDS[idle], effort)
            gain = before - float(program.cost @ self._point) - program.offset
            idle = (
                0 if gain > max(_LITTLE_OF_THE_GAP * (before - self._record.bound), 0) else idle + 1
            )

    def _adopt(self, tops: Integers, model: Floats, effort: Effort) -> Iterator[None]:
        """Take over the integers of `model` in each subtree where that is cheaper."""
        find = partial(self._polished, model, effort)
        yield from move_all(self._layout, tops, find, self._point, effort)
        self._record.offer(self._point, "descent")

    def _polished(self, model: Floats, effort: Effort, node: int) -> Move | None:
        layout = self._layout
        piece = around(layout, layout.columns.of(layout.subtree(node)), self._point)
        return polished_move(piece, self._point, model, effort)

    def _sweep(self, reach: int, care: float, effort: Effort) -> Iterator[None]:
        """From the leaves up, free the integers of one node and of `reach` stages below it, and
        the continuous columns of its whole subtree."""
        layout, point = self._layout, self._point

        def improve(node: int) -> Move | None:
            if layout.size[node] > _LARGEST_TO_BRANCH:
                return self._polished(point, effort, node)
            columns = layout.columns.of(layout.subtree(node))
            near = layout.depth[layout.column_node[columns]] <= layout.depth[node] + reach
            piece = around(layout, columns[near | ~layout.program.integer[columns]], point)
            piece = replace(piece, program=without_simple_rows(piece.program))
            return better_move(piece, point, effort, care)

        for stage in self._stages[::-1]:
            yield from move_all(layout, stage, improve, point, effort)
            self._record.offer(point, "sweep")
