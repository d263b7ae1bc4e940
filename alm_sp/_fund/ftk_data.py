"""The FTK's data of a report date, from the fund's cash flows and the economy's curve."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from alm_sp._arrays import Floats, per_euro
from alm_sp._fund import smoothing
from alm_sp._fund.rate_shocks import ShockedCurve
from alm_sp._fund.recovery_projection import RecoveryProjection
from alm_sp._fund.valuation import present_value
from alm_sp._fund.world import ReportDate, World
from alm_sp._rules import ftk_terms
from alm_sp._rules.ambition import expected_indexation, legal_indexation, tested_indexation
from alm_sp._rules.ftk_terms import FtkTerms
from alm_sp._rules.indexation_limits import future_indexation_cost, indexation_cost_per_euro
from alm_sp._rules.recovery_plan import plan_assumptions, planned_rate, spreads_cuts
from alm_sp._settings.ftk import Smoothing
from alm_sp._settings.ftk_defaults import ftk_of


def terms_at(world: World, date: ReportDate, prices: Floats | None = None) -> FtkTerms:
    """What the rules in force need at `date`. Pass `world.prices(date)` if it is at hand."""
    basis = FtkBasis(world, date, world.prices(date) if prices is None else prices)
    return basis.terms(date.rights.granted)


def node_columns(world: World, date: ReportDate) -> dict[str, Floats]:
    """The extra columns of the node table, so that it gives the same plan when it is read back."""
    settings = world.settings
    if settings.ftk is None and settings.fund.sponsor and settings.risk.method != "standard":
        return {}
    basis, granted = FtkBasis(world, date, world.prices(date)), date.rights.granted
    columns = basis.rule_columns(granted, modified=True)
    if ftk_terms.needs_future_proof_cost(settings):  # for programs that read it
        columns[ftk_terms.TARGET_COST_COLUMN] = basis.target_cost(granted)
    if ftk_of(settings).projects_recovery:
        terms = basis.terms(granted)
        columns |= {f"ftk_{name}": getattr(terms, name) for name in ftk_terms.RECOVERY_TERMS}
        columns |= plan_assumptions(settings, terms)
    if not settings.fund.sponsor:
        accrual = world.fund.accrual[world.fund.row(date.year)] * (date.year > 0)
        growth = date.rights.wage_index * (1 + world.valuation.guaranteed_growth)
        columns[ftk_terms.NEW_RIGHTS_COLUMN] = growth * (basis.prices @ accrual[1:])
    return columns


@dataclass(frozen=True, eq=False)
class FtkBasis:
    """A report date, which keeps all that does not depend on the rights granted. Policies that
    share their paths share that work."""

    world: World
    date: ReportDate
    prices: Floats

    def terms(self, granted: Floats, hedge_ratio: Floats | None = None) -> FtkTerms:
        """For the rights `granted` (paths, years). A `hedge_ratio` replaces the strategic one."""
        settings = self.world.settings
        terms = ftk_terms.terms_in(settings, self.rule_columns(granted), len(granted), hedge_ratio)
        if not ftk_of(settings).projects_recovery:
            return terms
        rate, spread = planned_rate(settings, terms), spreads_cuts(settings)
        plan: dict[str, Any] = self.projection.plan(
            granted, terms.required_ratio, rate, spread=spread
        )
        return replace(terms, **plan)

    def rule_columns(self, granted: Floats, *, modified: bool = False) -> dict[str, Floats]:
        settings = self.world.settings
        columns: dict[str, Floats] = {}
        if ftk_terms.needs_rate_shocks(settings):
            columns |= self.curve.columns(self.promised(granted), modified=modified)
        if ftk_terms.needs_future_proof_cost(settings):
            columns |= self.future_proof_columns(granted)
        if ftk_of(settings).contribution == "components":
            columns |= self._chosen_components
        return columns

    @cached_property
    def projection(self) -> RecoveryProjection:
        return RecoveryProjection.of(self.world, self.date)

    @cached_property
    def curve(self) -> ShockedCurve:
        world, date = self.world, self.date

        def zero_rates(maturities: Floats) -> Floats:
            factors = world.economy.discount_factors(date.state, maturities, date.year)
            return np.expm1(np.log(factors) / -maturities)

        return ShockedCurve.of(world.settings, zero_rates, self._years, later=date.year > 0)

    def promised(self, benefits: Floats) -> Floats:
        """Benefits (paths, years) due in 1, 2, ... years, with the guaranteed indexation."""
        growth, later = self.world.valuation.guaranteed_growth, benefits[:, 1:]
        return later * (1 + growth) ** self._years if growth else later

    def future_proof_columns(self, granted: Floats) -> dict[str, Floats]:
        settings = self.world.settings
        rates = ftk_terms.INDEXATION_SHARES * tested_indexation(settings)
        costs = future_indexation_cost(ftk_of(settings), self.promised(granted), rates)
        relative = per_euro(costs.T, present_value(granted, self.prices))
        return dict(zip(ftk_terms.FUTURE_PROOF_COLUMNS, relative, strict=True))

    def legal_indexation_cost(self, granted: Floats) -> Floats:
        """Of indexing at the law's least price inflation for ever, per euro of liabilities."""
        settings = self.world.settings
        rate = np.array([legal_indexation(settings, self.world.mean_indexation()[0])])
        cost = future_indexation_cost(ftk_of(settings), self.promised(granted), rate)[:, 0]
        return per_euro(cost, present_value(granted, self.prices))

    def target_cost(self, granted: Floats) -> Floats:
        """Of each path's own target in every future year, per euro of liabilities."""
        ftk, targets = ftk_of(self.world.settings), self.date.indexation_target
        costs = self.promised(granted) * indexation_cost_per_euro(ftk, targets, self._years).T
        return per_euro(costs.sum(axis=1), present_value(granted, self.prices))

    def component_columns(self, basis: Smoothing) -> dict[str, Floats]:
        """The coming year's accrual, costs and future indexation: Pw 128(1), or smoothed 128(2)."""
        world, date, prices, years = self.world, self.date, self.prices, self._years
        settings, fund, row = world.settings, world.fund, world.fund.row(date.year + 1)
        guaranteed = world.mean_indexation()[0]
        accrual = self.promised(fund.accrual[np.newaxis, row] * (1 + guaranteed))
        ambition = np.array([expected_indexation(settings)])
        indexation = future_indexation_cost(ftk_of(settings), accrual, ambition)[0]
        if basis == "moving_average":
            prices = smoothing.at_mean_rates(world.curves(date)) * (1 + guaranteed) ** years
        elif basis == "expected_return":
            discount = smoothing.at_expected_return(settings, world.curves(date), date.year)
            prices = discount * (1 + guaranteed) ** years
            conditional = 1 + legal_indexation(settings, guaranteed)
            indexation = discount @ (accrual[0] * (conditional**years - 1))
        wages = np.full(len(prices), fund.wages[row])
        costs_rate = per_euro(np.full(len(prices), fund.costs[row]), wages)
        indexation_rate = per_euro(np.broadcast_to(indexation, len(prices)), wages)
        rates = world.break_even_rate(date.year, prices) - costs_rate, costs_rate, indexation_rate
        return dict(zip(ftk_terms.component_names(basis), rates, strict=True))

    @cached_property
    def _chosen_components(self) -> dict[str, Floats]:
        return self.component_columns(ftk_of(self.world.settings).smoothing)

    @property
    def _years(self) -> Floats:
        return np.arange(1.0, self.prices.shape[1] + 1)
