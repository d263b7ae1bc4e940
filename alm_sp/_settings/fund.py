"""The [fund] and [liabilities] tables."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from alm_sp._settings.base import Count, Money, Positive, Rate, Section, Share, TableFile


class FundSettings(Section):
    """The fund's position today."""

    wages: Money = 0.0
    """Contribution base of the year just ended. Without wages the fund is closed."""
    contribution_rate: Annotated[float, Field(ge=-1, le=1, strict=True)] = 0.17
    """Rate paid in the year just ended, as a share of the base. Default for a closed fund: 0."""
    arrears: Share = 0.0
    """Indexation missed in earlier years: what the rights must grow by to catch up."""
    price_arrears: Annotated[float, Field(ge=-0.5, le=1, strict=True)] = 0.0
    """For the feasibility test: what the rights must grow by to have followed prices, without cuts,
    from 1 January 2015 until last year. Default: `arrears`."""
    indexation_target: Annotated[float, Field(ge=0, le=0.25, strict=True)] = 0.0
    """The indexation aimed for today. Default: `indexation.target` at the economy's mean
    inflation. After a year of deflation it is 0. The cash flows are taken to include any
    guaranteed share of it."""
    years_underfunded: Count = 0
    """Consecutive report dates before today on which the fund was below the minimum."""
    years_overfunded: Count = 0
    """Consecutive report dates before today on which it was above the restitution threshold."""
    sponsor: bool = True
    """Whether a sponsor pays shortfalls and receives restitutions."""


class Liabilities(Section):
    """The rights, their accrual and how they are valued."""

    cash_flows: TableFile | None = None
    """Expected benefits on the rights granted so far, one row per year."""
    valuation_date: date | None = None
    """Today, for cash flows with dates. Without it the first cash flow falls in one year."""
    accrual: TableFile | None = None
    """Expected benefits bought by one year's accrual on `fund.wages`, in the form of `cash_flows`.
    Default: from `accrual_rate` and the three keys after it."""
    accrual_rate: Annotated[float, Field(ge=0, le=0.1, strict=True)] = 0.0175
    """Yearly pension earned per euro of the contribution base."""
    entry_age: Annotated[int, Field(ge=0, le=100, strict=True)] = 25
    """Without an accrual file, wages are spread evenly from this age to `retirement_age`."""
    retirement_age: Annotated[int, Field(ge=1, le=100, strict=True)] = 67
    """Age at which the pension starts."""
    payout_years: Annotated[int, Field(ge=1, le=60, strict=True)] = 20
    """Without an accrual file, the expected number of yearly payments per member."""
    costs: Share = 0.0
    """Administration costs per year, as a share of the contribution base."""
    basis: Literal["market", "fixed", "pension_spot"] = "market"
    """Discount on the economy's curve, at a fixed rate, or on D05's pension spot curve."""
    rate: Rate = 0.04
    """The actuarial rate of the fixed basis."""
    value: Positive | None = None
    """Scale the cash flows so that today's liabilities have this value."""
