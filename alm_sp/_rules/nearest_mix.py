"""The mix that is nearest to a wanted one, within limits, on many paths at once."""

from collections.abc import Sequence

import numpy as np

from alm_sp._arrays import Flags, Floats, per_euro

_EXACT = 1e-12
_MOST_SWEEPS, _MOST_STEPS = 200, 20
# A step that gains less than this share of what a free one would is blocked by the limits.
_BLOCKED = 1e-9


def nearest_mix(
    wanted: Floats, low: Floats, high: Floats, caps: Sequence[tuple[Flags, float]] = ()
) -> Floats:
    """The projection of `wanted` (paths, assets) on the mixes between `low` and `high`.

    Each of the `caps` is a set of assets and their largest share together. Where the bounds
    leave no room for a cap, the mix comes as close to it as they allow.
    """
    low, high = np.broadcast_to(low, wanted.shape), np.broadcast_to(high, wanted.shape)
    mixes = _within_bounds(wanted, low, high)
    if not caps:
        return mixes
    members, shares = np.array([inside for inside, _ in caps]), np.array([cap for _, cap in caps])
    broken = mixes @ members.T > shares + _EXACT
    # Mostly one cap binds, and the nearest mix on it keeps the others.
    for (inside, cap), over in zip(caps, broken.T, strict=True):
        if over.any():
            mixes[over] = _on_cap(wanted[over], low[over], high[over], inside, cap, mixes[over])[0]
    again = ((mixes @ members.T > shares + _EXACT) | broken).sum(axis=1) > 1
    if again.any():
        mixes[again] = _within_caps(wanted[again], low[again], high[again], caps)
    return mixes


def raised_to(
    least: Floats,
    values: Floats,
    mixes: Floats,
    low: Floats,
    high: Floats,
    caps: Sequence[tuple[Flags, float]],
) -> Floats:
    """The `mixes`, moved within the limits until their weighted sum of `values` (assets,) is
    `least` (paths,), or else as high as it can be.

    By projected gradient steps, of which the last is taken only as far as needed.
    """
    slope, mixes = values - values.mean(), mixes.copy()
    steepness, lacking = slope @ slope, least - mixes @ values
    rows = np.flatnonzero((lacking > _EXACT) & (steepness > _EXACT))
    if not len(rows):
        return mixes
    steps = np.minimum(2 * lacking[rows] / steepness, 1 / np.sqrt(steepness))
    for _ in range(_MOST_STEPS):
        here = mixes[rows]
        there = nearest_mix(here + np.outer(steps, slope), low[rows], high[rows], caps)
        gain, missing = (there - here) @ values, least[rows] - here @ values
        for inside, cap in caps:  # a very long step may not find the corner of two caps
            gain *= there @ inside <= np.maximum(here @ inside, cap) + 1e-9
        mixes[rows] = here + np.minimum(per_euro(missing, gain), 1)[:, np.newaxis] * (there - here)
        further = (gain < missing) & (gain > _BLOCKED * steps * steepness)
        if not further.any():
            break
        longer = np.clip(2 * (missing - gain)[further] / gain[further], 1, 8)
        rows, steps = rows[further], steps[further] * longer
    return mixes


def _within_bounds(wanted: Floats, low: Floats, high: Floats) -> Floats:
    mixes = np.clip(wanted, low, high)
    off = np.flatnonzero(np.abs(mixes.sum(axis=1) - 1) > _EXACT)
    if len(off):
        mixes[off] = _shifted_to(np.ones(len(off)), wanted[off], low[off], high[off])[0]
    return mixes


def _shifted_to(total: Floats, wanted: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The weights that sum to `total` when all are shifted alike and clipped, and that shift."""
    # The clipped sum is piecewise linear in the shift. Paths go last, where numpy is quick.
    floor, ceiling = np.ascontiguousarray((low - wanted).T), np.ascontiguousarray((high - wanted).T)
    kinks = np.vstack([floor, ceiling])
    moved = np.maximum(kinks, floor[:, np.newaxis])
    added = np.minimum(moved, ceiling[:, np.newaxis], out=moved).sum(axis=0)
    missing = total - np.einsum("pa->p", wanted) - added
    short, paths = missing > 0, np.arange(len(total))
    before = np.where(short, kinks, -np.inf).argmax(axis=0), paths
    after = np.where(short, np.inf, kinks).argmin(axis=0), paths
    rise = missing[before] - missing[after]
    share = np.divide(missing[before], rise, out=np.zeros(len(total)), where=rise > 0)
    shift = kinks[before] + share * (kinks[after] - kinks[before])
    shift = np.where(short.all(axis=0), kinks.max(axis=0), shift)
    shift = np.where(short.any(axis=0), shift, kinks.min(axis=0))
    return np.minimum(np.maximum(wanted + shift[:, None], low), high), shift


def _within_caps(
    wanted: Floats, low: Floats, high: Floats, caps: Sequence[tuple[Flags, float]]
) -> Floats:
    """Ascent on the caps' multipliers, one at a time. Each step is exact: it gives the assets
    inside the cap their total, and those outside it the rest."""
    members = np.array([inside for inside, _ in caps])
    multipliers, mixes = np.zeros((len(wanted), len(caps))), np.empty_like(wanted)
    rows = np.arange(len(wanted))
    for _ in range(_MOST_SWEEPS):
        before = multipliers[rows]
        for number, (inside, cap) in enumerate(caps):
            multipliers[rows, number] = 0
            problem = wanted[rows] - multipliers[rows] @ members, low[rows], high[rows]
            mixes[rows], multipliers[rows, number] = _on_cap(
                *problem, inside, cap, _within_bounds(*problem)
            )
        rows = rows[np.abs(multipliers[rows] - before).max(axis=1) > _EXACT]
        if not len(rows):
            break
    return mixes


def _on_cap(
    wanted: Floats, low: Floats, high: Floats, inside: Flags, cap: float, mixes: Floats
) -> tuple[Floats, Floats]:
    """Changes the `mixes`, the nearest within the bounds, where they are over the cap."""
    multiplier = np.zeros(len(wanted))
    total = np.maximum(cap, np.maximum(low @ inside, 1 - high @ ~inside))
    over = np.flatnonzero(mixes @ inside > total + _EXACT)
    for side, share, sign in ((inside, total[over], -1), (~inside, 1 - total[over], 1)):
        if len(over):
            part = np.ix_(over, np.flatnonzero(side))
            mixes[part], shift = _shifted_to(share, wanted[part], low[part], high[part])
            multiplier[over] += sign * shift
    return mixes, np.maximum(multiplier, 0)
