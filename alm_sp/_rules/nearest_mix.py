"""The mix that is nearest to a wanted one, within limits, on many paths at once."""

from collections.abc import Sequence

import numpy as np

from alm_sp._arrays import Flags, Floats
from alm_sp._rules.projection import projected

_EXACT = 1e-12
# So steep that a limit gives way only where it must.
_CAP_PRICE, _FLOOR_PRICE = 1e6, 1e3
_OUT_OF_REACH = 100.0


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
            mixes[over] = _on_cap(wanted[over], low[over], high[over], inside, cap, mixes[over])
    again = ((mixes @ members.T > shares + _EXACT) | broken).sum(axis=1) > 1
    if again.any():
        mixes[again] = nearest_above((), wanted[again], low[again], high[again], caps)
    return mixes


def nearest_above(
    floors: Sequence[tuple[Floats, Floats]],
    wanted: Floats,
    low: Floats,
    high: Floats,
    caps: Sequence[tuple[Flags, float]],
) -> Floats:
    """As `nearest_mix`, with `floors` too, which give way before the caps do.

    Each has values (assets,), and the least (paths,) that their weighted sum should be.
    """
    limits = [(inside * 1.0, np.full(len(wanted), cap), _CAP_PRICE) for inside, cap in caps]
    for values, least in floors:
        if spread := values.std():  # all on one scale, for the price
            most = np.clip((values.mean() - least) / spread, -_OUT_OF_REACH, _OUT_OF_REACH)
            limits.append(((values.mean() - values) / spread, most, _FLOOR_PRICE))
    if not limits:
        return _within_bounds(wanted, low, high)
    rows, most, prices = map(np.array, zip(*limits, strict=True))
    return _within_bounds(projected(wanted, low, high, rows, most.T, prices), low, high)


def _within_bounds(wanted: Floats, low: Floats, high: Floats) -> Floats:
    mixes = np.clip(wanted, low, high)
    off = np.flatnonzero(np.abs(mixes.sum(axis=1) - 1) > _EXACT)
    if len(off):
        mixes[off] = _shifted_to(np.ones(len(off)), wanted[off], low[off], high[off])
    return mixes


def _shifted_to(total: Floats, wanted: Floats, low: Floats, high: Floats) -> Floats:
    """The weights that sum to `total` when all are shifted alike and clipped."""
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
    return np.minimum(np.maximum(wanted + shift[:, None], low), high)


def _on_cap(
    wanted: Floats, low: Floats, high: Floats, inside: Flags, cap: float, mixes: Floats
) -> Floats:
    """Changes the `mixes`, the nearest within the bounds, where they are over the cap."""
    total = np.maximum(cap, np.maximum(low @ inside, 1 - high @ ~inside))
    over = np.flatnonzero(mixes @ inside > total + _EXACT)
    for side, share in ((inside, total[over]), (~inside, 1 - total[over])) if len(over) else ():
        part = np.ix_(over, np.flatnonzero(side))
        mixes[part] = _shifted_to(share, wanted[part], low[part], high[part])
    return mixes
