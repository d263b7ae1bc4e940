"""Keys that other keys leave without effect.

They get a warning and no error, as a variant rightly inherits them from its base.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel

from alm_sp._catalog import STUDIES
from alm_sp._errors import warn
from alm_sp._settings.assets import USUAL_NAMES
from alm_sp._settings.root import Settings

# Whether the keys are idle; the dotted keys, or patterns as `matching` takes them; and why.
Rule = tuple[Any, str | list[str], str]

RETURN_KEYS = "assets.*.expected_return assets.*.volatility"
# What a tree overrules in an instance without expected benefits, and why.
NO_BENEFITS = (
    (
        f"scenarios.discount_spread scenarios.arbitrage economy.* {RETURN_KEYS}",
        "a node table has its own returns and discount factors",
    ),
    (
        "fund.wages fund.*arrears fund.indexation_target indexation.target indexation.fixed_rate "
        "indexation.guaranteed_share liabilities.*",
        "a node table has its own wages, indexation target and liabilities",
    ),
)
# Under these keys a zero asks for nothing, and so loses nothing.
_OFF_AT_ZERO = (
    "*_cost *_penalty contribution.* solvency.floor fund.contribution_rate liabilities.accrual_rate"
)
_NAMED_TABLES = ("assets", "groups", "policies")


def warn_of_idle_keys(given: Settings, settings: Settings) -> None:
    """Name the keys of `given` that do nothing under `settings`, which has the legal defaults."""
    unreported = keys_given(given)
    for rules in (_tree_rules, _economy_rules, _fund_rules, _model_rules, _ftk_rules, _asset_rules):
        for idle, keys, reason in rules(settings):
            found = matching(unreported, keys) if idle else []
            warn_unused(found, reason)
            unreported = [key for key in unreported if key not in found]


def warn_unused(keys: Sequence[str], reason: str) -> None:
    if keys:
        warn(f"{', '.join(keys)} {'are' if keys[1:] else 'is'} not used: {reason}.")


def keys_given(given: Settings, *, zeros: bool = False) -> list[str]:
    """The dotted keys that the user set. Only with `zeros` also those that ask for nothing."""
    return [
        f"{prefix}.{key}"
        for prefix, table in _tables(given)
        for key, value in table
        if key in table.model_fields_set and value is not None
        if zeros or _asks(f"{prefix}.{key}", value, type(table).model_fields[key].default)
        if (key, value) != ("model", "market")  # the default, which the loader fills in
    ]


def _asks(key: str, value: Any, default: Any) -> bool:
    return bool(value) or not (value is False or value == default or matching([key], _OFF_AT_ZERO))


def _tables(settings: Settings) -> Iterator[tuple[str, BaseModel]]:
    for name, table in settings:
        members = table.items() if name in _NAMED_TABLES else [("", table)]
        for member, keys in members:
            if isinstance(keys, BaseModel):
                yield f"{name}.{member}" if member else name, keys


def dotted(tables: Mapping[str, Any]) -> dict[str, Any]:
    """The values in the tables of dumped settings, by dotted key."""
    flat = {name: keys for name, keys in tables.items() if name not in _NAMED_TABLES}
    for name in _NAMED_TABLES:
        flat |= {f"{name}.{member}": keys for member, keys in (tables.get(name) or {}).items()}
    return {
        f"{table}.{key}": value
        for table, keys in flat.items()
        if isinstance(keys, Mapping)
        for key, value in keys.items()
    }


def matching(names: Iterable[str], patterns: str | Sequence[str]) -> list[str]:
    """The names that fit a pattern, in which * stands for anything. Text is split at its spaces."""
    parts = patterns.split() if isinstance(patterns, str) else patterns
    either = "|".join(re.escape(part).replace(r"\*", ".*") for part in parts)
    return list(filter(re.compile(either, re.DOTALL).fullmatch, names))


def _of(table: str, keys: str) -> list[str]:
    return [f"{table}.{key}" for key in keys.split()]


def _tree_rules(settings: Settings) -> Iterator[Rule]:
    table = settings.scenarios.table
    studied = any(study.table and settings.study_table(name) for name, study in STUDIES.items())
    alone = table and not (settings.has_benefits or studied)
    yield table, ["scenarios.seed"], "a node table is solved as it is"
    for keys, reason in NO_BENEFITS:
        yield alone, keys, reason


def _economy_rules(settings: Settings) -> Iterator[Rule]:
    economy, assets = settings.economy, settings.assets.values()
    yield not getattr(economy, "curve", None), "economy.curve_kind", "there is no economy.curve"
    yield (
        not any(asset.currency_share for asset in assets),
        "economy.currency_volatility",
        "no asset has a currency_share",
    )
    equity = [
        asset
        for name, asset in settings.assets.items()
        if (asset.kind or asset.ftk_class or USUAL_NAMES.get(name)) == "equity_developed"
    ]
    yield (
        all((asset.expected_return, asset.volatility) != (None, None) for asset in equity),
        "economy.dividend_* economy.valuation_*",
        "Gordon's model drives only developed equity without an expected_return or a volatility",
    )
    mismatch = settings.study_table("mismatch")
    yield (
        mismatch and not any(horizon.years for horizon in mismatch.horizons.values()),
        "mismatch.paths mismatch.seed",
        "all horizons are typed in",
    )


def _fund_rules(settings: Settings) -> Iterator[Rule]:
    liabilities, fund = settings.liabilities, settings.fund
    stylised = _of("liabilities", "accrual_rate entry_age retirement_age payout_years")
    premium = _of("ftk", "premium_needs_shortage indexation_funding smoothing past_rates")
    yield liabilities.basis != "fixed", ["liabilities.rate"], 'liabilities.basis is not "fixed"'
    yield (
        liabilities.cash_flows and not fund.wages,
        [*stylised, "liabilities.costs", "contribution.*", "fund.contribution_rate", *premium],
        "without fund.wages the fund is closed",
    )
    yield liabilities.accrual, stylised, "liabilities.accrual gives the accrual"
    payments = _of("solvency", "floor ceiling remedial_penalty remedial_cost emergency_cost")
    yield (
        not fund.sponsor,
        [*payments, "contribution.rate_after_remedial", "fund.years_overfunded", "restitution.*"],
        "the fund has no sponsor",
    )
    yield (
        fund.sponsor and settings.simulation.cuts != "allowed",
        "solvency.cut_cost",
        'a fund with a sponsor cuts no rights, unless simulation.cuts is "allowed"',
    )


def _model_rules(settings: Settings) -> Iterator[Rule]:
    method = f'risk.method is "{settings.risk.method}"'
    yield settings.risk.method != "icc", _of("risk", "level limit"), method
    yield settings.risk.method != "chance", ["risk.probability"], method
    yield settings.risk.method == "none", ["risk.breach_cost"], method
    yield (
        settings.indexation.target == "none" and not settings.fund.indexation_target,
        ["indexation.guaranteed_share"],
        'indexation.target is "none"',
    )
    yield (
        settings.indexation.target != "fixed",
        ["indexation.fixed_rate"],
        'indexation.target is not "fixed"',
    )
    yield not settings.restitution, ["fund.years_overfunded"], "there is no [restitution] table"


def _ftk_rules(settings: Settings) -> Iterator[Rule]:
    if ftk := settings.ftk:
        for switch, keys in (
            ("long_recovery", "recovery_years recovery_renewed years_in_recovery horizon_cost"),
            ("policy_ratio", "last_funding_ratio policy_funding_ratio"),
            ("catch_up_limit", "catch_up_share"),
        ):
            yield not getattr(ftk, switch), _of("ftk", keys), f"ftk.{switch} is false"
        plan_keys = _of("ftk", "recovery_cuts recovery_rate")
        yield not ftk.projects_recovery, plan_keys, "there is no renewed recovery plan of 2015"
        yield settings.fund.sponsor, ["ftk.recovery_cuts"], "a fund with a sponsor cuts no rights"
        premium = _of("ftk", "smoothing premium_needs_shortage")
        yield ftk.contribution == "free", premium, 'ftk.contribution is "free"'
        smoothing = f'ftk.smoothing is "{ftk.smoothing}"'
        yield ftk.smoothing != "moving_average", ["ftk.past_rates"], smoothing
        yield ftk.smoothing == "expected_return", ["ftk.indexation_funding"], smoothing
        yield ftk.smoothing != "expected_return", _of("ftk", "years_locked locked_rate"), smoothing


def _asset_rules(settings: Settings) -> Iterator[Rule]:
    for name, asset in settings.assets.items():
        yield (
            (asset.ftk_class or USUAL_NAMES.get(name)) not in ("bonds", None),
            _of(f"assets.{name}", "duration rating spread index_linked"),
            'its ftk_class is not "bonds"',
        )
        currency = f"assets.{name}.emerging_currency"
        yield not asset.currency_share, [currency], "it has no currency_share"
        yield (
            settings.ftk and settings.ftk.regime == "2007",
            [currency, f"assets.{name}.debt_share"],
            'ftk.regime is "2007"',
        )
