"""The nearest mix under several linear limits at once, exactly, on many paths.

It minimises half the squared distance, plus a steep price on each limit that is exceeded. So where
limits conflict, the cheapest gives way, and by as little as it can. For given multipliers of the
limits the mix is a clip, and Newton's method with an exact line search finds those multipliers.
"""

import numpy as np

from alm_sp._arrays import Flags, Floats, per_euro

_EXACT, _ROUNDING, _RIDGE = 1e-10, 2e-15, 1e-9
_BOLD_STEPS, _MOST_STEPS = 6, 200


def projected(
    wanted: Floats, low: Floats, high: Floats, limits: Floats, most: Floats, prices: Floats
) -> Floats:
    """The mixes (paths, assets) between `low` and `high` whose product with each row of `limits`
    (limits, assets) is at `most` (paths, limits), as far as the `prices` (limits,) enforce that."""
    # The first row makes the weights sum to 1.
    rows = np.vstack([np.ones(wanted.shape[1]), limits])
    most = np.column_stack([np.ones(len(wanted)), most])
    least_price, prices = np.append(-np.inf, 0 * prices), np.append(np.inf, prices)
    products = np.einsum("ia,ja->aij", rows, rows)
    multipliers, mixes, paths = np.zeros(most.shape), np.empty_like(wanted), np.arange(len(wanted))
    for number in range(_MOST_STEPS):
        free = wanted - multipliers @ rows
        mixes[paths] = mix = np.clip(free, low, high)
        excess = mix @ rows.T - most
        inward = (multipliers <= least_price) * 1.0 - (multipliers >= prices)
        exact = _EXACT + _ROUNDING * np.abs(multipliers).sum(axis=1, keepdims=True)
        unmet = np.where(inward == 0, np.abs(excess), inward * excess) > exact
        moving = (inward == 0) | unmet
        if number >= _BOLD_STEPS:  # or two multipliers may take turns to leave their ends
            moving &= (inward == 0) | ~(unmet & (inward == 0)).any(axis=1, keepdims=True)
        if not (going := unmet.any(axis=1)).any():
            break
        if not going.all():
            parts = paths, wanted, low, high, most, multipliers, free, excess, moving, inward
            paths, wanted, low, high, most, multipliers, free, excess, moving, inward = (
                part[going] for part in parts
            )
        curvature = np.tensordot((low < free) & (free < high), products, 1)
        step = _newton_step(curvature, excess, moving, inward)
        room = np.where(step > 0, prices - multipliers, multipliers - least_price)
        room = per_euro(room, np.abs(step), without_base=np.inf)
        rise = np.einsum("pl,pl->p", step, excess)
        length = _best_length(free, low, high, step @ rows, rise, room.min(axis=1))[:, np.newaxis]
        ends = np.where(step > 0, prices, least_price)
        multipliers = np.where(room <= length, ends, multipliers + length * step)
    return mixes


def _newton_step(curvature: Floats, excess: Floats, moving: Flags, inward: Floats) -> Floats:
    """For the `moving` multipliers, less those at an end of their range that would leave it."""
    step, paths, own = np.zeros(excess.shape), np.arange(len(excess)), np.eye(excess.shape[1])
    while len(paths):
        chosen = moving[paths]
        matrix = (
            curvature[paths] * (chosen[:, :, np.newaxis] & chosen[:, np.newaxis]) + _RIDGE * own
        )
        step[paths] = np.linalg.solve(matrix, (excess[paths] * chosen)[..., np.newaxis])[..., 0]
        leaving = step[paths] * inward[paths] < 0
        moving[paths] &= ~leaving
        paths = paths[leaving.any(axis=1)]
    return step


def _best_length(
    free: Floats, low: Floats, high: Floats, fall: Floats, rise: Floats, longest: Floats
) -> Floats:
    """Of a step that lowers the `free` weights by `fall`: where its gain, which starts at the rate
    `rise`, comes to an end. Each weight slows that rate for as long as it is within its bounds."""
    ends = np.stack([free - low, free - high]) * per_euro(np.sign(fall), np.abs(fall))
    enters, leaves = np.maximum(ends.min(axis=0), 0), np.maximum(ends.max(axis=0), 0)
    kinks = np.sort(np.hstack([np.zeros((len(free), 1)), enters, leaves]), axis=1)
    inside = np.clip(kinks[:, :, np.newaxis], enters[:, np.newaxis], leaves[:, np.newaxis])
    rates = rise[:, np.newaxis] - np.einsum("pka,pa->pk", inside - enters[:, np.newaxis], fall**2)
    after, paths = (rates <= 0).argmax(axis=1), np.arange(len(free))
    before = paths, after - 1
    share = per_euro(rates[before], rates[before] - rates[paths, after])
    length = kinks[before] + share * (kinks[paths, after] - kinks[before])
    endless = np.where(np.isfinite(longest), longest, kinks[:, -1])
    return np.minimum(np.where(after > 0, length, endless), longest)
