"""From the `truth` of a study to the instance's fund in that economy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from alm_sp._economy.base import Economy
from alm_sp._economy.bond_returns import warn_of_bond_returns
from alm_sp._economy.catalog import ECONOMIES
from alm_sp._economy.checks import check_economy
from alm_sp._errors import InputError, blame, warn
from alm_sp._fund.world import World
from alm_sp._instance.file import read_settings, vary_settings
from alm_sp._instance.instance import Instance, world_of
from alm_sp._instance.loading import Source
from alm_sp._instance.world import liabilities_today, load_economy
from alm_sp._settings.base import TableFile
from alm_sp._settings.idle_keys import RETURN_KEYS, dotted, keys_given, matching, warn_unused
from alm_sp._settings.root import Settings
from alm_sp._settings.validation_errors import nearest

TruthSource = Source | Economy
_MODELS = [economy.model_fields["model"].default for economy in ECONOMIES]
_SET_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".csv", ".txt")
_CURVE_KEYS = ("curve", "curve_kind", "flat_rate")
# The rest of an asset's table says what the fund holds, and that does not depend on the economy.
_RETURN_KEYS = ("expected_return", "volatility", "spread")


@dataclass(frozen=True)
class Truth:
    """The instance's fund in another economy.

    Attributes
    ----------
    name : for reports
    described : for the summary: the economy's keys, or where it comes from
    """

    name: str
    world: World
    described: Mapping[str, Any]


def load_truth(instance: Instance, source: TruthSource) -> Truth:
    """`source` is a model's name, an [economy] table, an instance or its file, an `Economy`, or
    the file of DNB's scenario set."""
    world = world_of(instance, "a simulation")
    kind = world.settings.simulation.kind
    if kind in ("historical", "dnb"):
        raise InputError(
            f"the paths of a {kind} run are the truth already",
            "leave out the truth, or simulation.history and simulation.scenario_set",
            place="truth",
        )
    truth = _truth(instance, world, source)
    own, true = liabilities_today(world), liabilities_today(truth.world)
    if not math.isclose(own, true, rel_tol=1e-3):
        warn(
            f"The truth, {truth.name}, starts on another curve: today's liabilities are "
            f"{true:,.0f} there, and {own:,.0f} in the instance. The truth's hold on its paths."
        )
    return truth


def _truth(instance: Instance, world: World, source: TruthSource) -> Truth:
    if isinstance(source, Economy):
        return _own(world, source)
    if isinstance(source, str) and source in _MODELS:
        source = {"model": source}
    if isinstance(source, Mapping) and "model" in source:
        changes = {f"economy.{key}": value for key, value in source.items()}
        table = vary_settings(instance._given, changes).economy
        kept = matching(keys_given(instance._given), RETURN_KEYS)
        if kept and type(table) is not type(world.settings.economy):
            warn(
                f"The truth, {source['model']}, keeps the instance's {', '.join(kept)} in place of "
                "its own. To test those too, give the truth as a file or an instance."
            )
        return _built(world, world.settings.model_copy(update={"economy": table}), None)
    if isinstance(source, Instance):
        settings = _merged(instance, source._given, source.path)
        if source._own_economy is not None:
            return _own(replace(world, settings=settings), source._own_economy)
        return _built(world, settings, source.path)
    if isinstance(source, Mapping) and source:
        return _built(world, _merged(instance, read_settings(source), None), None)
    if not isinstance(source, str | PathLike) or not source:
        cure = "give a model's name, an instance or its file, an Economy, or DNB's scenario set"
        what = repr(source) if isinstance(source, str | Mapping) else type(source).__name__
        raise InputError(f"{what} is not an economy", cure, place="truth")
    return _from_file(instance, world, Path(source).expanduser())


def _from_file(instance: Instance, world: World, file: Path) -> Truth:
    if not file.suffix and not file.exists():
        cure = nearest(str(file), _MODELS)
        raise InputError(f"{str(file)!r} is neither a model nor a file", cure, place="truth")
    if file.suffix.lower() not in _SET_SUFFIXES:
        return _built(world, _merged(instance, read_settings(file), file), file)
    keys = {"kind": "dnb", "scenario_set": TableFile(file=file.absolute(), key="truth")}
    simulation = world.settings.simulation.model_copy(update=keys)
    world = replace(world, settings=world.settings.model_copy(update={"simulation": simulation}))
    return Truth(file.name, world, {"scenario_set": str(file.absolute())})


def _own(world: World, economy: Economy) -> Truth:
    check_economy(economy, tuple(world.settings.assets))
    name = type(economy).__qualname__
    warn_of_bond_returns(economy, world.settings.assets, f"The truth, {name},")
    return Truth(name, replace(world, economy=economy), {"model": name})


def _built(world: World, settings: Settings, file: Path | None) -> Truth:
    with blame(file):
        settings, economy = load_economy(settings)
    described = settings.economy.model_dump(mode="json")
    name = file.stem if file else described["model"]
    warn_of_bond_returns(economy, settings.assets, f"The truth, {name},")
    return Truth(name, replace(world, settings=settings, economy=economy), described)


def _merged(instance: Instance, truth: Settings, file: Path | None) -> Settings:
    """With the truth's economy and returns. Without a curve of its own it keeps the instance's."""
    settings = instance.settings
    if unknown := [name for name in truth.assets if name not in settings.assets]:
        cure = nearest(unknown[0], list(settings.assets))
        raise InputError("the fund has no such asset", cure, file, f"assets.{unknown[0]}")
    _warn_of_other_keys(instance, truth)
    table = truth.economy
    if not (table.gives("curve") or table.gives("flat_rate")):
        shared = (
            set(_CURVE_KEYS) & set(type(table).model_fields) & settings.economy.model_fields_set
        )
        table = table.model_copy(update={key: getattr(settings.economy, key) for key in shared})
    assets = dict(settings.assets)
    for name, asset in truth.assets.items():
        # A spread that the file leaves out may be its kind's, and is not zero.
        keys = [key for key in _RETURN_KEYS if key != "spread" or asset.gives(key)]
        assets[name] = assets[name].model_copy(update={key: getattr(asset, key) for key in keys})
    return settings.model_copy(update={"economy": table, "assets": assets})


def _warn_of_other_keys(instance: Instance, truth: Settings) -> None:
    """A truth that is a whole instance may differ in more than its economy."""
    stated, theirs = keys_given(truth, zeros=True), dotted(truth.model_dump())
    ours = [dotted(settings.model_dump()) for settings in (instance._given, instance.settings)]
    used = matching(stated, ["economy.*", *(f"assets.*.{key}" for key in _RETURN_KEYS)])
    used += matching(stated, "simulation.* solver.* scenarios.seed scenarios.branching")
    if not truth.has_benefits:  # it is no fund, but an asset's table cannot do without a holding
        used += matching(stated, "assets.*.holding")
    other = [k for k in stated if k not in used and all(theirs[k] != own.get(k) for own in ours)]
    warn_unused(other, "a truth gives only its economy and its assets' returns")
