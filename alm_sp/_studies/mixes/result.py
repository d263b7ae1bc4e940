"""`mixes`: one policy on a grid of asset mixes, and the envelope of the efficient ones."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from alm_sp._api.results import Result
from alm_sp._api.simulation import simulate
from alm_sp._errors import InputError, blame, recorded_warnings, warn
from alm_sp._instance.instance import Instance, world_of
from alm_sp._instance.loading import Source, load
from alm_sp._policies.fixed_mix import ConstantMix
from alm_sp._policies.proportional_premium import ProportionalPremium
from alm_sp._report.page import Block, Chapter
from alm_sp._simulation.runner import Progress
from alm_sp._studies.mixes import mix_grid, report

_MEASURES = [
    "mean_contribution_rate",
    "contribution_rate_std",
    "mean_rate_change",
    "below_minimum",
    "sponsor_pays",
    "rights_cut",
    "pension_result",
    "cost",
    "overruled",
]


class MixStudy(Result):
    """The level and the spread of the contribution rate by asset mix, as `mixes` returns them.

    Examples
    --------
    >>> fund = alm.load(None, {"simulation.paths": 20, "simulation.years": 3})
    >>> alm.mixes(fund, alm.FixedMix(), real_steps=2).grid["real_assets"].tolist()
    [0.0, 0.5, 1.0]
    """

    kind = "mixes"

    @property
    def grid(self) -> pd.DataFrame:
        """A row per mix, with its measures over all paths and years."""
        return self.tables["grid"]

    @property
    def envelope(self) -> pd.DataFrame:
        """The mean rate at equal spreads, for each share in index-linked bonds."""
        return self.tables["envelope"]

    def plot(self) -> Figure:
        """The mean rate against its spread, with the efficient envelope."""
        return report.envelope_figure(self.grid, self.envelope)

    def _title(self) -> str:
        return f"Asset mixes: {self.summary['name']}"

    def _overview(self) -> Sequence[Block]:
        return report.overview(report.MixRecord.of(self.summary, self.tables))

    def _sections(self) -> Sequence[Chapter]:
        return report.sections(report.MixRecord.of(self.summary, self.tables))


def mixes(
    instance: Source | None = None,
    policy: str | ConstantMix | None = None,
    *,
    real_steps: int = 5,
    linked_steps: int = 4,
    progress: Progress | None = None,
) -> MixStudy:
    """Simulate one policy with every mix of Goslings's grid, on common paths.

    The fund's limits on weights, trades and the hedge ratio are lifted. The mixes are marked that
    keep those on weights and the hedge today.

    Parameters
    ----------
    instance : Instance, path or dict, optional
        Its [simulation] table sets the paths and the years. Default: the built-in fund.
    policy : Policy or str, optional
        A policy with a constant mix, or the name of one in the instance. Default: the
        instance's first, or else Goslings's slow premium rule.
    real_steps : int, default 5
        Steps from no real assets to no nominal bonds.
    linked_steps : int, default 4
        Steps from no index-linked bonds to nothing else, if the fund lists any.
    progress : callable, optional
        Called now and then with the work done and the total.

    Returns
    -------
    MixStudy
        The mean and the spread of the contribution rate for each mix.

    Examples
    --------
    >>> fund = alm.load(None, {"simulation.paths": 20, "simulation.years": 3})
    >>> len(alm.mixes(fund, alm.ProportionalPremium(), real_steps=2).grid)
    3
    """
    instance = load(instance)
    assets = instance.settings.assets
    with blame(instance.path), recorded_warnings() as notes:
        world = world_of(instance, "a simulation")
        if world.fund.closed:
            raise InputError(
                "the grid compares contribution rates, and a closed fund has none",
                "give fund.wages, or compare its mixes with the mismatch study",
            )
        grid = mix_grid.grid_of_mixes(assets, real_steps, linked_steps)
        rule = _rule(instance, policy)
        policies = {
            f"mix {number}": rule._with_mix(weights)
            for number, weights in enumerate(mix_grid.weights_of(grid, assets), start=1)
        }
    unlimited = {name: {"min_weight": 0.0, "max_weight": 1.0, "max_trade": 1.0} for name in assets}
    hedge = instance.settings.hedge and {"min_ratio": 0.0, "max_ratio": 2.0}
    free = load(instance, {"assets": unlimited, "groups": None, "hedge": hedge})
    study = simulate(free, policies, progress=progress)
    grid = mix_grid.with_verdicts(grid.join(study.policies[_MEASURES]), world)
    summary = {
        key: value for key, value in study.summary.items() if key not in ("kind", "policies")
    }
    summary |= {
        "policy": rule.model_dump(mode="json", exclude={"weights", "rest", "equity_share"}),
        "warnings": [*notes, *study.warnings],
    }
    return MixStudy(summary, {"grid": grid, "envelope": mix_grid.envelope(grid)})


def _rule(instance: Instance, policy: str | ConstantMix | None) -> ConstantMix:
    usable = {n: rule for n, rule in instance._policies.items() if isinstance(rule, ConstantMix)}
    if isinstance(policy, ConstantMix):
        return policy
    if isinstance(policy, str) and policy in usable:
        return usable[policy]
    if policy is not None:
        raise InputError(
            f"{policy!r} is not a policy with a constant mix",
            f"choose from {', '.join(usable)}" if usable else 'add one, as of kind "proportional"',
            place="policies",
        )
    if not usable:
        warn("The instance has no policy with a constant mix, so Goslings's slow rule is used.")
    return next(iter(usable.values()), ProportionalPremium())
