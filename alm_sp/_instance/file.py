"""Instance files: variants, overrides, and the paths of the tables that they name."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel

from alm_sp._errors import InputError, warn
from alm_sp._files.toml_text import parse_override, read_toml, split_key
from alm_sp._files.versions import require_known_version
from alm_sp._instance.schema import InstanceSettings
from alm_sp._settings.base import TableFile
from alm_sp._settings.root import FORMAT_VERSION, Settings
from alm_sp._settings.validation_errors import models_in, validated

__all__ = ["parse_override", "read_settings", "vary_settings"]

Table = dict[str, Any]

_MAX_DEPTH = 20
# Giving the key on the left drops the keys on the right that a base gave.
_DISPLACES = {
    "scenarios.table": ("branching", "seed", "arbitrage"),
    "scenarios.branching": ("table",),
    "economy.curve": ("flat_rate",),
    "economy.flat_rate": ("curve", "curve_kind"),
    "ftk.last_funding_ratio": ("policy_funding_ratio",),
    "ftk.policy_funding_ratio": ("last_funding_ratio",),
    "solver.gap": ("gap_of_liabilities",),
    "solver.gap_of_liabilities": ("gap",),
    "simulation.real_growth": ("real_rate",),
    "simulation.real_rate": ("real_growth",),
    "cohorts.offset": ("base_share",),
    "cohorts.base_share": ("offset",),
}


def read_settings(
    source: str | Path | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Settings:
    """The settings of an instance file, or of a mapping with the same keys."""
    draft = _Draft(None if isinstance(source, Mapping) else Path(source).expanduser())
    given = _as_table(source) if draft.file is None else read_toml(draft.file)
    for file, table in reversed(_with_bases(draft.file, given)):
        if "policies" in table:
            draft.table.pop("policies", None)
        draft.merge(draft.table, table, "", file)
    for key, value in (overrides or {}).items():
        draft.override(str(key), value)
    return draft.settings()


def vary_settings(given: Settings, overrides: Mapping[str, Any]) -> Settings:
    """Change dotted keys of settings whose defaults have not been filled in."""
    return read_settings(_as_table(given), overrides)


@dataclass
class _Draft:
    """Settings being merged, with the file that gave each key: None for Python or `--set`."""

    file: Path | None
    table: Table = field(default_factory=dict)
    origins: dict[str, Path | None] = field(default_factory=dict)
    overridden: list[list[str]] = field(default_factory=list)

    def override(self, key: str, value: Any) -> None:
        *parents, last = parts = _with_dotted_names(split_key(key), self.table)
        if value is None and not _holds(self.table, parts):
            _warn_of_typo(parts, self.table)
            if not _holds(self.table, parents):
                return  # or else an empty table, such as [ftk], would switch its rules on
        change = {last: _as_table(value)}
        for parent in reversed(parents):
            change = {parent: change}
        self.merge(self.table, change, "", None)
        self.overridden.append(parts)
        lost = [old for old in self.overridden[:-1] if not _holds(self.table, old)]
        self.overridden = [old for old in self.overridden if _holds(self.table, old)]
        for old in lost:
            if old[: len(parts)] != parts:
                warn(f"{'.'.join(old)} is not used: {key}, which comes after it, excludes it.")

    def merge(self, into: Table, change: Table, prefix: str, origin: Path | None) -> None:
        if prefix.count(".") > _MAX_DEPTH:
            raise InputError("has tables nested too deeply", file=origin)
        for key in _displaced(into, change, prefix):
            into.pop(key, None)
        for key, value in change.items():
            name, old = f"{prefix}{key}", into.get(key)
            is_table = isinstance(old, dict) or name in InstanceSettings.model_fields
            if value is None or (value is False and is_table):
                into.pop(key, None)
            elif isinstance(value, dict):
                if isinstance(old, str | Path):  # a plain path gains keys such as `unit`
                    into[key] = {"file": old}
                elif not isinstance(old, dict):
                    into[key] = {}
                self.merge(into[key], value, f"{name}.", origin)
            else:
                into[key] = value
                self.origins[f"{name}.file"] = origin
            self.origins[name] = origin

    def settings(self) -> Settings:
        require_known_version(self.table, FORMAT_VERSION, self.file)
        try:
            settings = validated(InstanceSettings, self.table)
        except InputError as error:
            file, place = self.origins.get(error.place, self.file), error.place
            if file is None and self.file is not None:
                file, place = self.file, f"{place} (overridden)"
            raise InputError(error.cause, error.cure, file, place) from None
        return self._with_located_tables(settings, "")

    def _with_located_tables(self, value: Any, key: str) -> Any:
        if isinstance(value, TableFile):
            return value.model_copy(update={"file": self._locate(value.file, key), "key": key})
        if isinstance(value, dict):
            return {k: self._with_located_tables(v, f"{key}.{k}") for k, v in value.items()}
        if isinstance(value, tuple):
            return tuple(self._with_located_tables(item, key) for item in value)
        if isinstance(value, BaseModel):
            prefix = f"{key}." if key else ""
            return value.model_copy(
                update={
                    name: self._with_located_tables(getattr(value, name), prefix + name)
                    for name in value.model_fields_set
                }
            )
        return value

    def _locate(self, path: Path, key: str) -> Path:
        origin = self.origins.get(f"{key}.file")
        if origin is not None or self.file is None:
            return _resolve(path, origin)
        beside, here = _resolve(path, self.file), _resolve(path, None)
        if not os.path.exists(beside):  # noqa: PTH110  Path.exists raises on a name too long
            return here
        if here != beside and here.exists():
            warn(f"{key}: {path} is both beside the instance and here. {beside} is used.")
        return beside


def _holds(table: Any, parts: Sequence[str]) -> bool:
    for part in parts:
        if not isinstance(table, dict) or part not in table:
            return False
        table = table[part]
    return True


def _warn_of_typo(parts: Sequence[str], table: Any) -> None:
    """A key that was not given may be removed, but a misspelt one leaves the real one in force."""
    for depth, part in enumerate(parts):
        if not isinstance(table, dict):
            return
        if part not in table:
            close = get_close_matches(part, list(table), n=1, cutoff=0.75)
            if close and part not in _key_names(InstanceSettings):
                meant = ".".join([*parts[:depth], *close, *parts[depth + 1 :]])
                warn(f"There is no {'.'.join(parts)} to remove. Did you mean {meant}?")
            return
        table = table[part]


def _key_names(kind: Any) -> set[str]:
    """Every key of these settings, at any depth."""
    fields = kind.model_fields if isinstance(kind, type) and issubclass(kind, BaseModel) else {}
    inner = [info.annotation for info in fields.values()] or get_args(kind)
    return set(fields).union(*map(_key_names, inner))


def _with_dotted_names(parts: Sequence[str], table: Any) -> list[str]:
    """A name that exists needs no quotes for its dots, as in `policies.5.2.step`."""
    for count in range(1, len(parts) + 1) if isinstance(table, dict) else ():
        if (name := ".".join(parts[:count])) in table:
            return [name, *_with_dotted_names(parts[count:], table[name])]
    return list(parts)


def _with_bases(file: Path | None, table: Table) -> list[tuple[Path | None, Table]]:
    """An instance, its base, that base's base, and so on."""
    chain = [(file, table)]
    while (base := table.pop("extends", None)) is not None:
        if not isinstance(base, str | Path):
            raise InputError(f"{base!r} is not a path", "name one file, in quotes", file, "extends")
        path = _resolve(Path(base), file)
        if any(seen and seen.resolve() == path for seen, _ in chain):
            names = " → ".join(seen.name for seen, _ in [*chain, (path, table)] if seen)
            raise InputError(f"files extend in a cycle: {names}", "remove one", file, "extends")
        file, table = path, read_toml(path, f"extends in {file}" if file else "extends")
        require_known_version(table, FORMAT_VERSION, file)
        chain.append((file, table))
    return chain


def _resolve(path: Path, instance: Path | None) -> Path:
    """An absolute path. Backslashes separate folders on every system."""
    portable = os.path.expanduser(str(path).replace("\\", "/").replace("\0", ""))  # noqa: PTH111
    folder = instance.parent if instance else Path()
    return Path(os.path.realpath(folder / portable))


def _displaced(old: Table, new: Table, prefix: str) -> list[str]:
    """Keys of a base that make no sense beside what a variant gives."""
    if prefix == "economy." and new.get("model") not in (None, old.get("model", "market")):
        for economy in models_in(InstanceSettings.model_fields["economy"].annotation):
            if economy.model_fields["model"].default == new["model"]:
                return [key for key in old if key not in economy.model_fields]
    if prefix == "indexation." and new.get("category") == "none":
        return ["target", "fixed_rate", "guaranteed_share"]
    given = [key for key, value in new.items() if value is not None]
    return [gone for key in given for gone in _DISPLACES.get(f"{prefix}{key}", ())]


def _as_table(value: Any) -> Any:
    """A copy in plain containers, with only the keys that were given."""
    if isinstance(value, BaseModel):
        given = (value.model_fields_set | {"model", "kind"}) - {"key"}
        value = {name: item for name, item in value if name in given}
    if isinstance(value, Mapping):
        return {str(key): _as_table(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_table(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value  # numpy's numbers and arrays
