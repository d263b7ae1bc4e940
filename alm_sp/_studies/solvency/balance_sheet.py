"""The fund today, from its cash flows or from the root of a node table."""

import math
from dataclasses import dataclass

import numpy as np

from alm_sp._arrays import Floats
from alm_sp._fund.ftk_data import FtkBasis
from alm_sp._fund.valuation import present_value
from alm_sp._fund.world import World
from alm_sp._rules import recovery
from alm_sp._rules.ambition import legal_indexation, tested_indexation
from alm_sp._rules.ftk_terms import FUTURE_PROOF_COLUMNS, FtkTerms
from alm_sp._rules.real_ratio import real_ratio, reports_real_ratio
from alm_sp._rules.restoration import Measurement
from alm_sp._rules.sponsor import is_below
from alm_sp._rules.trading import Mandate
from alm_sp._settings.ftk_defaults import ftk_of
from alm_sp._settings.root import Settings
from alm_sp._tree import ftk_columns
from alm_sp._tree.nodes import Nodes
from alm_sp._tree.walks import expected_next


@dataclass(frozen=True)
class BalanceSheet:
    """Before this year's decisions. Arrays are for one path.

    Attributes
    ----------
    benefits : those that were paid today, and that today's indexation raises
    indexed : the liabilities with this year's `target` and all arrears
    wages : the contribution base to expect in the coming year
    columns : all of the FTK's node data, whether or not a rule in force needs it
    plan : terms whose first element has today's recovery plan
    legal_indexation_cost : for the real funding ratio; None if a node table does not tell it
    world : None for a node table
    """

    settings: Settings
    assets: float
    liabilities: float
    benefits: float
    indexed: float
    target: float
    wages: float
    columns: dict[str, Floats]
    plan: FtkTerms
    legal_indexation_cost: Floats | None
    world: World | None = None

    @classmethod
    def of_world(cls, world: World) -> "BalanceSheet":
        today, settings = world.today(), world.settings
        prices, rights = world.prices(today), today.rights
        basis = FtkBasis(world, today, prices)
        columns = basis.curve.columns(basis.promised(rights.granted))
        columns |= basis.future_proof_columns(rights.granted)
        for smoothing in ("none", "expected_return", ftk_of(settings).smoothing):
            columns |= basis.component_columns(smoothing)
        return cls(
            settings=settings,
            assets=float(Mandate.of(settings.assets).holding.sum() - rights.granted[0, 0]),
            liabilities=float(present_value(rights.granted, prices)[0]),
            benefits=float(rights.granted[0, 0]),
            indexed=float(present_value(rights.indexed, prices)[0]),
            target=float(today.indexation_target[0]),
            wages=float(world.wages_ahead(today)[0]),
            columns=columns,
            plan=basis.terms(rights.granted),
            legal_indexation_cost=basis.legal_indexation_cost(rights.granted),
            world=world,
        )

    @classmethod
    def of_table(cls, settings: Settings, nodes: Nodes) -> "BalanceSheet":
        columns = (
            ftk_columns.rate_shock_columns(settings, nodes)
            | ftk_columns.future_proof_columns(settings, nodes)
            | ftk_columns.component_columns(settings, nodes)
        )
        same_rate = math.isclose(tested_indexation(settings), legal_indexation(settings, 0.0))
        return cls(
            settings=settings,
            assets=ftk_columns.assets_today(settings, nodes),
            liabilities=float(nodes.liabilities_nominal[0]),
            benefits=float(nodes.benefits_nominal[0]),
            indexed=float(nodes.liabilities_indexed[0]),
            target=float(nodes.indexation_target[0]),
            wages=float(expected_next(nodes, nodes.wages)[0]),
            columns={name: values[:1] for name, values in columns.items()},
            plan=ftk_columns.tree_terms(settings, nodes),
            legal_indexation_cost=columns[FUTURE_PROOF_COLUMNS[-1]][:1] if same_rate else None,
        )

    @property
    def funding_ratio(self) -> float:
        return self.assets / self.liabilities

    @property
    def policy_ratio(self) -> Floats:
        ftk, now = ftk_of(self.settings), self.funding_ratio
        earlier = recovery.ratio_a_year_ago(ftk, now)
        return recovery.policy_amount(ftk, np.array([now]), np.array([earlier]))

    @property
    def real_ratio(self) -> float | None:
        if self.legal_indexation_cost is None or not reports_real_ratio(self.settings):
            return None
        return float(real_ratio(self.policy_ratio, self.legal_indexation_cost)[0])

    @property
    def measurement(self) -> Measurement:
        settings, (assets, liabilities) = self.settings, self.indexed_by(0.0)
        underfunded = is_below(assets, settings.solvency.minimum, liabilities)
        clock = np.array([settings.fund.years_underfunded])
        return Measurement.at(settings, clock, underfunded, self.policy_ratio)

    @property
    def arrears(self) -> float:
        return max(self.indexed / (self.liabilities * (1 + self.target)) - 1, 0.0)

    def indexed_by(self, growth: float) -> tuple[Floats, Floats]:
        """The assets and the liabilities once all rights have grown by this share."""
        assets = self.assets - growth * self.benefits
        return np.array([assets]), np.array([self.liabilities * (1 + growth)])
