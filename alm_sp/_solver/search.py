"""The tree search: a first plan, and then better plans and better bounds side by side."""

from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain

import numpy as np

from alm_sp._solver.bounds import Bounds
from alm_sp._solver.effort import Effort
from alm_sp._solver.highs import LinearProgram, UnsolvedError
from alm_sp._solver.layout import Layout, without_chains
from alm_sp._solver.links import priced, softened
from alm_sp._solver.mixed import NO_HEURISTICS
from alm_sp._solver.outlook import Outlook
from alm_sp._solver.plans import Plans
from alm_sp._solver.record import ROUGH, Record
from alm_sp._solver.relaxation import relax
from alm_sp._solver.rough import rough_plan
from alm_sp._solver.schedule import Schedule
from alm_sp._solver.whole import solve_whole

# HiGHS proves the optimum of a tree with this many nodes sooner than decomposition helps.
_SMALL_TREE = 60
# Where a tree stops branching, its nodes are merged into families of up to this many.
_NODES_PER_FAMILY = 8
# With a larger state the planes would take too long to converge.
_LARGEST_STATE = 100
# HiGHS's first round of cuts takes about this much work per nonzero, and cannot be cut short.
_WORK_TO_START_HIGHS = 1e-4


def search(record: Record, schedule: Schedule) -> None:
    tree = _Search(record)
    schedule.run(tree.start)
    schedule.run(tree.plans, tree.bounds)


class _Search:
    def __init__(self, record: Record) -> None:
        self._record = record
        self._layout = Layout(without_chains(record.program, _NODES_PER_FAMILY))
        self._small = len(record.program.parent) <= _SMALL_TREE or len(self._layout.stages) < 3
        self._outlook: Outlook | None = None
        self._plans: Plans | None = None

    def start(self, effort: Effort) -> Iterator[None]:
        """The relaxation and a first plan."""
        layout, record = self._layout, self._record
        if not self._small and not len(layout.links):
            self._outlook = yield from self._decompose(layout, effort)
        if self._outlook:
            self._plans = Plans(layout, self._outlook, np.zeros(len(layout.program.cost)), record)
        else:
            with suppress(UnsolvedError):  # it is left to HiGHS
                self._plans = yield from self._relax_in_one_piece(effort)
        if self._plans:
            yield from self._plans.first(effort)
            if self._small:
                yield from self._plans.tidy(effort)

    def _relax_in_one_piece(self, effort: Effort) -> Generator[None, None, Plans]:
        layout, record = self._layout, self._record
        relaxation = LinearProgram(layout.program, effort, presolve=True)
        record.prove(relaxation.solve(), "relaxation")
        effort.check()
        if not len(layout.links):
            return Plans(layout, None, relaxation.values(), record)
        if not self._small:
            unlinked = Layout(priced(layout, relaxation.prices()))
            self._outlook = yield from self._decompose(unlinked, effort)
        soft, point = softened(layout), relaxation.values()
        point = np.append(point, np.zeros(len(soft.cost) - len(point)))
        return Plans(Layout(soft), self._outlook, point, record)

    def _decompose(self, layout: Layout, effort: Effort) -> Generator[None, None, Outlook | None]:
        outlook = Outlook(layout)
        if max(map(len, outlook.state.values())) <= _LARGEST_STATE:
            with suppress(UnsolvedError):
                for passes, bound in enumerate(relax(outlook, effort), start=1):
                    self._record.prove(bound, "relaxation")
                    yield
                    # Under hard limits it fails until the walls stand; each try costs two passes.
                    if passes.bit_count() == 1 and layout is self._layout:
                        yield from self._rough_plan(outlook, effort)
                return outlook
        return None

    def _rough_plan(self, outlook: Outlook, effort: Effort) -> Iterator[None]:
        if self._record.values is None:
            plan = yield from rough_plan(outlook, effort)
            if plan is not None:
                self._record.offer(plan, ROUGH)

    def plans(self, effort: Effort) -> Iterator[None]:
        if self._plans is None or (self._small and self._can_start_highs(effort)):
            return iter(())
        improve = self._plans.improve(effort)
        return improve if self._small else chain(self._plans.tidy(effort), improve)

    def bounds(self, effort: Effort) -> Iterator[None]:
        record, outlook = self._record, self._outlook
        if record.values is not None and outlook:
            yield from Bounds(outlook, record, record.values, effort).raise_bound()
        if record.values is None or self._can_start_highs(effort):
            options = {} if record.values is None else NO_HEURISTICS
            effort.one(partial(solve_whole, record, effort, options, "branching"))

    def _can_start_highs(self, effort: Effort) -> bool:
        return effort.work_left() > _WORK_TO_START_HIGHS * self._layout.program.matrix.nnz
