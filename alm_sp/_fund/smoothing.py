"""The prices behind a smoothed contribution: Pensioenwet art. 128(2) and Besluit FTK art. 4."""

import numpy as np

from alm_sp._arrays import Floats
from alm_sp._rules.legal_returns import PortfolioReturn
from alm_sp._settings.ftk import Ftk
from alm_sp._settings.ftk_defaults import ftk_of
from alm_sp._settings.root import Settings

# The return on fixed income is fixed for this many years.
_FIXED_FOR = 5

# Riskless discount factors (paths, maturities) of consecutive report dates, the latest first.
Curves = tuple[Floats, ...]


def curves_kept(ftk: Ftk) -> int:
    """How many earlier dates the contribution remembers."""
    kept = {"none": 0, "moving_average": len(ftk.past_rates), "expected_return": _FIXED_FOR - 1}
    return kept[ftk.smoothing]


def curves_before_today(ftk: Ftk, maturities: Floats) -> Curves:
    rates = ftk.past_rates if ftk.smoothing == "moving_average" else ()
    return tuple((1 + rate) ** -maturities[np.newaxis] for rate in rates)


def at_mean_rates(curves: Curves) -> Floats:
    """Discount factors at each maturity's mean zero rate."""
    maturities = np.arange(1.0, curves[0].shape[1] + 1)
    return np.mean([curve ** (-1 / maturities) for curve in curves], axis=0) ** -maturities


def at_expected_return(settings: Settings, curves: Curves, year: int) -> Floats:
    """Discount factors at the highest legal return, on the curve of the five years' start:
    Besluit art. 4(3)b. A fund that does not yet smooth in this way would start them today."""
    ftk = ftk_of(settings)
    locked = ftk.locked_rate if ftk.smoothing == "expected_return" else ()
    elapsed = year + ftk.years_locked if locked else year
    if locked and elapsed < _FIXED_FOR:
        maturities = np.arange(1.0, curves[0].shape[1] + 1)
        rates = np.interp(maturities, np.arange(1, len(locked) + 1), locked)
        start = np.broadcast_to((1 + rates) ** -maturities, curves[0].shape)
    else:
        start = curves[elapsed % _FIXED_FOR]
    return PortfolioReturn.of(settings.assets).discount_factors(start)
