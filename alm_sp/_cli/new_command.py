"""`alm-sp new`."""

from pathlib import Path
from typing import Annotated

import typer

from alm_sp._cli import common
from alm_sp._cli.console import quoted
from alm_sp._errors import InputError

EXAMPLES = common.examples("new my-fund")


def command(
    directory: Annotated[Path | None, typer.Argument(metavar="DIR", help="A new folder.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The same as DIR.")] = None,
) -> None:
    """Write a starter instance with its data."""
    folder = directory or out
    if folder is None or out not in (None, folder):
        raise InputError("name one folder for the starter", "for example: alm-sp new my-fund")
    common.check_writable(folder)
    from alm_sp._api.starter import new

    path = new(folder)
    typer.echo(f"Wrote {path} and its data. Put in your own figures, or go on with:")
    typer.echo(f"  alm-sp solvency {quoted(path)}")
    typer.echo(f"  alm-sp advise {quoted(path)}")
