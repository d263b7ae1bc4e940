"""Who takes part in a study: each instance or swept variant, with its policies by name."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from alm_sp._errors import InputError, warn
from alm_sp._files.toml_text import split_key
from alm_sp._instance.instance import Instance
from alm_sp._instance.loading import Source, load
from alm_sp._policies.fixed_mix import FixedMix
from alm_sp._simulation.policy import Policy, as_policy

_COMMON_KEYS = ("paths", "years", "seed")


@dataclass(frozen=True)
class Variant:
    """An instance with its policies, by their names in the study.

    Attributes
    ----------
    swept : for each of those names, the series it belongs to and the swept key and value
    """

    instance: Instance
    policies: dict[str, Policy]
    swept: dict[str, tuple[str, str, Any]] = field(default_factory=dict)


def variants_of(
    sources: Sequence[Source | None],
    policies: Mapping[str, object] | None,
    options: Mapping[str, int | None],
    sweep: Mapping[str, Sequence[Any]] | None,
) -> list[Variant]:
    """`options` are keys of [simulation] that the caller sets for all instances."""
    instances = _on_common_shocks([_with_options(source, options) for source in sources])
    own = None if policies is None else _own_policies(policies)
    rules = [own or _policies_in(instance) for instance in instances]
    clashing = max(Counter(name for each in rules for name in each).values()) > 1
    prefixes = [f"{label}: " * clashing for label in _labels(instances)]
    variants = [
        Variant(instance, {prefix + name: policy for name, policy in each.items()})
        for instance, prefix, each in zip(instances, prefixes, rules, strict=True)
    ]
    if sweep is None:
        return variants
    key, values = _checked_sweep(sweep, own_policies=own is not None)
    return [
        each
        for variant, prefix in zip(variants, prefixes, strict=True)
        for each in _swept(variant, prefix, own, key, values)
    ]


def _with_options(source: Source | None, options: Mapping[str, int | None]) -> Instance:
    """An instance that has these values already is not read again."""
    has = (
        source.settings.simulation.model_dump(exclude_unset=True)
        if type(source) is Instance
        else {}
    )
    new = {key: value for key, value in options.items() if value not in (None, has.get(key))}
    return load(source, {f"simulation.{key}": value for key, value in new.items()})


def _on_common_shocks(instances: list[Instance]) -> list[Instance]:
    """The first instance sets the paths, the years and the seed for all."""
    if not instances:
        raise InputError("there is no instance to simulate", "give at least one")
    first, *others = instances
    common, aligned = first.settings.simulation, [first]
    for instance in others:
        own = instance.settings.simulation
        if own.kind != common.kind:
            raise InputError(
                f"a {own.kind} run cannot share its paths with the {common.kind} run {first.name}",
                "run them apart, or give both the same simulation.kind",
                instance.path,
                "simulation.kind",
            )
        if instance.settings.amounts_in != first.settings.amounts_in:
            warn(
                f"amounts_in of {instance.name} is not used: its amounts are compared and shown "
                f"as if they were in the unit of {first.name}. Give both in one unit."
            )
        differing = [key for key in _COMMON_KEYS if getattr(own, key) != getattr(common, key)]
        for key in filter(own.gives, differing):
            warn(
                f"{instance.name} runs with simulation.{key} = {getattr(common, key)}, as "
                f"{first.name} does, and not with its own {getattr(own, key)}."
            )
        aligned.append(load(instance, {f"simulation.{k}": getattr(common, k) for k in differing}))
    return aligned


def _labels(instances: Sequence[Instance]) -> list[str]:
    """Names that tell the instances apart. A variant may have inherited its base's name."""
    stems = [instance.path.stem if instance.path else instance.name for instance in instances]
    for labels in (stems, [instance.name for instance in instances]):
        if len(set(labels)) == len(labels):
            return labels
    return [f"{stem} {number}" for number, stem in enumerate(stems, start=1)]


def _own_policies(policies: Mapping[str, object]) -> dict[str, Policy]:
    if not (isinstance(policies, Mapping) and policies and all(type(n) is str for n in policies)):
        raise InputError(
            "this is not a dictionary of policies by name",
            'pass one such as {"fixed": FixedMix(equity=0.5, bonds=0.5)}',
            place="policies",
        )
    return {name: as_policy(policy, name) for name, policy in policies.items()}


def _policies_in(instance: Instance) -> dict[str, Policy]:
    if not instance._policies:
        warn(
            f"{instance.name} has no [policies.<name>] table. The policy 'fixed' keeps the "
            "strategic mix and today's contribution rate, and indexes as far as the rules allow."
        )
    return dict(instance._policies) or {"fixed": FixedMix()}


def _checked_sweep(
    sweep: Mapping[str, Sequence[Any]], *, own_policies: bool
) -> tuple[str, list[Any]]:
    if not isinstance(sweep, Mapping) or len(sweep) != 1:
        raise InputError(
            "a sweep varies one key", 'give it as {"risk.limit": [0.02, 0.04]}', place="sweep"
        )
    ((key, given),) = ((str(key), values) for key, values in sweep.items())
    try:
        # numpy's numbers become Python's, as the settings are strict about types.
        values = [value.item() if hasattr(value, "item") else value for value in given]
    except TypeError:
        values = []
    if isinstance(given, str) or not values or len(set(map(str, values))) < len(values):
        raise InputError("a sweep needs a list of different values", "give one", place=key)
    if own_policies and key.startswith("policies."):
        raise InputError(
            "the instance's policies are not run, as others were passed",
            "pass a policy for each value instead",
            place=key,
        )
    return key, values


def _swept(
    variant: Variant, prefix: str, own: dict[str, Policy] | None, key: str, values: list[Any]
) -> list[Variant]:
    """One variant for each value. Policies that the key cannot affect run only once."""
    unswept = {label.removeprefix(prefix): rule for label, rule in variant.policies.items()}
    affected, (table, *inner) = list(unswept), split_key(key)
    if table == "policies" and inner:
        affected = [name for name in affected if name == inner[0]]
        if not affected:
            raise InputError(
                "the instance has no such policy",
                f"name one of {', '.join(unswept)}, in quotes if it has a dot",
                variant.instance.path,
                key,
            )
    swept_variants = []
    for value in values:
        instance = load(variant.instance, {key: value})
        policies = own or instance._policies or unswept
        names = {name: f"{prefix}{name} ({key.rpartition('.')[2]}={value})" for name in affected}
        swept = {label: (prefix + name, key, value) for name, label in names.items()}
        swept_variants.append(Variant(instance, {names[n]: policies[n] for n in affected}, swept))
    rest = {n: p for n, p in variant.policies.items() if n.removeprefix(prefix) not in affected}
    return swept_variants + [replace(variant, policies=rest)] * bool(rest)
