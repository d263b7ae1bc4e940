"""The [ftk] table."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from alm_sp._settings.base import Count, NonNegative, Rate, Ratio, Section, Share
from alm_sp._settings.d05 import BreachCost, ContributionRate, Years


def _year_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _as_curve(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


Regime = Annotated[Literal["2007", "2015"], BeforeValidator(_year_as_text)]
ShortTermRecovery = Literal["strict", "one_year", "three_years", "six_measurements", "custom"]
Smoothing = Literal["none", "moving_average", "expected_return"]
Limit = Annotated[float, Field(ge=0, le=3, strict=True)]


class Ftk(Section):
    """The supervisor's rules. An empty table switches on those of 2015."""

    regime: Regime = "2015"
    """The law whose shocks and defaults apply."""

    short_term_recovery: ShortTermRecovery = "six_measurements"
    """How long the fund may stay below `solvency.minimum`; it sets `solvency.years` to 1, 2, 4 or
    6. `custom` follows that key instead. Default for 2007: `three_years`."""
    recovery_conditions: bool = False
    """Whether an underfunded fund must recover steadily, buy no risky assets and not index.
    Default: true under `three_years`."""
    policy_ratio: bool = True
    """Whether the six measurements and the indexation limits use the policy funding ratio, the
    mean of this and last year's ratio. Default for 2007: false."""

    long_recovery: bool = True
    """Whether a reserve shortage needs a recovery plan: in 2015 a projection within the legal
    returns and no added risk, in 2007 a steady recovery in expectation."""
    recovery_years: Years = 10
    """Length of that recovery plan. Default for 2007: 15."""
    recovery_renewed: bool = True
    """Whether the plan starts anew each year, or counts down. A plan that counts down is tested as
    in 2007, and cuts no rights. Default for 2007: false."""
    recovery_cuts: Literal["spread", "at_once"] = "spread"
    """How a fund without a sponsor cuts below its critical funding ratio: in equal steps over the
    years of the plan, or all at once."""
    recovery_rate: ContributionRate | None = None
    """The contribution rate that the plan counts on, if it is above the cost-covering one.
    Default: `contribution.max_rate` if that is given, else `fund.contribution_rate`."""
    recovery_excuses_test: bool = True
    """Whether a reserve shortage is left to the recovery plan, and so is no breach of the `simple`
    or `standard` test. Default: true with `long_recovery`, unless `risk.breach_cost` is `inf`."""
    breach_cost: BreachCost = 5.0
    """Cost per euro by which a recovery falls behind or breaks its conditions. `inf` forbids it."""
    horizon_cost: NonNegative = 0.25
    """With `long_recovery`: cost per euro of reserve shortage that is left where the tree ends."""

    required_ratio: Annotated[float, Field(ge=1, le=3, strict=True)] | None = None
    """The funding ratio below which there is a reserve shortage. Default: 1.3 under
    `risk.method = "simple"`, else the standard model at the strategic mix."""
    underwriting_share: Share = 0.0
    """S6, underwriting risk, as a share of the liabilities."""
    active_share: Share = 0.0
    """S10, the risk of active management, as a share of the assets. 2015 only."""

    contribution: Literal["components", "free"] = "components"
    """Charge at least the cost-covering rate, with a discount only where the law allows one; or
    leave the rate free, as D05 does."""
    premium_needs_shortage: bool = False
    """Whether only a fund in shortage may charge more than that rate. Default for 2007: true."""
    indexation_funding: Share = 0.0
    """Share of the future conditional indexation on new rights that the fund chose to pay for in
    the cost-covering rate. Default for 2007: 1, unless `indexation.category` is `ad_hoc`."""
    smoothing: Smoothing = "none"
    """Base the cost-covering rate on the mean of this and the earlier years' curves, or on the
    highest expected return that the law allows for the strategic mix."""
    past_rates: Annotated[tuple[Rate, ...], Field(max_length=9)] = ()
    """For `moving_average`: the interest rate of one to nine earlier years, the latest first. The
    average runs over these years and this one."""
    years_locked: Annotated[int, Field(ge=0, le=4, strict=True)] = 0
    """For `expected_return`: how many have passed of the five years for which the return on bonds
    is fixed."""
    locked_rate: Annotated[tuple[Rate, ...], BeforeValidator(_as_curve)] = ()
    """The interest rate at which it was fixed; or a list of that day's zero rates for 1, 2, ...
    years, whose last holds for all later ones. Default in the first year: today's curve."""

    index_in_reserve_shortage: bool = True
    """Whether a fund with a reserve shortage may index."""
    indexation_threshold: Limit = 1.1
    """No indexation below this policy funding ratio; 0 switches that off. Default for 2007: 0."""
    future_proof: bool = True
    """Whether indexation is limited to the share of the target that the assets above the threshold
    can pay in every future year, at the expected inflation. Default for 2007: false."""
    expected_inflation: Annotated[float, Field(ge=0, le=0.25, strict=True)] | None = None
    """The yearly growth to expect of what `indexation.target` follows. Default: the economy's
    mean, and in 2015 at least the law's 0.02 for prices or 0.024 for wages. If it is given and the
    target does not follow wages, it also replaces the law's 0.02 in a smoothed contribution and
    in the FTK's real funding ratio."""
    future_proof_return: Rate = 0.052
    """The rate at which future indexation is discounted: the legal maximum net equity return."""
    catch_up_limit: bool = True
    """Whether catching up on arrears is limited. Default for 2007: false."""
    catch_up_share: Annotated[float, Field(gt=0, le=1, strict=True)] = 0.2
    """Share of the assets above both the required level and full future-proof indexation that may
    be spent on arrears in one year."""

    years_in_recovery: Count = 0
    """Consecutive report dates before today with a reserve shortage."""
    last_funding_ratio: Ratio | None = None
    """The funding ratio a year ago, after that date's decisions. Default: today's."""
    policy_funding_ratio: Ratio | None = None
    """Today's policy funding ratio, if it is known. Give this or `last_funding_ratio`."""

    liability_duration: Annotated[float, Field(gt=0, le=100, strict=True)] | None = None
    """For a node table without FTK columns: the liabilities count as one payment after this many
    years. Default: 16."""
    interest_rate: Rate | None = None
    """For such a table: the flat zero rate at every node. Default: 0.04."""
    accrual_cost: Share | None = None
    """For such a table: the value of a year's accrual per euro of the contribution base. Without
    it the contribution rate is free."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.last_funding_ratio is not None and self.policy_funding_ratio is not None:
            raise ValueError(
                "both last_funding_ratio and policy_funding_ratio are given. Remove one of them"
            )
        if self.regime == "2007" and self.active_share:
            raise ValueError("the 2007 regime has no S10. Remove active_share, or choose 2015")
        if self.smoothing == "moving_average" and not self.past_rates:
            raise ValueError("a moving average needs the rates of earlier years. Give past_rates")
        if self.smoothing == "expected_return" and self.years_locked and not self.locked_rate:
            raise ValueError(
                "years_locked says that the return on bonds was fixed in an earlier year. Give "
                "the interest rate of that day as locked_rate"
            )
        return self

    @property
    def bars_added_risk(self) -> bool:
        """Whether a fund in shortage is held to the risk of its strategic mix and hedge."""
        return self.long_recovery and self.regime == "2015"

    @property
    def projects_recovery(self) -> bool:
        """Whether the recovery plan is the deterministic projection of 2015."""
        return self.bars_added_risk and self.recovery_renewed

    @property
    def recovers_steadily(self) -> bool:
        """Whether it is a test on next year's mean shortage instead."""
        return self.long_recovery and not self.projects_recovery

    @property
    def counts_policy_ratio(self) -> bool:
        """Whether the short-term clock runs on the policy funding ratio."""
        return self.policy_ratio and self.short_term_recovery == "six_measurements"

    @property
    def limits_indexation(self) -> bool:
        return bool(self.indexation_threshold) or self.future_proof or self.catch_up_limit

    @property
    def tests_policy_surplus(self) -> bool:
        """Whether any limit rests on the funding ratio before this date's decisions."""
        return self.policy_ratio or self.limits_indexation

    @property
    def marks_reserve_shortage(self) -> bool:
        """Whether any rule asks if there is a reserve shortage."""
        return (
            self.long_recovery
            or self.contribution == "components"
            or not self.index_in_reserve_shortage
        )


# What holds without an [ftk] table: today's shocks for whoever asks, and no rule.
NO_FTK = Ftk(
    short_term_recovery="custom",
    policy_ratio=False,
    long_recovery=False,
    recovery_excuses_test=False,
    contribution="free",
    indexation_threshold=0.0,
    future_proof=False,
    catch_up_limit=False,
)
