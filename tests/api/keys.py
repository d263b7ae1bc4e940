"""Every key of an instance, each with another value than it has."""

import typing

from pydantic import BaseModel

import alm_sp as alm

# Values for keys that have none by default, or whose neighbours are invalid.
_VALUES = {
    "economy.correlations": {"equity": {"rates": 0.3}},
    "ftk.past_rates": [0.01, 0.05],
    "liabilities.value": 1e9,
    "scenarios.branching": [3, 2],
}
_TRIED = (0.03, 1.25, 0.5, 12)


def _literals(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [value for inner in typing.get_args(annotation) for value in _literals(inner)]


def _others(key, value, annotation):
    if key in _VALUES:
        return [_VALUES[key]]
    if isinstance(value, bool):
        return [not value]
    if choices := _literals(annotation):
        return [choice for choice in choices if choice != value]
    if isinstance(value, int):
        return [value + 1, value - 1]
    if isinstance(value, float) and value:
        return [0.9 * value, 1.1 * value]
    return _TRIED if not value else ()


def _keys(table, prefix):
    for name, value in table:
        if isinstance(value, BaseModel) and not hasattr(value, "file"):
            yield from _keys(value, f"{prefix}{name}.")
        elif name in ("assets", "groups") and not prefix:
            for member, inner in value.items():
                yield from _keys(inner, f"{name}.{member}.")
        elif prefix:
            key = prefix + name
            yield key, _others(key, value, type(table).model_fields[name].annotation)


def variants(instance, tables=""):
    """For each key of these tables, the instance with the first other value that it accepts."""
    for key, values in _keys(instance.settings, ""):
        for value in values if key.startswith(tables) else ():
            try:
                variant = alm.load(instance, {key: value})
            except alm.InputError:
                continue
            yield key, variant
            break
