"""The [assets.<name>] tables."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from alm_sp._errors import InputError
from alm_sp._limits import MAX_MONEY
from alm_sp._settings.asset_kinds import KIND_DEFAULTS, KIND_LIMITS, AssetKind, default_max_trade
from alm_sp._settings.base import Rate, Section, Share

FtkClass = Literal[
    "equity_developed",
    "equity_emerging",
    "private_equity",
    "real_estate_unlisted",
    "commodities",
    "bonds",
    "cash",
]

Rating = Literal["government", "AAA", "AA", "A", "BBB", "BB", "unrated"]
Ratings = Annotated[
    Annotated[Rating, Tag("one")] | Annotated[dict[Rating, Share], Tag("table")],
    Discriminator(lambda value: "table" if isinstance(value, dict) else "one"),
]
# Only cash may be below zero, which `complete_assets` checks.
Weight = Annotated[float, Field(ge=-0.5, le=1, strict=True)]
USUAL_NAMES: dict[str, FtkClass] = {
    "equity": "equity_developed",
    "bonds": "bonds",
    "property": "real_estate_unlisted",
    "cash": "cash",
}
_USUAL_LIMITS = {
    "equity": (0.2, 0.6),
    "bonds": (0.2, 0.7),
    "property": (0.0, 0.2),
    "cash": (0.0, 0.1),
}
# Per class: the largest weight, and the cost per euro traded.
_CLASS_DEFAULTS: dict[FtkClass | None, tuple[float, float]] = {
    "equity_developed": (0.6, 0.004),
    "equity_emerging": (0.2, 0.004),
    "private_equity": (0.1, 0.005),
    "real_estate_unlisted": (0.2, 0.005),
    "commodities": (0.1, 0.004),
    "bonds": (0.7, 0.0025),
    "cash": (0.1, 0.0005),
    None: (1.0, 0.004),
}


class Asset(Section):
    """One asset class."""

    holding: Annotated[float, Field(ge=-MAX_MONEY, le=MAX_MONEY, strict=True)]
    """Today's market value. Cash may be below zero, as it is when collateral was received."""
    min_weight: Weight = 0.0
    """Least share of the portfolio. Default: 0.2 for `equity` and `bonds`, else 0, or today's
    share if that is lower."""
    max_weight: Share = 1.0
    """Largest share. Default: 0.6 for developed equity, 0.7 for bonds, 0.2 for property and
    emerging equity and mortgages, 0.3 for credit, 0.15 for listed property, 0.1 for other classes,
    or today's share if that is higher. Under the FTK of 2015, or with a [hedge] table, any bonds
    with a spread count as credit here, unless they are called `bonds`."""
    max_trade: Share | None = None
    """The most that is bought or sold in a year, as a share of the portfolio; 1 sets no limit.
    Default: 0.02 for mortgages, infrastructure and hedge funds, and 0.05 for credit. Under the
    FTK of 2015, or with a [hedge] table, also 0.02 for private equity and unlisted property, and
    0.05 for any bonds with a spread."""
    strategic_weight: Weight = 0.0
    """Share in the strategic mix. Give it for every asset or for none. Default: today's share."""
    trading_cost: Annotated[float, Field(ge=0, lt=0.5, strict=True)] = 0.0
    """Cost per euro bought or sold. Default: 0.004 for listed equity and commodities, 0.0025 for
    bonds, 0.005 for property, mortgages and private equity, 0.0005 for cash."""
    ftk_class: FtkClass | None = None
    """The supervisor's class, which also selects the default process. The names `equity`, `bonds`,
    `property` and `cash` imply it."""
    kind: AssetKind | None = None
    """A class that the supervisor counts under one of its own. It sets the defaults of
    `ftk_class`, the limits and the process, and for mortgages and credit those of `duration`,
    `rating` and `spread`. An asset with one of these names and no `ftk_class` is of that kind.
    Under the FTK of 2015, other bonds with a spread and a rating are `credit`."""
    duration: Annotated[float, Field(ge=0, le=100, strict=True)] = 0.0
    """Years, for bonds. Default: 10."""
    index_linked: bool = False
    """Whether bonds follow price inflation."""
    rating: Ratings = "government"
    """Credit rating of bonds: `government` for a European AAA state, `AAA`, `AA`, `A`, `BBB`, `BB`
    for all below, or `unrated`. Or a mix of them, as in `{ A = 0.6, BBB = 0.4 }`."""
    spread: Rate = 0.0
    """Credit spread of bonds."""
    currency_share: Share = 0.0
    """Share that is exposed to foreign currency, after hedging. It counts in the FTK's S3, and
    moves the return on top of `volatility`."""
    emerging_currency: Share | None = None
    """The part of that exposure which is in the currencies of emerging markets: 1 for all of it.
    S3 of 2015 shocks it by 35% in place of 20%. Default: 1 for `equity_emerging`, and for a name
    that says so, such as `emerging_debt` or `emd_local`; else 0."""
    debt_share: Annotated[float, Field(ge=0, le=0.85, strict=True)] | None = None
    """For unlisted property: the share of its gross value that is financed with debt. S2 of 2015
    shocks the gross value. The return and its `volatility` stay as they are. Default: no debt."""
    expected_return: Rate | None = None
    """Geometric mean return per year, net of costs. Default: the economy's for this class."""
    volatility: Share | None = None
    """Standard deviation of the yearly return. Default: the economy's for this class."""

    @model_validator(mode="before")
    @classmethod
    def _kind_given_as_class(cls, table: Any) -> Any:
        given = table.get("ftk_class") if isinstance(table, dict) else None
        if isinstance(given, str) and given in KIND_DEFAULTS:
            return {"kind": given} | {key: table[key] for key in table if key != "ftk_class"}
        return table

    @model_validator(mode="after")
    def _check(self) -> Self:
        if abs((total := sum(self.rating_shares.values())) - 1) > 1e-6:
            raise ValueError(f"the shares of the ratings sum to {total:g}. Make them sum to 1")
        if self.kind and self.ftk_class:
            is_bond = KIND_DEFAULTS[self.kind]["ftk_class"] == "bonds"
            if self.ftk_class == "cash" or is_bond != (self.ftk_class == "bonds"):
                raise ValueError(
                    f"{self.kind} cannot count as {self.ftk_class}. Remove kind or ftk_class"
                )
        return self

    @property
    def rating_shares(self) -> dict[Rating, float]:
        return self.rating if isinstance(self.rating, dict) else {self.rating: 1.0}

    @property
    def is_credit(self) -> bool:
        """Whether these are bonds that can default."""
        riskless = not self.spread and self.rating_shares.get("government") == 1
        return self.ftk_class == "bonds" and not riskless

    @property
    def collateral_share(self) -> float:
        """The part that is cash or government bonds in euros, which a counterparty accepts."""
        unrated_credit = self.spread and not self.gives("rating")
        if self.ftk_class not in ("bonds", "cash") or unrated_credit:
            return 0.0
        return self.rating_shares.get("government", 0.0) * (1 - self.currency_share)

    @property
    def rate_duration(self) -> float:
        """The duration that counts in the hedge ratio."""
        return self.duration * (self.ftk_class in ("bonds", None))


def with_rated_credit(assets: Mapping[str, Asset]) -> dict[str, Asset]:
    """Rated bonds with a spread are credit, whose return the law of 2015 caps by rating."""
    return {
        name: asset.with_defaults(kind="credit")
        if asset.spread > 0 and asset.rating != "government" and asset.ftk_class == "bonds"
        else asset
        for name, asset in assets.items()
    }


def with_kinds(assets: Mapping[str, Asset], *, by_name: bool) -> dict[str, Asset]:
    """Fill in what each asset's kind implies. With `by_name`, a name can give the kind."""
    named = {
        name: asset.with_defaults(kind=name)
        if by_name and name in KIND_DEFAULTS and asset.ftk_class is None
        else asset
        for name, asset in assets.items()
    }
    return {
        name: asset.with_defaults(**KIND_DEFAULTS[asset.kind]) if asset.kind else asset
        for name, asset in named.items()
    }


def complete_assets(assets: Mapping[str, Asset], *, real_fund: bool = False) -> dict[str, Asset]:
    """Fill in the defaults that follow from each asset's name, class and share."""
    total = sum(asset.holding for asset in assets.values())
    _check_signs(assets, total)
    shares = {
        name: asset.holding / total if total else 1 / len(assets) for name, asset in assets.items()
    }
    if any(asset.gives("strategic_weight") for asset in assets.values()):
        weights = sum(asset.strategic_weight for asset in assets.values())
        if abs(weights - 1) > 1e-6:
            raise InputError(
                f"the strategic weights sum to {weights:g}",
                "give strategic_weight for every asset, summing to 1, or for none",
                place="assets",
            )
        shares = {name: asset.strategic_weight / weights for name, asset in assets.items()}
    complete = {
        name: _complete(
            name, asset, shares[name], asset.holding / total if total else shares[name], real_fund
        )
        for name, asset in assets.items()
    }
    return _make_room(complete, assets)


def _check_signs(assets: Mapping[str, Asset], total: float) -> None:
    for name, asset in assets.items():
        for key in ("holding", "min_weight", "strategic_weight"):
            if getattr(asset, key) < 0 and (asset.ftk_class or USUAL_NAMES.get(name)) != "cash":
                raise InputError(
                    f"{getattr(asset, key):g} must be at least 0, as only cash can be borrowed",
                    'give 0 or more, or set ftk_class = "cash"',
                    place=f"assets.{name}.{key}",
                )
        if asset.holding < min(-total / 2, 0):
            raise InputError(
                f"the fund has borrowed {-asset.holding:,.0f}, on net assets of {total:,.0f}",
                "check the holdings and their unit; the limit is half of the net assets",
                place=f"assets.{name}.holding",
            )


def _complete(name: str, asset: Asset, strategic: float, today: float, real_fund: bool) -> Asset:
    ftk_class = asset.ftk_class or USUAL_NAMES.get(name)
    if asset.debt_share and ftk_class != "real_estate_unlisted":
        raise InputError(
            "the standard model adjusts only unlisted property for debt",
            'remove this key, or set ftk_class = "real_estate_unlisted"',
            place=f"assets.{name}.debt_share",
        )
    largest, trading_cost = KIND_LIMITS[asset.kind] if asset.kind else _CLASS_DEFAULTS[ftk_class]
    if real_fund and asset.spread > 0 and not asset.kind and name != "bonds":
        largest = KIND_LIMITS["credit"][0]
    least, largest = _USUAL_LIMITS.get(name, (0.0, largest))
    limit = default_max_trade(name, asset.kind, ftk_class, asset.spread, real_fund=real_fund)
    asset = asset.with_defaults(
        max_trade=limit,
        min_weight=min(least, today, strategic, asset.max_weight),
        max_weight=min(max(largest, today, strategic, asset.min_weight), 1.0),
        trading_cost=trading_cost,
        duration=10.0 if ftk_class == "bonds" else 0.0,
    ).model_copy(update={"ftk_class": ftk_class, "strategic_weight": strategic})
    try:
        asset.require_order("min_weight", "max_weight")
    except ValueError as error:
        raise InputError(str(error), place=f"assets.{name}") from None
    return asset


def _make_room(assets: dict[str, Asset], given: Mapping[str, Asset]) -> dict[str, Asset]:
    """Drop default limits that, with the given ones, would leave no portfolio."""
    for key, sign in (("min_weight", 1), ("max_weight", -1)):
        if sign * (sum(getattr(asset, key) for asset in assets.values()) - 1) > 1e-9:
            assets = {
                name: asset
                if given[name].gives(key)
                else asset.model_copy(update={key: min(asset.min_weight, 0.0) if sign > 0 else 1.0})
                for name, asset in assets.items()
            }
        total = sum(getattr(asset, key) for asset in assets.values())
        if sign * (total - 1) > 1e-9:
            raise InputError(
                f"the values of {key} sum to {total:g}, so no portfolio fits",
                f"{'lower' if sign > 0 else 'raise'} them until they allow a total of 1",
                place="assets",
            )
    return assets
