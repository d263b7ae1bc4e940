"""One report date in the books."""

from dataclasses import dataclass

from alm_sp._arrays import Flags, Floats
from alm_sp._rules import hedging
from alm_sp._rules.limit_use import LimitUse, limit_uses
from alm_sp._simulation.settlement import Settlement
from alm_sp._simulation.state import FundState
from alm_sp._simulation.swap import Swap
from alm_sp._simulation.years import Year


@dataclass(frozen=True, eq=False)
class Entry:
    """What a policy saw at a report date, and what was carried into the next year.

    Attributes
    ----------
    rights : (paths, years), as granted
    debt : what the fund could not pay; it is borrowed at the one-year rate
    rate : the contribution rate of the coming year
    breaches : by key, the amounts by which limits of the mandate gave way, as no trade kept them
    overruled : where each kind of decision was not carried out as asked
    """

    year: Year
    state: FundState
    settlement: Settlement
    rights: Floats
    weights: Floats
    holdings: Floats
    debt: Floats
    rate: Floats
    swap: Swap | None
    failed: Flags
    breaches: dict[str, Floats]
    overruled: dict[str, Flags]

    @property
    def swap_amount(self) -> Floats | float:
        return self.swap.amount if self.swap else 0.0

    def limit_uses(self) -> list[LimitUse]:
        """Where the new portfolio stands against each limit of the mandate."""
        state, liabilities = self.state, self.settlement.liabilities
        return limit_uses(
            state.world.settings,
            state.holdings,
            self.holdings,
            self.swap_amount,
            liabilities,
            state._unit_swap.duration,
        )

    @property
    def hedge_ratio(self) -> Floats:
        """For the coming year."""
        bonds = self.holdings @ hedging.durations(self.state.world.settings.assets)
        duration = self.state._unit_swap.duration
        return hedging.hedge_ratio(bonds, self.swap_amount, self.settlement.liabilities, duration)
