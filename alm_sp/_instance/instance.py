"""An instance: settings with every default filled in, and the data that they name."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from alm_sp._economy.base import Economy
from alm_sp._errors import InputError
from alm_sp._fund.world import World
from alm_sp._settings.limit_keys import gives_limit
from alm_sp._settings.root import Settings
from alm_sp._tree.nodes import Nodes


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A fund, its economy and its rules, as `load` returns it.

    Attributes
    ----------
    settings : object
        Every key, with the value that will be used. Tables and keys are attributes.
    path : pathlib.Path or None
        The instance file, if there is one.
    readings : tuple of dict
        How each file of data was read.
    warnings : tuple of str
        What loading had to say.

    Examples
    --------
    >>> fund = alm.load()
    >>> fund.name, fund.settings.contribution.max_rate
    ('Example fund', 0.3)
    """

    settings: Settings
    path: Path | None
    readings: tuple[Mapping[str, Any], ...]
    warnings: tuple[str, ...]
    _given: Settings
    _file_warnings: tuple[str, ...]  # a variant does not read the instance file again
    _own_economy: Economy | None
    _world: World | None
    _table: Nodes | None
    _policies: Mapping[str, Any]
    _renamed: bool = False  # a variant of a file, with a name of its own

    @property
    def name(self) -> str:
        """The title in reports."""
        return self.settings.name

    def __repr__(self) -> str:
        return f"<Instance {self.name!r} with assets {', '.join(self.settings.assets)}>"


def world_of(instance: Instance, purpose: str) -> World:
    """The instance's fund in its economy, for a `purpose` that a node table cannot serve."""
    if instance._world is None:
        raise InputError(
            f"{purpose} needs the fund's expected benefits, and there are none",
            "give liabilities.cash_flows or a [cohorts] table",
            instance.path,
            "liabilities",
        )
    return instance._world


def set_by_user(instance: Instance, key: str) -> bool:
    """Whether the user gave this limit, such as `assets.equity.max_weight`, or it is a default."""
    return gives_limit(instance._given, key)
