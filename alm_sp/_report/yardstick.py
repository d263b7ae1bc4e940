"""Which policies of a study can be ranked: those that share their assumptions and their prices."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from alm_sp._catalog import STUDIES
from alm_sp._settings.idle_keys import matching

# Keys that say what an outcome counts for.
_PRICES = (
    "contribution.*_penalty",
    "contribution.max_rise",
    "contribution.max_fall",
    "solvency.*_penalty",
    "solvency.*_cost",
    "indexation.*_penalty",
    "indexation.*_cost",
    "indexation.target",
    "indexation.fixed_rate",
    "fund.indexation_target",
    "risk.method",
    "risk.breach_cost",
    "restitution.value",
    "horizon.*",
    "ftk.breach_cost",
    "ftk.horizon_cost",
    "scenarios.discount_spread",
    "simulation.risk_samples",
)
# Keys that a board or a lawmaker chooses, and those that leave the cost as it is. Any other key is
# an assumption, so that a new one is never ranked by mistake.
_CHOICES = (
    *(f"{table}.*" for table in ("policies", "groups", "solver", "scenarios", *STUDIES)),
    *(f"{table}.*" for table in ("contribution", "solvency", "risk", "indexation", "restitution")),
    *(f"assets.*.{key}" for key in ("holding", "*_weight", "max_trade")),
    *(f"assets.*.{key}" for key in ("duration", "index_linked", "currency_share")),
    *(f"simulation.{key}" for key in ("workers", "start_year", "real_*", "nominal_buffer")),
    *(f"simulation.{key}" for key in ("lasting_years", "contribution_limits", "cuts")),
    *("name", "format_version", "fund.sponsor", "hedge.*ratio", "hedge.collateral_rise", "ftk.*"),
)
# Facts about the fund and the world that stand among the rules.
_FACTS = (
    *(f"ftk.{key}" for key in ("expected_inflation", "future_proof_return", "past_rates")),
    *(f"ftk.{key}" for key in ("years_in_recovery", "*_funding_ratio", "underwriting_share")),
    *(f"ftk.{key}" for key in ("years_locked", "locked_rate")),
)
_WEALTH = "the total of the holdings"


@dataclass(frozen=True)
class Yardsticks:
    """The policies in groups that share one, and the keys in which those groups differ."""

    groups: list[list[str]]
    assumptions: list[str]
    prices: list[str]

    @property
    def shared(self) -> bool:
        return len(self.groups) == 1


def yardsticks_of(summary: Mapping[str, Any]) -> Yardsticks:
    """From a study's summary, so that one which was saved earlier is judged in the same way."""
    instances = [summary, *summary["other_instances"]]
    checksums = {file: crc for each in instances for file, crc in each.get("checksums", {}).items()}
    terms = [_terms(instance["settings"], checksums) for instance in instances]
    groups: list[dict[str, int]] = []
    for name, policy in summary["policies"].items():
        own = terms[policy["instance"]]
        alike = [g for g in groups if not any(_differing(own, terms[n]) for n in set(g.values()))]
        if alike:
            alike[0][name] = policy["instance"]
        else:
            groups.append({name: policy["instance"]})
    keys = dict.fromkeys(key for one in terms for other in terms for key in _differing(one, other))
    prices = matching(keys, _PRICES)
    return Yardsticks(list(map(list, groups)), [key for key in keys if key not in prices], prices)


def _terms(settings: Mapping[str, Any], checksums: Mapping[Any, Any]) -> dict[str, Any]:
    """An instance's assumptions and prices, by dotted key. A copy of a file is the same file."""
    leaves = dict(_leaves(settings))
    choices = set(matching(leaves, _CHOICES)) - set(matching(leaves, (*_PRICES, *_FACTS)))
    terms = {
        key: checksums.get(value, value) if key.endswith(".file") else value
        for key, value in leaves.items()
        if key not in choices
    }
    terms.setdefault("ftk.breach_cost", None)  # only a design under the FTK is fined for it
    return terms | {_WEALTH: math.fsum(each["holding"] for each in settings["assets"].values())}


def _leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """A table of assumptions also gives its keys, as it differs from one with others or none."""
    if isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        value = dict(enumerate(value, start=1))
    if not isinstance(value, Mapping):
        yield key, value
        return
    if matching([key], "economy* liabilities* cohorts* simulation.* assets.*.rating"):
        yield key, sorted(value)
    for name, item in value.items():
        yield from _leaves(item, f"{key}.{name}" if key else name)


def _differing(one: Mapping[str, Any], other: Mapping[str, Any]) -> list[str]:
    """To add an asset class or a table of rules is a choice, so only keys in both count."""
    return [key for key in one if key in other and not _same(one[key], other[key])]


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other)  # defaults that are computed may differ by rounding
    return bool(one == other)
