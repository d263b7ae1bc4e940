"""Options, progress and output that all commands share."""

import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from alm_sp._errors import AlmError, RunError

if TYPE_CHECKING:
    from alm_sp._api.results import Result
    from alm_sp._instance.instance import Instance


class Exit(IntEnum):
    DONE = 0
    REGRESSION = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    FAILED = 5
    INTERRUPTED = 130

    @classmethod
    def of_solve(cls, status: str) -> "Exit":
        return {"infeasible": cls.INFEASIBLE, "no_plan": cls.NO_PLAN}.get(status, cls.DONE)


RESULTS = Path("results")
InstanceFile = Annotated[Path, typer.Argument(metavar="INSTANCE", help="An instance file (TOML).")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the results.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in solvency.years=4."),
]
Excel = Annotated[bool, typer.Option("--excel", help="Also write results.xlsx.")]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Cores to use. Default: all.")
]


def examples(*commands: str) -> str:
    """The end of a command's help. Put it in the module's EXAMPLES."""
    return "\b\nExamples:\n" + "\n".join(f"  alm-sp {command}" for command in commands)


def overrides(assignments: Sequence[str] | None) -> dict[str, Any]:
    from alm_sp._instance.file import parse_override

    return dict(parse_override(assignment) for assignment in assignments or ())


def load_instance(path: Path | None, assignments: Sequence[str] | None) -> "Instance":
    from alm_sp._instance.loading import load

    return load(path, overrides(assignments))


def check_writable(out: Path) -> None:
    """Refuse a folder that cannot take results before the work, not after it."""
    from alm_sp._files.output import require_writable

    require_writable(out)


def show(result: "Result") -> None:
    """Print the overview, and a line for each file that says what was read from it."""
    from alm_sp._files.readings import described

    typer.echo(repr(result))
    if lines := dict.fromkeys(map(described, result.summary.get("readings", []))):
        typer.echo("\n" + "\n".join(lines))


def finish(result: "Result", out: Path, excel: bool) -> None:
    """Save the result, and then show it, also if saving failed. Ctrl-C waits for both."""
    from alm_sp._api.interrupts import interrupts

    with interrupts(held=True) as ctrl_c:
        try:
            _save(result, out, excel)
        finally:
            show(result)
        typer.echo(f"\nWritten to {out}; the report is {out / 'report.html'}.")
    if ctrl_c.pressed:
        signal.raise_signal(signal.SIGINT)


def _save(result: "Result", out: Path, excel: bool) -> None:
    """The result ends with this process, so what `out` cannot take goes to another place."""
    from tempfile import gettempdir

    from alm_sp._files.output import RescuedError, numbered_folder

    try:
        result.save(out, excel=excel)
    except RescuedError:
        raise
    except AlmError as error:
        with suppress(AlmError, OSError):
            # Only Windows gives each user a temporary folder of their own.
            mode = 0o777 if os.name == "nt" else 0o700
            refuge = numbered_folder(Path(gettempdir()), "alm-sp-rescued", mode)
            try:
                result.save(refuge, excel=excel)
                error.add_note(f"The new result is saved in {refuge}.")
            except RunError:
                refuge.rmdir()
        raise


@contextmanager
def progress(description: str) -> Iterator[Callable[..., None]]:
    """A live line on a terminal. Call the result with any of description, completed and total."""
    if not sys.stderr.isatty():
        yield lambda **_: None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(20),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(description, total=None)
        yield lambda **fields: bar.update(task, **fields)
