"""Limits by their dotted key, such as `assets.equity.max_weight` or `hedge.max_ratio`."""

from alm_sp._settings.base import Section
from alm_sp._settings.root import Settings


def parts_of(key: str) -> tuple[str, str, str]:
    """The table, the name of an asset or a group, and the field. Only the name can hold dots."""
    table, rest = key.split(".", 1)
    name, _, field = rest.rpartition(".")
    return table, name, field


def _holder(settings: Settings, key: str) -> tuple[Section, str]:
    table, name, field = parts_of(key)
    found = getattr(settings, table)
    return (found[name] if isinstance(found, dict) else found), field


def limit_of(settings: Settings, key: str) -> float:
    return getattr(*_holder(settings, key))


def gives_limit(settings: Settings, key: str) -> bool:
    holder, field = _holder(settings, key)
    return holder.gives(field)


def with_limit(settings: Settings, key: str, limit: float) -> Settings:
    table, name, field = parts_of(key)
    found = getattr(settings, table)
    changed = _holder(settings, key)[0].model_copy(update={field: limit})
    return settings.model_copy(
        update={table: found | {name: changed} if isinstance(found, dict) else changed}
    )


def is_lower(key: str) -> bool:
    """Whether a figure must stay above the limit."""
    return parts_of(key)[2].startswith("min_") or key == "hedge.collateral_rise"
