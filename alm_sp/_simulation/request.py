"""A policy's decision, checked and laid out as one value per path."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm_sp._arrays import Flags, Floats
from alm_sp._errors import InputError
from alm_sp._simulation.policy import Decision, FundState

_NUMBERS = ("indexation", "catch_up", "cut", "remedial", "hedge")


class RecoveringDecision(Decision):
    """One whose contribution rate rises where a recovery plan needs that, and is not fined."""


@dataclass(frozen=True, eq=False)
class Request:
    """The fields of a `Decision`, as arrays that the policy no longer holds."""

    weights: Floats
    contribution_rate: Floats
    indexation: Floats
    catch_up: Floats
    cut: Floats
    remedial: Floats
    hedge: Floats
    hedge_ratio: Floats | None
    refund: Flags
    failed: Flags
    recovers: bool


def read_decision(decision: object, state: FundState, strategic_mix: Floats) -> Request:
    """Refuse what is not a decision at all. What is merely not allowed is the rules' business."""
    if not isinstance(decision, Decision):
        raise InputError(
            f"the policy returned {type(decision).__name__}", "return an alm_sp.Decision"
        )
    shape = (len(state),)
    rate, ratio = decision.contribution_rate, decision.hedge_ratio
    if ratio is not None and np.any(decision.hedge):
        raise InputError("the decision has both hedge and hedge_ratio", "give one of them")
    return Request(
        weights=_weights(strategic_mix if decision.weights is None else decision.weights, state),
        contribution_rate=_spread(
            state.contribution_rate if rate is None else rate, shape, "contribution_rate"
        ),
        hedge_ratio=None if ratio is None else _spread(ratio, shape, "hedge_ratio"),
        refund=_spread(decision.refund, shape, "refund") != 0,
        failed=_spread(decision.failed, shape, "failed") != 0,
        recovers=isinstance(decision, RecoveringDecision),
        **{name: _spread(getattr(decision, name), shape, name) for name in _NUMBERS},
    )


def _weights(given: Mapping[str, ArrayLike] | ArrayLike, state: FundState) -> Floats:
    names = state.asset_names
    if isinstance(given, Mapping):
        if unknown := [name for name in given if name not in names]:
            raise InputError(
                f"the weights name {unknown[0]!r}, which is not an asset",
                f"the assets are {', '.join(names)}",
            )
        columns = [_spread(given.get(name, 0.0), (len(state),), "weights") for name in names]
        weights = np.column_stack(columns)
    else:
        weights = _spread(given, (len(state), len(names)), "weights")
    totals = weights @ np.ones(len(names))
    worst = totals[np.abs(totals - 1).argmax()]
    if abs(worst - 1) > 1e-5:
        raise InputError(f"the weights sum to {worst:g}", "give shares that sum to 1")
    return weights / totals[:, np.newaxis]


def _spread(value: ArrayLike, shape: tuple[int, ...], name: str) -> Floats:
    values = np.empty(shape)
    try:
        values[...] = value
    except (TypeError, ValueError):
        raise InputError(
            f"the decision's {name} does not fit the shape {shape}",
            "give one number, or one for each path of the state",
        ) from None
    if not np.isfinite(values).all():
        raise InputError(f"the decision's {name} is NaN or infinite", "give finite numbers")
    return values
