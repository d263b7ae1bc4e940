"""The one interface behind scenario trees and simulated paths."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from alm_sp._arrays import Floats
from alm_sp._errors import InputError
from alm_sp._settings.assets import Asset
from alm_sp._settings.root import EconomySection


@dataclass(frozen=True)
class EconomyStep:
    """One year of an economy, on many paths at once. Rates are fractions.

    Parameters
    ----------
    state : array (paths, state variables)
        At the year's end.
    returns : array (paths, assets)
        Over the year, in the order of `Economy.assets`.
    price_inflation : array (paths,)
        Over the year.
    wage_inflation : array (paths,)
        Over the year.

    Examples
    --------
    >>> import numpy as np
    >>> rate, inflation = np.array([[0.03]]), np.array([0.02])
    >>> alm.EconomyStep(rate, np.array([[0.07, 0.03]]), inflation, inflation).returns.shape
    (1, 2)
    """

    state: Floats
    returns: Floats
    price_inflation: Floats
    wage_inflation: Floats


class Economy(ABC):
    """A yearly process for the yield curve, asset returns and inflation.

    Its methods are pure: all randomness comes in through `shocks`, and all memory is in the state.
    `year` counts whole years from today to the date of the state passed with it. Rates and returns
    are fractions, and maturities are in years.

    Attributes
    ----------
    assets : tuple of str
        Names of the asset classes, as in the instance.
    shock_count : int
        Independent standard normal shocks per year.

    Examples
    --------
    >>> import numpy as np
    >>> class Flat(alm.Economy):
    ...     assets, shock_count = ("equity", "bonds"), 1
    ...     def initial_state(self):
    ...         return np.array([0.03])
    ...     def step(self, state, shocks, year):
    ...         returns = np.column_stack([0.07 + 0.16 * shocks[:, 0], state[:, 0]])
    ...         inflation = np.full(len(state), 0.02)
    ...         return alm.EconomyStep(state, returns, inflation, inflation)
    ...     def discount_factors(self, state, maturities, year):
    ...         return (1 + state) ** -maturities
    >>> without = {"assets.property": None, "assets.cash": None, "economy.curve": None}
    >>> fund = alm.load(None, without, economy=Flat())
    >>> alm.simulate(fund, paths=20, years=3).summary["paths"]
    20
    """

    assets: tuple[str, ...]
    shock_count: int
    # Whether a year's shocks multiply each discount factor by the same in every state.
    _shocks_scale_the_curve = False
    # How many of the first state variables are far from linear in the shocks. Trees match those.
    _skewed_states = 0

    @abstractmethod
    def initial_state(self) -> Floats:
        """Today's state, shape (state variables,)."""

    @abstractmethod
    def step(self, state: Floats, shocks: Floats, year: int) -> EconomyStep:
        """Advance the economy by one year.

        Parameters
        ----------
        state : numpy.ndarray
            Shape (paths, state variables).
        shocks : numpy.ndarray
            Independent standard normal draws, shape (paths, shock_count).
        year : int
            Whole years from today to the date of `state`.

        Returns
        -------
        EconomyStep
        """

    @abstractmethod
    def discount_factors(self, state: Floats, maturities: Floats, year: int) -> Floats:
        """Price riskless zero-coupon bonds that pay one euro.

        Parameters
        ----------
        state : numpy.ndarray
            Shape (paths, state variables).
        maturities : numpy.ndarray
            In years from the date of `state`.
        year : int
            Whole years from today to that date.

        Returns
        -------
        numpy.ndarray
            Shape (paths, maturities).
        """

    def central_step(self, state: Floats, year: int) -> EconomyStep:
        """One year without surprises, for deterministic runs."""
        return self.step(state, np.zeros((len(state), self.shock_count)), year)

    def equity_premium(self, state: Floats, year: int) -> Floats:
        """Expected equity return above the one-year rate, (paths,), for the pension spot curve."""
        raise InputError(
            f"the pension spot curve needs an equity premium, which {type(self).__name__} lacks",
            'set economy.model = "haugen", or choose another basis',
            place="liabilities.basis",
        )


def zero_bond_growth(
    economy: Economy, state: Floats, after: Floats, year: int, duration: float
) -> Floats:
    """One plus the return (paths,) of a zero-coupon bond bought in `state` and sold a year on."""
    bought = economy.discount_factors(state, np.array([duration]), year)
    return (economy.discount_factors(after, np.array([duration - 1]), year + 1) / bought)[:, 0]


class EconomyTable(EconomySection):
    """The [economy] table of one built-in model. Its key `model` selects it in `catalog.py`."""

    def fitted(self) -> Self:
        """The table with the keys that follow from its files."""
        return self

    @abstractmethod
    def build(self, assets: Mapping[str, Asset]) -> Economy:
        """The process that the fitted table describes, for these assets."""
