"""The summary of `solvency` as typed fields. Amounts are money; rates and ratios are fractions."""

from typing import Literal

import pandas as pd

from alm_sp._report.record import Record, RecordedSettings

RateShock = Literal["down", "up", "none"]


class ContributionToday(Record):
    """Last year's rate split into the coming year's components, on the basis that the fund chose.

    Attributes
    ----------
    cost_covering_rate : on today's curve
    smoothed_rate : the floor instead, where the fund smooths
    rate_at_expected_return : what smoothing by expected return would give
    lowest_rate, highest_rate : allowed after the most indexation that is allowed
    lowest_rate_without_indexation, highest_rate_without_indexation : if the board does not index
    """

    accrual: float
    solvency_surcharge: float
    costs: float
    indexation: float
    recovery_premium: float
    discount: float
    cost_covering_rate: float
    smoothed_rate: float | None = None
    rate_at_expected_return: float | None = None
    current_rate: float
    lowest_rate: float
    highest_rate: float
    lowest_rate_without_indexation: float | None = None
    highest_rate_without_indexation: float | None = None


class IndexationToday(Record):
    """What the rights may grow by, and the policy funding ratios that decide it."""

    target: float
    expected: float | None = None
    allowed: float
    arrears: float
    catch_up_allowed: float
    threshold: float
    full_indexation_ratio: float
    catch_up_ratio: float | None = None


class RecoveryToday(Record):
    """The recovery plan of 2015. A node table has no projection.

    Attributes
    ----------
    assets_missing : to the critical funding ratio
    expected_return : the geometric mean over the plan
    cut_at_once, cut_per_year : the two ways to cut, as shares of today's rights
    years_needed : until the projection reaches the required ratio, if it does
    due_this_year : what a sponsor or a higher rate must add of the missing assets
    least_rate : below it the plan falls behind this year, unless the sponsor pays
    later_measure_year, later_measure : when the short-term clock runs out on the projection, and
        what then restores the minimum: a cut or a payment, as a share of the liabilities
    """

    needed: bool
    years: int
    contribution_rate: float
    assets_missing: float
    expected_return: float | None = None
    cut_at_once: float | None = None
    cut_per_year: float | None = None
    years_needed: int | None = None
    due_this_year: float | None = None
    least_rate: float | None = None
    later_measure_year: int | None = None
    later_measure: float | None = None


class HeldParts(Record):
    """The standard model's parts on today's holdings."""

    S1: float
    S2: float
    S3: float
    S4: float
    S5: float
    S6: float
    S10: float
    rate_shock: RateShock
    total: float


class SolvencyTables(Record):
    iteration: pd.DataFrame
    recovery: pd.DataFrame | None = None


class SolvencyRecord(Record):
    """docs/ftk.md describes each key."""

    regime: str
    assets: float
    liabilities: float
    funding_ratio: float
    policy_funding_ratio: float
    ftk_real_funding_ratio: float | None = None
    liability_duration: float | None = None
    hedge_ratio: float | None = None
    strategic_hedge_ratio: float | None = None
    own_funds: float
    minimum_funding_ratio: float
    minimum_own_funds: float
    required_funding_ratio: float
    required_own_funds: float
    critical_funding_ratio: float | None = None
    free_surplus_ratio: float | None = None
    rate_shock: RateShock
    parts: dict[str, float]
    at_todays_holdings: HeldParts
    shortage: Literal["none", "reserve", "funding"]
    years_to_minimum: int | None
    years_to_required: int | None
    sponsor_payment_due: float
    cut_due: float
    refund_allowed: float | None = None
    contribution: ContributionToday | None
    indexation: IndexationToday
    recovery: RecoveryToday | None = None
    buffers: dict[str, float | None]
    settings: RecordedSettings
    tables: SolvencyTables
