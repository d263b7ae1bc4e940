"""How far a date's decisions fall behind each recovery plan that is in force."""

from collections.abc import Iterator

import numpy as np

from alm_sp._arrays import Floats, Integers
from alm_sp._rules import recovery, recovery_plan
from alm_sp._rules.sponsor import shortfall
from alm_sp._settings.ftk_defaults import ftk_of
from alm_sp._simulation.entry import Entry
from alm_sp._simulation.projection import OneYearProjection


def recovery_lags(entry: Entry, ahead: OneYearProjection | None) -> Iterator[Floats]:
    """Each is an amount (paths,) that a higher contribution would make good."""
    state, done = entry.state, entry.settlement
    ftk, solvency = ftk_of(state.world.settings), state.world.settings.solvency
    if ftk.projects_recovery:
        yield _plan_lag(entry)
    if ahead is None:
        return

    def steady_lag(ratio: Floats, next_ratio: Floats, years_left: Integers) -> Floats:
        now = shortfall(done.assets, ratio, done.liabilities)
        then = (next_ratio * ahead.restored_liabilities - ahead.restored_assets).mean(axis=1)
        return recovery.recovery_lag(now, then, years_left)

    if ftk.recovery_conditions:
        minimum = np.asarray(solvency.minimum)
        years = recovery.short_term_years_left(solvency, state.clocks.years_underfunded)
        yield done.recovering * steady_lag(minimum, minimum, years)
    if ftk.recovers_steadily:
        years = recovery.long_term_years_left(ftk, state.clocks.years_in_shortage)
        lag = steady_lag(state.ftk.required_ratio, ahead.required_ratio, years)
        yield done.reserve_shortage * lag


def _plan_lag(entry: Entry) -> Floats:
    state, done, world = entry.state, entry.settlement, entry.state.world
    lag = recovery_plan.plan_lag(
        world.settings,
        state.ftk,
        assets=done.position.assets,
        liabilities=done.position.liabilities,
        paid=done.remedial + done.emergency,
        cut=done.position.liabilities - done.liabilities,
        rate=entry.rate,
        wages=world.wages_ahead(state.date),
    )
    return lag * done.in_recovery
