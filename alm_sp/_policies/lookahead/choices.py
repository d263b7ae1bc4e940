"""A date's decisions as a row of numbers, which a search can move."""

import numpy as np

from alm_sp._arrays import Flags, Floats, per_euro
from alm_sp._rules.sponsor import is_below, shortfall
from alm_sp._settings.ftk_defaults import ftk_of
from alm_sp._simulation.entry import Entry
from alm_sp._simulation.policy import Decision, FundState
from alm_sp._simulation.position import Position

# The columns. Indexation runs from 0 to 1 for this year's target, and on to 2 for the arrears.
# Above 0 the sponsor is asked, for that share of the way from the minimum to the ceiling.
# A refund is asked for above a half.
INDEXATION, REMEDIAL, REFUND, RATE, HEDGE = range(5)
MIX = slice(5, None)
TOP_UP = 1e-4


def decision_of(choices: Floats, state: FundState) -> Decision:
    """What `choices` (paths, columns) ask of the books."""
    rules, asked = state.world.settings.solvency, choices[:, REMEDIAL]
    top_up = asked * (rules.ceiling - rules.minimum) * state.liabilities_indexed
    missing = shortfall(state.assets, rules.minimum, state.liabilities)
    return Decision(
        weights=choices[:, MIX],
        contribution_rate=choices[:, RATE],
        indexation=np.minimum(choices[:, INDEXATION], 1),
        catch_up=np.maximum(choices[:, INDEXATION] - 1, 0),
        remedial=(asked > 0) * (missing + top_up + TOP_UP * state.liabilities_indexed),
        refund=choices[:, REFUND] > 0.5,
        hedge_ratio=choices[:, HEDGE] if hedges(state) else None,
    )


def hedges(state: FundState) -> bool:
    return state.world.settings.hedge is not None


def may_call(state: FundState) -> Flags:
    """Where there is a sponsor, and the fund is underfunded or would be after full indexation."""
    settings, left = state.world.settings, state.assets + state.benefits - state.benefits_indexed
    return (
        is_below(left, settings.solvency.minimum, state.liabilities_indexed) & settings.fund.sponsor
    )


def as_booked(choices: Floats, entry: Entry) -> Floats:
    """With the mix, the hedge and the rate that the rules made of them."""
    booked = choices.copy()
    booked[:, MIX], booked[:, RATE] = entry.weights, entry.rate
    if hedges(entry.state):
        booked[:, HEDGE] = entry.hedge_ratio
    return booked


def booked_decision(entry: Entry) -> Decision:
    """The decision that leads to `entry` without being overruled."""
    done, state = entry.settlement, entry.state
    catch_up = done.position.topped_up
    growth = per_euro(done.position.kept, 1 - catch_up, without_base=1.0)
    indexation = np.clip(per_euro(growth - 1, state.indexation_target), 0, 1)
    if ftk_of(state.world.settings).limits_indexation:  # this year's part then comes first
        indexation, catch_up = state.indexation_for(done.position.liabilities)
    return Decision(
        weights=entry.weights,
        contribution_rate=entry.rate,
        indexation=indexation,
        catch_up=catch_up,
        remedial=done.remedial + 1e-9 * state.liabilities * (done.remedied & done.sponsor_paid),
        refund=done.refund > 0,
        hedge_ratio=entry.hedge_ratio if hedges(state) else None,
    )


def choices_of(decision: Decision, state: FundState) -> Floats:
    """The row for a decision that gives all its numbers, and its weights as an array."""
    rules, weights = state.world.settings.solvency, np.asarray(decision.weights)
    choices = standing_still(state)
    choices[:, MIX], choices[:, RATE] = weights, decision.contribution_rate
    shares = np.asarray(decision.indexation), np.asarray(decision.catch_up)
    granted = Position.opening(state).indexed(*shares).liabilities
    choices[:, INDEXATION] = np.sum(state.indexation_for(granted), axis=0)
    top_up = np.asarray(decision.remedial) - shortfall(
        state.assets, rules.minimum, state.liabilities
    )
    share = per_euro(top_up, (rules.ceiling - rules.minimum) * state.liabilities_indexed)
    choices[:, REMEDIAL] = (np.asarray(decision.remedial) > 0) * np.clip(share, TOP_UP, 1)
    choices[:, REFUND] = decision.refund
    if decision.hedge_ratio is not None:
        choices[:, HEDGE] = decision.hedge_ratio
    return choices


def standing_still(state: FundState) -> Floats:
    """No trade, the same rate and hedge, and this year's indexation target."""
    assets = state.world.settings.assets
    choices = np.zeros((len(state), MIX.start + len(assets)))
    total = state.holdings.sum(axis=1, keepdims=True)
    choices[:, MIX] = np.where(total > 0, per_euro(state.holdings, total), 1 / len(assets))
    choices[:, INDEXATION], choices[:, RATE] = 1, state.contribution_rate
    if hedges(state):
        choices[:, HEDGE] = state.hedge_ratio
    return choices


def tidied(choices: Floats) -> Floats:
    """In place: each number within its range, and shares that sum to 1."""
    choices[:, :RATE] = np.clip(choices[:, :RATE], 0, [2, 1, 1])
    choices[:, HEDGE] = np.maximum(choices[:, HEDGE], 0)
    mix = choices[:, MIX]
    mix += (1 - mix.sum(axis=1, keepdims=True)) / mix.shape[1]
    return choices
