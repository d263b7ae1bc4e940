"""`load`: from an instance file to an instance."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from alm_sp._catalog import policy_class
from alm_sp._economy.base import Economy
from alm_sp._economy.checks import check_economy
from alm_sp._errors import InputError, blame, recorded_warnings
from alm_sp._files.readings import recorded_readings
from alm_sp._instance.checks import (
    check_fund,
    warn_of_hedge,
    warn_of_own_economy,
    warn_of_percentages,
    warn_of_units,
)
from alm_sp._instance.file import read_settings, vary_settings
from alm_sp._instance.foreign_tree import warn_of_foreign_tree
from alm_sp._instance.instance import Instance
from alm_sp._instance.node_table import read_nodes
from alm_sp._instance.tree_origin import origin_beside
from alm_sp._instance.world import duration_today, liabilities_today, load_world
from alm_sp._settings.cohort_defaults import with_cohort_defaults
from alm_sp._settings.defaults import with_fund_defaults, with_implied_defaults
from alm_sp._settings.ftk_defaults import with_legal_defaults
from alm_sp._settings.mandate import with_todays_hedge
from alm_sp._settings.root import Settings
from alm_sp._settings.validation_errors import validated
from alm_sp._tree.ftk_columns import swap_columns
from alm_sp._tree.nodes import Nodes

Source = Instance | str | PathLike[str] | Mapping[str, Any]


def builtin_path() -> Path:
    """The built-in fund. A wheel has a copy of it; a checkout has the original."""
    package = Path(__file__).parent.parent
    packed = package / "_builtin" / "builtin.toml"
    return packed if packed.exists() else package.parent / "instances" / "builtin.toml"


def load(
    source: Source | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    economy: Economy | None = None,
) -> Instance:
    """Read an instance and the files that it names.

    Parameters
    ----------
    source : path, dict or Instance, optional
        An instance file, a dictionary of the same tables, or an instance to vary. Default: the
        built-in fund.
    overrides : dict, optional
        New values by dotted key, such as ``{"solvency.years": 4}``. None removes a key. Rates
        and ratios are fractions.
    economy : Economy, optional
        Your own process, in place of the one in the ``[economy]`` table.

    Returns
    -------
    Instance
        With every default filled in.

    Raises
    ------
    InputError
        With the file, the place, the cause and the cure.

    Examples
    --------
    >>> careful = alm.load(alm.new("fund"), {"assets.equity.max_weight": 0.35})
    >>> careful.settings.assets["equity"].max_weight
    0.35
    """
    changes = _as_overrides(overrides)
    base = source if isinstance(source, Instance) else None
    if base is not None:
        if not changes and economy is None:
            return base
        economy = base._own_economy if economy is None else economy
    with recorded_warnings() as notes:
        path, given = _read(source, changes)
    with blame(path):
        instance = _assemble(given, path, economy, (*(base._file_warnings if base else ()), *notes))
    renamed = changes["name"] is not None if "name" in changes else bool(base and base._renamed)
    return replace(instance, _renamed=renamed and path is not None)


def is_model(source: object) -> bool:
    """Whether this is a Pyomo model from `build_model`."""
    return isinstance(getattr(source, "alm_instance", None), Instance) and _is_pyomo(source)


def _is_pyomo(source: object) -> bool:
    return hasattr(source, "parent_block")


def listed(sources: Any) -> list[Any]:
    """One source or several, as a list. Iterating over a model gives None: the built-in fund."""
    single = isinstance(sources, str | bytes | Mapping) or hasattr(sources, "columns")
    several = isinstance(sources, Iterable) and not (single or _is_pyomo(sources))
    return list(sources) if several else [sources]


def _as_overrides(overrides: object) -> Mapping[str, Any]:
    if overrides is None or (isinstance(overrides, list | tuple) and not overrides):
        return {}
    if not isinstance(overrides, Mapping):
        raise InputError("the overrides are no dictionary", 'give them as {"solvency.years": 4}')
    return overrides


def _read(source: object, overrides: Mapping[str, Any]) -> tuple[Path | None, Settings]:
    if isinstance(source, Instance):
        return source.path, vary_settings(source._given, overrides)
    if isinstance(source, Mapping):
        return None, read_settings(source, overrides)
    if isinstance(source, str) and not source.strip():
        raise InputError("the instance's path is empty", "name an instance file")
    if source is None or isinstance(source, str | PathLike):
        path = builtin_path() if source is None else Path(source)
        return path, read_settings(path, overrides)
    if is_model(source):
        raise InputError(
            "a model is not an instance, and your changes to it would be lost here",
            "pass the instance that it was built from. Only solve, check and advise take a model",
        )
    raise InputError(
        f"{type(source).__name__} is not an instance",
        "pass a path, a dictionary, or what load returns",
    )


def _assemble(
    given: Settings, path: Path | None, economy: Economy | None, file_warnings: tuple[str, ...]
) -> Instance:
    with recorded_warnings() as warnings, recorded_readings() as readings:
        settings = with_implied_defaults(with_legal_defaults(with_cohort_defaults(given)))
        settings = settings.with_defaults(name=path.stem if path else "instance")
        check_fund(settings)
        warn_of_percentages(settings)
        warn_of_hedge(settings)
        if economy is not None:
            check_economy(economy, tuple(settings.assets))
            warn_of_own_economy(given)
        world = load_world(settings, economy) if settings.has_benefits else None
        settings = world.settings if world else settings
        table = read_nodes(settings.scenarios.table) if settings.scenarios.table else None
        if table:
            table = for_assets(table, settings)
            settings = _sized_to(settings, table)
        elif world:
            settings = _hedged(settings, liabilities_today(world), duration_today(world))
            settings = _sized(settings, liabilities_today(world), closed=world.fund.closed)
        settings, policies = _with_policies(settings)
        instance = Instance(
            settings=settings,
            path=path,
            readings=tuple(readings),
            warnings=(),
            _given=given,
            _file_warnings=file_warnings,
            _own_economy=economy,
            _world=replace(world, settings=settings) if world else None,
            _table=table,
            _policies=policies,
        )
        if world and table and (file := settings.scenarios.table):
            warn_of_foreign_tree(instance, table, origin_beside(file.file, len(table)))
    return replace(instance, warnings=(*file_warnings, *warnings))


def _with_policies(settings: Settings) -> tuple[Settings, dict[str, Any]]:
    tables, policies = {}, {}
    for name, keys in settings.policies.items():
        kind = policy_class(keys.get("kind"), f"policies.{name}")
        tables[name] = kind._completed(keys, settings)
        policies[name] = validated(kind, tables[name], f"policies.{name}")
    return settings.model_copy(update={"policies": tables} if tables else {}), policies


def for_assets(nodes: Nodes, settings: Settings) -> Nodes:
    """The tree with a column of returns for each of the instance's assets, in their order."""
    for name in settings.assets:
        if name not in nodes.assets:
            raise InputError(
                f"the node table has no column return_{name}",
                f"add it, or name the asset as one of {', '.join(nodes.assets)}",
                place=f"assets.{name}",
            )
    if unused := [name for name in nodes.assets if name not in settings.assets]:
        raise InputError(
            f"the node table has returns for {unused[0]}, which is not an asset",
            f"add [assets.{unused[0]}] with holding = 0, and max_weight = 0 to keep it out",
            place="assets",
        )
    columns = [nodes.assets.index(name) for name in settings.assets]
    return replace(nodes, assets=tuple(settings.assets), returns=nodes.returns[:, columns])


def _hedged(settings: Settings, liabilities: float, duration: float) -> Settings:
    if settings.hedge is None:
        return settings
    hedge = with_todays_hedge(settings.hedge, settings.assets, liabilities, duration)
    return settings.model_copy(update={"hedge": hedge})


def _sized_to(settings: Settings, nodes: Nodes) -> Settings:
    if settings.hedge:
        duration = float(swap_columns(nodes)[0][0])
        settings = _hedged(settings, float(nodes.liabilities_nominal[0]), duration)
    return _sized(settings, float(nodes.liabilities_nominal[0]), closed=not nodes.wages.any())


def _sized(settings: Settings, liabilities: float, *, closed: bool) -> Settings:
    warn_of_units(settings, liabilities)
    return with_fund_defaults(settings, liabilities, closed=closed)


def on_tree(instance: Instance, nodes: Nodes) -> Instance:
    """The instance with its defaults in money, which only a tree can give if it has no fund."""
    return replace(instance, settings=_sized_to(instance.settings, nodes))
