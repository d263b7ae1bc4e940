"""What a tree was grown from, as far as its result, its table or its folder still says."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from alm_sp._errors import InputError
from alm_sp._files.stored import RESULT_VERSION, SUMMARY, read_json
from alm_sp._settings.idle_keys import dotted, keys_given
from alm_sp._settings.root import Settings

# By dotted key, the settings of the instance that grew the tree.
Origin = Mapping[str, Any]

# Under this name a data frame's `attrs` and a graph's attributes hold the origin, as JSON.
ORIGIN = "alm_sp_origin"


def origin_in(summary: Mapping[str, Any]) -> Origin | None:
    """From the summary of a tree or a plan. One that grew its tree has a seed."""
    grown = summary.get("kind") in ("tree", "plan") and summary.get("seed") is not None
    settings = summary.get("settings")
    return plain(settings) if grown and isinstance(settings, Mapping) else None


def origin_beside(file: Path, nodes: int) -> Origin | None:
    """Of a node table that still lies in the folder where it was saved."""
    if file.name == "tree.csv" and file.with_name(SUMMARY).is_file():
        with suppress(InputError):
            summary = read_json(file.with_name(SUMMARY), RESULT_VERSION)
            return origin_in(summary) if summary.get("nodes") == nodes else None
    return None


def plain(tables: Mapping[str, Any]) -> dict[str, Any]:
    """By dotted key, as a saved summary has them."""
    text = json.dumps(tables, default=str)
    return dotted(json.loads(text, parse_constant=lambda _: None, object_hook=_file_as_given))


def _file_as_given(table: dict[str, Any]) -> dict[str, Any]:
    """Without the blank options of a file, which differ from version to version."""
    return {k: v for k, v in table.items() if v is not None} if "file" in table else table


def keys_changed(origin: Origin, given: Settings, settings: Settings) -> dict[str, bool]:
    """The keys that differ from the origin's, and for each whether the user gave it."""
    now, stated = plain(settings.model_dump()), keys_given(given, zeros=True)
    # An origin lacks the keys of other economies and later versions, and those that it left idle.
    known = {key for key, value in origin.items() if value is not None} | set(stated)
    changed = [key for key in now if key in known and origin.get(key) != now[key]]
    tables = {key.partition(".")[0] for key in now}
    changed += [key for key in origin if origin[key] and key.partition(".")[0] not in tables]
    return {key: key in stated for key in changed}
