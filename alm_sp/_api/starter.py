"""`new`: a starter instance."""

from __future__ import annotations

import os
from os import PathLike
from pathlib import Path

from alm_sp._errors import InputError
from alm_sp._files.output import write_files
from alm_sp._instance.loading import builtin_path


def new(directory: str | PathLike[str]) -> Path:
    """Write a commented instance that solves as it is, with its data.

    Parameters
    ----------
    directory : path
        The folder, which is made if need be. No file in it is ever overwritten.

    Returns
    -------
    pathlib.Path
        The instance file.

    Examples
    --------
    >>> alm.new("my-fund").name
    'fund.toml'
    """
    original, folder = builtin_path().with_name("starter.toml"), Path(directory)
    sources = {name: original.parent / name for name in ("data/curve.csv", "data/benefits.csv")}
    sources["fund.toml"] = original
    for name in sources:
        if os.path.lexists(folder / name):
            raise InputError(
                "this file exists, and is left as it is", "choose a new folder", folder / name
            )
    write_files(folder, {name: source.read_bytes() for name, source in sources.items()})
    return folder / "fund.toml"
