"""Required own funds by the FTK's standard model, on many paths at once."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from alm_sp._arrays import Flags, Floats
from alm_sp._errors import InputError, warn
from alm_sp._rules import hedging, shocks
from alm_sp._settings.asset_kinds import names_emerging_currency, names_emerging_market
from alm_sp._settings.assets import Asset
from alm_sp._settings.ftk import Ftk

PARTS = ("S1", "S2", "S3", "S4", "S5", "S6", "S10")
_MAX_ROUNDS, _MOST_TURNS = 200, 20
_STABLE = 1e-12


@dataclass(frozen=True)
class RateShocks:
    """Relative changes in value when rates fall (row 0) and when they rise (row 1).

    Attributes
    ----------
    liabilities : (2, paths)
    assets : (2, paths, assets)
    duration : (paths,), of the liabilities, which a hedge ratio needs; None if it is not known
    """

    liabilities: Floats
    assets: Floats
    duration: Floats | None = None

    def losses(self, holdings: Floats, liabilities: Floats, swap: Floats | float = 0.0) -> Floats:
        """What each shock takes from the surplus, (2, paths). A swap moves as liabilities do."""
        return self.liabilities * (liabilities - swap) - np.einsum(
            "dpj,pj->dp", self.assets, holdings
        )


@dataclass(frozen=True)
class OwnFunds:
    """The standard model's outcome.

    Attributes
    ----------
    parts : (paths, 7), in the order of `PARTS`
    rates_fall : (paths,), whether S1 comes from falling rates
    total : (paths,)
    """

    parts: Floats
    rates_fall: Flags
    total: Floats


@cache
def correlations(regime: str, *, rates_fall: bool) -> Floats:
    """The correlations (7, 7) between the parts."""
    if regime == "2007":
        pairs = {("S1", "S2"): 0.5}
    else:
        with_rates = 0.4 * rates_fall
        pairs = {("S1", "S2"): with_rates, ("S1", "S5"): with_rates, ("S2", "S5"): 0.5}
    matrix = np.eye(len(PARTS))
    for (first, second), value in pairs.items():
        i, j = PARTS.index(first), PARTS.index(second)
        matrix[i, j] = matrix[j, i] = value
    return matrix


def total_of(regime: str, parts: Floats, rates_fall: Flags) -> Floats:
    """The required own funds (paths,) that follow from their `parts` (paths, 7)."""
    down, up = (_combined(parts, correlations(regime, rates_fall=fall)) for fall in (True, False))
    return np.where(rates_fall, down, up)


def _combined(losses: Floats, correlation: Floats) -> Floats:
    return np.sqrt(np.einsum("ip,ip->p", correlation @ losses.T, losses.T))


@dataclass(frozen=True)
class RiskPart:
    """A part of the total that combines correlated losses on the holdings.

    Attributes
    ----------
    losses : (sources, assets), per euro held
    correlation : (sources, sources)
    """

    losses: Floats
    correlation: Floats

    def of(self, holdings: Floats) -> Floats:
        return _combined((self.losses @ holdings.T).T, self.correlation)


def _risk(*losses: list[float], correlation: float = 0.0) -> RiskPart:
    """Sources to which the fund has no exposure are left out."""
    matrix = np.array(losses)
    matrix = matrix[matrix.any(axis=1)]
    return RiskPart(matrix, correlation + (1 - correlation) * np.eye(len(matrix)))


@dataclass(frozen=True)
class StandardModel:
    """The standard model for one fund's asset classes.

    Attributes
    ----------
    risks : the parts that depend on the holdings alone, by name
    underwriting : S6 per euro of liabilities
    durations : (assets,), as they count in the hedge ratio
    """

    regime: str
    risks: Mapping[str, RiskPart]
    underwriting: float
    durations: Floats

    @classmethod
    def of(cls, ftk: Ftk, assets: Mapping[str, Asset]) -> "StandardModel":
        _check_assets(ftk, assets)
        held = list(assets.values())

        def on(ftk_class: str, shock: float) -> list[float]:
            return [
                shock * _gearing(ftk.regime, asset) * (asset.ftk_class == ftk_class)
                for asset in held
            ]

        market = map(on, shocks.MARKET_CLASSES, shocks.MARKET_SHOCKS[ftk.regime])
        risks = {
            "S2": _risk(*market, correlation=shocks.MARKET_CORRELATION),
            "S3": _currency_risk(ftk.regime, assets),
            "S4": _risk(on("commodities", shocks.COMMODITY_SHOCK[ftk.regime])),
            "S5": _risk([_credit_loss(ftk.regime, asset) for asset in held]),
            "S10": _risk([ftk.active_share] * len(held)),
        }
        return cls(ftk.regime, risks, ftk.underwriting_share, hedging.durations(assets))

    def own_funds(
        self, holdings: Floats, liabilities: Floats, rates: RateShocks, swap: Floats | float = 0.0
    ) -> OwnFunds:
        """The buffer that `holdings` (paths, assets) and a `swap` need against `liabilities`."""
        named = {name: risk.of(holdings) for name, risk in self.risks.items()}
        return self._combine(named, rates.losses(holdings, liabilities, swap), liabilities)

    def _combine(self, named: dict[str, Floats], losses: Floats, liabilities: Floats) -> OwnFunds:
        down, up = losses
        named["S1"] = np.maximum(np.maximum(down, up), 0)
        named["S6"] = self.underwriting * liabilities
        parts = np.array([named[name] for name in PARTS]).T
        return OwnFunds(parts, down >= up, total_of(self.regime, parts, down >= up))

    def rounds(
        self, mix: Floats, assets: Floats, rates: RateShocks, hedge_ratio: Floats | float = 0.0
    ) -> Iterator[tuple[Floats, OwnFunds]]:
        """The law's iteration, per euro of liabilities: each round's assets, and their buffer.

        It keeps the `mix` and the `hedge_ratio`, and sets the assets to the liabilities plus the
        buffer, until stable.
        """
        liabilities, earlier = np.ones(len(assets)), np.full(len(assets), np.inf)
        # With the mix fixed, every loss on the holdings grows in step with the assets.
        per_asset = {name: risk.of(mix[np.newaxis]) for name, risk in self.risks.items()}
        gains = rates.assets @ mix
        turns, fell = np.zeros(len(assets)), np.ones(len(assets), bool)
        for _ in range(_MAX_ROUNDS):
            swap: Floats | float = 0.0
            if rates.duration is not None and np.any(hedge_ratio):
                bonds = assets * (mix @ self.durations)
                swap = hedging.swap_for(hedge_ratio, bonds, 1.0, rates.duration)
            named = {name: part * abs(assets) for name, part in per_asset.items()}
            losses = rates.liabilities * (liabilities - swap) - gains * assets
            own_funds = self._combine(named, losses, liabilities)
            yield assets, own_funds
            following = 1 + own_funds.total
            # The total of 2015 jumps where the worse rate shock changes direction, so the rounds
            # can alternate for ever. Such a path keeps the assets that need the larger buffer.
            turns, fell = turns + (own_funds.rates_fall != fell), own_funds.rates_fall
            cycles = (np.abs(following - earlier) <= _STABLE) | (turns > _MOST_TURNS)
            alternates = (
                cycles & (following > assets) & (own_funds.rates_fall | (turns <= _MOST_TURNS))
            )
            following = np.where(alternates, assets, following)
            if (np.abs(following - assets) <= _STABLE).all():
                return
            earlier, assets = np.where(alternates, earlier, assets), following
        raise InputError(
            "the standard model's iteration does not settle: the mix loses about all its value",
            "check each asset's duration, spread and currency_share",
            place="assets",
        )

    def required_ratio(
        self, mix: Floats, rates: RateShocks, hedge_ratio: Floats | float = 0.0
    ) -> Floats:
        """The funding ratio (paths,) at which a fund with this `mix` just holds its buffer."""
        for _, own_funds in self.rounds(
            mix, np.ones(rates.liabilities.shape[1]), rates, hedge_ratio
        ):
            total = own_funds.total
        return 1 + total


def _gearing(regime: str, asset: Asset) -> float:
    """The gross value per euro held: Regeling art. 24(1)b, under 4."""
    return 1 / (1 - asset.debt_share) if asset.debt_share and regime == "2015" else 1.0


def _currency_risk(regime: str, assets: Mapping[str, Asset]) -> RiskPart:
    """Regeling art. 24(1)c. The currencies within each group count as one, where art. 25(1)e
    credits their spread. That can only overstate S3."""
    exposed = np.array([asset.currency_share for asset in assets.values()])
    emerging = exposed * [regime == "2015" and _emerging_part(*named) for named in assets.items()]
    return _risk(
        (shocks.CURRENCY_SHOCK * (exposed - emerging)).tolist(),
        (shocks.EMERGING_CURRENCY_SHOCK_2015 * emerging).tolist(),
        correlation=shocks.CURRENCY_CORRELATION_2015,
    )


def _emerging_part(name: str, asset: Asset) -> float:
    """Of the asset's foreign currency. Only the classes of listed equity name their markets."""
    if asset.emerging_currency is not None:
        return asset.emerging_currency
    if asset.ftk_class == "equity_emerging":
        return 1.0
    emerging = names_emerging_currency(name)
    if asset.currency_share and (emerging or asset.ftk_class != "equity_developed"):
        assumed = "emerging markets, going by its name" if emerging else "developed markets"
        warn(
            f"S3 takes the currencies of assets.{name} to be those of {assumed}. Give the part "
            f"that is in emerging currencies, from 0 to 1, as assets.{name}.emerging_currency."
        )
    return float(emerging)


def _credit_loss(regime: str, asset: Asset) -> float:
    if asset.ftk_class != "bonds":
        return 0.0
    if regime == "2007":
        return asset.duration * shocks.RELATIVE_SPREAD_RISE_2007 * max(asset.spread, 0.0)
    rises = [share * shocks.SPREAD_RISE_2015[r] for r, share in asset.rating_shares.items()]
    return asset.duration * sum(rises)


def _check_assets(ftk: Ftk, assets: Mapping[str, Asset]) -> None:
    for name, asset in assets.items():
        if asset.ftk_class is None:
            raise InputError(
                "the standard model does not know the class of this asset",
                "give it an ftk_class",
                place=f"assets.{name}",
            )
        # Bonds count as those of a European AAA state by default, which these hardly are.
        foreign = ftk.regime == "2015" and (asset.currency_share or names_emerging_market(name))
        doubtful = foreign and asset.ftk_class == "bonds" and not asset.gives("rating")
        if (asset.is_credit or doubtful) and not _credit_loss(ftk.regime, asset):
            key = "spread" if ftk.regime == "2007" else "rating"
            warn(
                f"assets.{name} adds no credit risk to S5, which in {ftk.regime} follows from its "
                f"{key}. Give assets.{name}.{key} if it has credit risk."
            )


def strategic_mix(assets: Mapping[str, Asset]) -> Floats:
    return np.array([asset.strategic_weight for asset in assets.values()])
