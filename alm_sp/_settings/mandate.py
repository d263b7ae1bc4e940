"""The [hedge] and [groups.<name>] tables."""

from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from alm_sp._errors import InputError, warn
from alm_sp._settings.assets import Asset, Weight
from alm_sp._settings.base import Section, Share
from alm_sp._settings.validation_errors import nearest

HedgeRatio = Annotated[float, Field(ge=0, le=2, strict=True)]
# The swap's name among the things that a plan buys and sells.
SWAP = "swap"
# A ratio that was rounded to a whole percent may be this far below what the bonds give.
_ROUNDING = 0.005


class Hedge(Section):
    """The interest rate hedge. Without this table the fund holds no swaps.

    A hedge ratio is the rate sensitivity (DV01) of the bonds and the swaps together, over that of
    the nominal liabilities.
    """

    ratio: HedgeRatio = 0.0
    """Today's hedge ratio. Default: what the bonds give without a swap."""
    strategic_ratio: HedgeRatio = 0.0
    """The ratio for the required own funds, beside the strategic mix, and the one that a policy
    holds unless it chooses another. Default: `ratio`."""
    min_ratio: HedgeRatio = 0.0
    """The lowest ratio that the mandate allows."""
    max_ratio: HedgeRatio = 1.0
    """The highest. Default: 1, or the largest of the three keys above."""
    cost: Annotated[float, Field(ge=0, le=0.05, strict=True)] = 0.001
    """Cost per euro by which the swap's value is raised or lowered. The default is our assumption:
    half a basis point a year, for twenty years."""
    collateral_rise: Annotated[float, Field(ge=0, le=0.1, strict=True)] = 0.0
    """Cash and government bonds must cover the swap's loss when rates rise by this much. Funds use
    about 0.01; 0 sets no limit."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.gives("max_ratio"):
            self.require_order("min_ratio", "max_ratio")
        return self


class Group(Section):
    """Limits on several asset classes together, such as a matching portfolio."""

    assets: tuple[str, ...] = Field(min_length=1)
    """The names of its classes. A class may be in several groups."""
    min_weight: Weight = 0.0
    """Their least share of the portfolio. Default: none."""
    max_weight: Share = 1.0
    """Their largest share."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_order("min_weight", "max_weight")
        if len(set(self.assets)) < len(self.assets):
            raise ValueError("an asset is listed twice. List each one once")
        return self


def with_todays_hedge(
    hedge: Hedge, assets: Mapping[str, Asset], liabilities: float, duration: float
) -> Hedge:
    """Fill in the ratios, which follow from the bonds and the duration of the liabilities."""
    if SWAP in assets:
        raise InputError(
            "with a [hedge] table this name is the swap's",
            "rename the asset. The swap's market value belongs in cash",
            place=f"assets.{SWAP}",
        )
    bonds = sum(asset.holding * asset.rate_duration for asset in assets.values())
    size = duration * liabilities
    alone = bonds / size if size > 0 else 0.0
    hedge = hedge.with_defaults(ratio=alone)
    below = f"is below the {alone:.1%} that the bonds give without any swap"
    if hedge.ratio < alone - _ROUNDING:
        raise InputError(
            f"{hedge.ratio:.1%} {below}, against liabilities with a Macaulay duration of "
            f"{duration:.1f} years",
            "give the ratio of bonds and swaps together, check the bonds' durations, or remove "
            "this key if the fund has no swaps",
            place="hedge.ratio",
        )
    strategic = sum(asset.strategic_weight * asset.rate_duration for asset in assets.values())
    strategic *= sum(asset.holding for asset in assets.values())
    if (
        hedge.gives("strategic_ratio")
        and size
        and hedge.strategic_ratio < strategic / size - _ROUNDING
    ):
        warn(
            f"hedge.strategic_ratio = {hedge.strategic_ratio:g} is below the "
            f"{strategic / size:.1%} that the bonds of the strategic mix give without any swap. "
            "The required own funds are those of that mix without a swap."
        )
    if hedge.gives("max_ratio") and hedge.max_ratio < alone - _ROUNDING:
        warn(
            f"hedge.max_ratio = {hedge.max_ratio:g} {below}. Plans and policies end the swap, and "
            "sell bonds as far as the other limits allow."
        )
    _warn_of_collateral(hedge, assets, (hedge.ratio - alone) * size)
    hedge = hedge.with_defaults(strategic_ratio=hedge.ratio)
    return hedge.with_defaults(
        max_ratio=max(1.0, hedge.ratio, hedge.strategic_ratio, hedge.min_ratio)
    )


def _warn_of_collateral(hedge: Hedge, assets: Mapping[str, Asset], sensitivity: float) -> None:
    """`sensitivity` is today's swap times its duration."""
    cover = max(sum(asset.holding * asset.collateral_share for asset in assets.values()), 0)
    if hedge.collateral_rise * sensitivity > cover:
        warn(
            "Cash and government bonds in euros cover today's swap for a rise in rates of "
            f"{100 * cover / sensitivity:.2f} points, and hedge.collateral_rise asks for "
            f"{100 * hedge.collateral_rise:g}. Plans and policies hold no more swap than they can "
            "cover. Of bonds, only the share with the rating `government` counts."
        )


def with_room_for_groups(
    assets: dict[str, Asset], given: Mapping[str, Asset], groups: Mapping[str, Group]
) -> dict[str, Asset]:
    """Drop the default limits that contradict the groups, and refuse limits that leave no mix."""
    for name, group in groups.items():
        for member in group.assets:
            if member not in assets:
                raise InputError(
                    f"{member!r} is not an asset",
                    nearest(member, list(assets)),
                    place=f"groups.{name}.assets",
                )
    while groups and (clash := _contradiction(assets, groups)):
        defaults = [
            (name, key)
            for table, name, key in clash
            if table == "assets" and not given[name].gives(key)
        ]
        if not defaults:
            tables: dict[str, Mapping[str, Section]] = {"assets": assets, "groups": groups}
            limits = [f"{t}.{n}.{k} = {getattr(tables[t][n], k):g}" for t, n, k in clash]
            raise InputError(
                f"no portfolio keeps all of {', '.join(limits)}",
                "loosen one of them",
                place="groups",
            )
        for name, key in defaults:
            widest = {"min_weight": min(assets[name].min_weight, 0.0), "max_weight": 1.0}
            assets = assets | {name: assets[name].model_copy(update={key: widest[key]})}
    return assets


def _contradiction(
    assets: Mapping[str, Asset], groups: Mapping[str, Group]
) -> list[tuple[str, str, str]]:
    """Limits that no mix keeps together, none of which can be spared; empty if a mix keeps all."""
    from scipy.optimize import linprog  # slow to import, and only groups need it

    sets: dict[tuple[str, str], tuple[Asset | Group, tuple[str, ...]]] = {
        **{("assets", name): (asset, (name,)) for name, asset in assets.items()},
        **{("groups", name): (group, group.assets) for name, group in groups.items()},
    }
    rows = {}
    for place, (limits, members) in sets.items():
        inside = np.isin(list(assets), members) * 1.0
        if limits.min_weight > 0 or (place[0] == "groups" and limits.gives("min_weight")):
            rows[*place, "min_weight"] = np.append(-inside, -limits.min_weight)
        if limits.max_weight < 1:
            rows[*place, "max_weight"] = np.append(inside, limits.max_weight)
    bounds = [(min(asset.min_weight, 0), 1) for asset in assets.values()]

    def possible(keys: list[tuple[str, str, str]]) -> bool:
        matrix = np.array([rows[key] for key in keys]).reshape(len(keys), len(assets) + 1)
        ones = np.ones((1, len(assets)))
        return linprog(ones[0], matrix[:, :-1], matrix[:, -1], ones, [1.0], bounds).status == 0

    clash = [] if possible(list(rows)) else list(rows)
    for key in list(clash):
        if not possible(others := [other for other in clash if other != key]):
            clash = others
    return clash
