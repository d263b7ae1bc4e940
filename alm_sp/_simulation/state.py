"""What a policy may know when it decides."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from alm_sp._arrays import Flags, Floats, Integers, per_euro
from alm_sp._fund.swap import UnitSwap, market_prices
from alm_sp._fund.valuation import present_value
from alm_sp._fund.world import ReportDate, World
from alm_sp._rules import hedging
from alm_sp._rules.ftk_terms import FtkTerms
from alm_sp._rules.recovery import policy_amount
from alm_sp._rules.restoration import Measurement
from alm_sp._settings.ftk_defaults import ftk_of

# A fund that has paid its last pension has no funding ratio. Ratios stop here instead.
MAX_RATIO = 100.0


@dataclass(frozen=True)
class Clocks:
    """What the rules remember of earlier report dates. Every array is (paths,).

    Attributes
    ----------
    years_underfunded : consecutive dates that count towards `solvency.years`, as in
        `fund.years_underfunded`
    years_overfunded : consecutive dates above the restitution threshold
    years_in_shortage : consecutive dates below the FTK's required own funds
    last_funding_ratio : at the last date, after its decisions
    """

    years_underfunded: Integers
    years_overfunded: Integers
    years_in_shortage: Integers
    last_funding_ratio: Floats


@dataclass(frozen=True, eq=False)
class FundState:
    """The fund on many paths at one report date, before that date's decisions.

    The simulator passes one to a policy. Arrays are read-only, with one row per path, and nothing
    in a state depends on a later year. Amounts are in the fund's money, and rates are fractions.

    Attributes
    ----------
    world : object
        The instance's `settings`, its `economy` and its `fund`.
    date : object
        The economy's state and the expected benefits.
    paths : array (paths,)
        The number of each path in the study.
    seed : int
        For a policy's own random numbers; independent of the paths' shocks.
    years_left : int
        Until the study ends. At 0 the mix and the rate have no effect.
    holdings : array (paths, assets)
        After the year's returns and before any payment.
    cash : array (paths,)
        The year's contributions and swap result, less administration costs and any debt.
    contribution_rate : array (paths,)
        Paid in the year that ends here.
    benefits, liabilities : array (paths,)
        Due now, and the value of what is left, on the rights granted so far.
    benefits_indexed, liabilities_indexed : array (paths,)
        The same with this year's target and all arrears.
    prices, real_prices : array (paths, maturities)
        The value of one euro due in 1, 2, ... years, without and with future indexation.
    price_inflation, wage_inflation : array (paths,)
        Over the year that ends here; today, the long-run means.
    asset_return : array (paths,)
        Of the portfolio and its swap over that year; 0 today.
    liability_return : array (paths,)
        Of the fully indexed rights of a year ago, with this year's target; 0 today.
    clocks : object
        What the rules remember of earlier dates, such as `years_underfunded`.
    ftk : object
        The supervisor's data of this date, such as its `required_ratio`.
    memory : dict
        The policy's own. It starts empty and returns next year with the same paths.
    swap : array (paths,)
        The value of the fixed leg that is left of last year's swap, whose result is in `cash`.

    Examples
    --------
    >>> def watch(state):
    ...     print(state.year, state.holdings.shape)
    ...     return alm.Decision()
    >>> study = alm.simulate(None, {"watch": watch}, paths=20, years=1)
    0 (20, 4)
    1 (20, 4)
    """

    world: World
    date: ReportDate
    paths: Integers
    seed: int
    years_left: int
    holdings: Floats
    cash: Floats
    contribution_rate: Floats
    benefits: Floats
    benefits_indexed: Floats
    liabilities: Floats
    liabilities_indexed: Floats
    prices: Floats
    real_prices: Floats
    price_inflation: Floats
    wage_inflation: Floats
    asset_return: Floats
    liability_return: Floats
    clocks: Clocks
    ftk: FtkTerms
    memory: dict[str, Any] = field(default_factory=dict)
    swap: Floats | float = 0.0

    def __post_init__(self) -> None:
        for part in (self, self.date, self.date.rights, self.clocks, self.ftk):
            lock(part)

    def __len__(self) -> int:
        return len(self.paths)

    @property
    def year(self) -> int:
        """Whole years from today."""
        return self.date.year

    @property
    def asset_names(self) -> tuple[str, ...]:
        """The order of the columns of `holdings`."""
        return self.world.economy.assets

    @property
    def assets(self) -> Floats:
        """What is left once the benefits granted so far are paid."""
        return np.einsum("pa->p", self.holdings) + self.cash - self.benefits

    @property
    def wages(self) -> Floats:
        """Contribution base of the year that ends here."""
        return self.world.wages(self.date)

    @property
    def indexation_target(self) -> Floats:
        """The conditional indexation that the fund aims for this year."""
        return self.date.indexation_target

    @property
    def funding_ratio(self) -> Floats:
        """Nominal cover: the assets over the rights granted so far."""
        return cover(self.assets, self.liabilities)

    @property
    def policy_funding_ratio(self) -> Floats:
        """Under the FTK of 2015 the mean of this and last year's ratio, else this year's."""
        ftk = ftk_of(self.world.settings)
        return policy_amount(ftk, self.funding_ratio, self.clocks.last_funding_ratio)

    @property
    def hedge_ratio(self) -> Floats:
        """The rate sensitivity of the bonds and the swap, over that of the liabilities."""
        bonds = self.holdings @ hedging.durations(self.world.settings.assets)
        return hedging.hedge_ratio(bonds, self.swap, self.liabilities, self._unit_swap.duration)

    @cached_property
    def _unit_swap(self) -> UnitSwap:
        prices = market_prices(self.world, self.date.state, self.year, self.prices)
        return UnitSwap.on(self.world, self.date.rights.granted, prices)

    @property
    def real_funding_ratio(self) -> Floats:
        """Real cover: the assets over those rights with their future indexation."""
        return cover(self.assets, self.real_liabilities)

    @property
    def real_liabilities(self) -> Floats:
        """The rights granted so far, valued with their future indexation."""
        return self._real_values[0].copy()

    @property
    def real_liabilities_indexed(self) -> Floats:
        """The same with this year's target and all arrears."""
        return self._real_values[1].copy()

    @cached_property
    def _real_values(self) -> tuple[Floats, Floats]:
        rights = self.date.rights
        return (
            present_value(rights.granted, self.real_prices),
            present_value(rights.indexed, self.real_prices),
        )

    @property
    def arrears(self) -> Floats:
        """What the rights must grow by to make up for earlier years, as in `fund.arrears`."""
        kept_up = self.liabilities * (1 + self.indexation_target)
        return np.maximum(per_euro(self.liabilities_indexed - kept_up, kept_up), 0)

    def _shares_of(self, degree: Floats | float) -> dict[str, Any]:
        """The `indexation` and `catch_up` for a plan's degree, which is a share of this year's
        target and the arrears together."""
        if not ftk_of(self.world.settings).limits_indexation:
            return {"indexation": 0.0, "catch_up": degree}
        granted = self.liabilities + degree * (self.liabilities_indexed - self.liabilities)
        return dict(zip(("indexation", "catch_up"), self.indexation_for(granted), strict=True))

    def _measurement(self, underfunded: Flags) -> Measurement:
        """This date on the short-term clock, if its indexation leaves the fund `underfunded`."""
        clock = self.clocks.years_underfunded
        return Measurement.at(self.world.settings, clock, underfunded, self.policy_funding_ratio)

    def break_even_rate(self, *, real: bool = False) -> Floats:
        """The contribution rate that pays for the coming year's accrual and costs.

        Parameters
        ----------
        real : bool, default False
            Whether the accrual is valued with its future indexation.

        Returns
        -------
        numpy.ndarray
            A share of the contribution base for each path.
        """
        prices = self.real_prices if real else self.prices
        return self.world.break_even_rate(self.year, prices, real=real)

    def indexation_for(self, liabilities: Floats) -> tuple[Floats, Floats]:
        """Find the decision that raises the rights to a given value.

        Parameters
        ----------
        liabilities : numpy.ndarray
            The value wanted on each path, in the fund's money.

        Returns
        -------
        indexation, catch_up : numpy.ndarray
            The shares of this year's target and of the arrears, as `Decision` takes them.
        """
        granted, kept_up = self.liabilities, self.liabilities * (1 + self.indexation_target)
        partly = per_euro(liabilities - granted, kept_up - granted)
        catch_up = per_euro(liabilities - kept_up, self.liabilities_indexed - kept_up)
        return np.where(liabilities >= kept_up, 1, np.maximum(partly, 0)), np.clip(catch_up, 0, 1)


def cover(assets: Floats, liabilities: Floats) -> Floats:
    """A funding ratio that stays finite while the liabilities run off."""
    finite = abs(assets) < MAX_RATIO * liabilities
    if finite.all():
        return assets / liabilities
    unlimited = np.where(assets < 0, -MAX_RATIO, MAX_RATIO)
    return np.divide(assets, liabilities, out=unlimited, where=finite)


def lock(record: object) -> None:
    """Make an object's arrays read-only, so that no policy can alter the books."""
    for value in vars(record).values():
        if isinstance(value, np.ndarray):
            value.setflags(write=False)
