"""The one interface of every policy: the fund's state on many paths in, decisions out."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from alm_sp._arrays import Floats
from alm_sp._errors import InputError
from alm_sp._fund.world import World
from alm_sp._settings.root import Settings
from alm_sp._simulation.paths import Paths
from alm_sp._simulation.state import FundState

__all__ = ["Decision", "FundState", "Policy", "Preparation", "as_policy"]


@dataclass(frozen=True, kw_only=True)
class Decision:
    """What a board wants at one report date. Each value is a number, or one number per path.

    The simulator holds a decision to the instance's limits and rules, and counts each time that
    it had to. Payments that the rules demand are made whether they are asked for or not.

    Parameters
    ----------
    weights : dict or array, optional
        The mix for the coming year: shares by asset name that sum to 1, or an array (paths,
        assets). Default: the strategic mix.
    contribution_rate : float or array, optional
        For the coming year, as a share of the contribution base. Default: unchanged.
    indexation : float or array, default 1
        Share of this year's indexation target to grant, from 0 to 1.
    catch_up : float or array, default 0
        Share to grant of the arrears that are then left, from 0 to 1. Where the law limits
        indexation, it makes up earlier years only, and within the law's limit on catching up.
    cut : float or array, default 0
        Share by which all rights are then lowered, which adds to the arrears. Below 0, a bonus.
    remedial : float or array, default 0
        Amount of money asked of the sponsor of an underfunded fund. Any amount above 0 is
        raised to what restores the minimum.
    refund : bool or array, default False
        Whether to refund the assets above the restitution threshold before that is due.
    hedge_ratio : float or array, optional
        The rate sensitivity of the bonds and a swap together for the coming year, over that of
        the liabilities. Default: `hedge.strategic_ratio`, or no swap without that table.
    hedge : float or array, default 0
        Instead of `hedge_ratio`, the share of the duration gap to close with a swap.
    failed : bool or array, default False
        Whether this is a fallback, because the policy's solve failed.

    Examples
    --------
    >>> def prudent(state):
    ...     return alm.Decision(contribution_rate=0.25, indexation=state.funding_ratio > 1.1)
    >>> study = alm.simulate(None, {"prudent": prudent}, paths=20, years=3)
    >>> study.policies["mean_contribution_rate"].round(2).tolist()
    [0.25]
    """

    weights: Mapping[str, ArrayLike] | ArrayLike | None = None
    contribution_rate: ArrayLike | None = None
    indexation: ArrayLike = 1.0
    catch_up: ArrayLike = 0.0
    cut: ArrayLike = 0.0
    remedial: ArrayLike = 0.0
    refund: ArrayLike = False
    hedge_ratio: ArrayLike | None = None
    hedge: ArrayLike = 0.0
    failed: ArrayLike = False


@dataclass(frozen=True)
class Preparation:
    """What a policy gets once, before a study.

    Attributes
    ----------
    world : the instance's `settings`, its `economy` and its `fund`
    years : the study's horizon
    seed : for a policy's own random numbers; independent of the paths' shocks
    training_paths : draws this many paths, apart from the study's, and returns a function that
        gives any policy's cost on each of them. Drawing is slow and that function is quick
    draw, shared : for the built-in policies only: those paths themselves, and a place for work
        that several policies of the instance need
    """

    world: World
    years: int
    seed: int
    training_paths: Callable[[int], Callable[["Policy"], Floats]]
    draw: Callable[[int], Paths]
    shared: dict[str, Any]


class Policy(ABC):
    """A rule that a board could follow year after year.

    Blocks of paths run in any order and in any process, so a policy keeps what it must remember
    in `state.memory` and not in itself.

    Examples
    --------
    >>> class StepUp(alm.Policy):
    ...     def decide(self, state):
    ...         return alm.Decision(contribution_rate=state.contribution_rate + 0.01)
    >>> study = alm.simulate(None, {"step up": StepUp()}, paths=20, years=3)
    >>> study.policies["mean_contribution_rate"].round(2).tolist()
    [0.22]
    """

    @abstractmethod
    def decide(self, state: FundState) -> Decision:
        """Make one date's decisions.

        Parameters
        ----------
        state : FundState
            The fund at this date, on many paths at once.

        Returns
        -------
        Decision
        """

    def prepare(self, study: Preparation) -> "Policy":
        """Check the policy against the instance, or fit it. This runs once, before any path.

        Parameters
        ----------
        study : object
            It has the keys in `world.settings`, the horizon in `years`, a `seed`, and
            `training_paths` to fit on.

        Returns
        -------
        Policy
            The policy to run; by default this one.
        """
        return self

    @classmethod
    def _completed(cls, keys: Mapping[str, Any], settings: Settings) -> Mapping[str, Any]:
        """A built-in policy's table, with the defaults that follow from the other tables."""
        return keys

    @property
    def expensive(self) -> bool:
        """Whether it is so slow that paths should be handed out and saved a few at a time."""
        return False

    @property
    def plans(self) -> bool:
        """Whether it draws scenarios of its own. On DNB's set it then gets the instance's economy
        to draw them from."""
        return False

    @property
    def fitted(self) -> Mapping[str, Any]:
        """What `prepare` worked out, for the study's summary."""
        return {}


@dataclass(frozen=True)
class _FunctionPolicy(Policy):
    function: Callable[[FundState], Decision]

    def decide(self, state: FundState) -> Decision:
        return self.function(state)


def as_policy(candidate: object, name: str) -> Policy:
    """A policy from a `Policy`, any object with a `decide` method, or a function of the state."""
    if isinstance(candidate, Policy):
        return candidate
    function = getattr(candidate, "decide", candidate)
    if isinstance(candidate, type) or not callable(function):
        raise InputError(
            f"{candidate!r} is not a policy",
            "give a policy object such as FixedMix(equity=0.5, bonds=0.5), or a function that "
            "takes the fund's state and returns a Decision",
            place=f"policies.{name}",
        )
    return _FunctionPolicy(function)
