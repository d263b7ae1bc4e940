"""`alm-sp advise`."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from alm_sp._cli import common
from alm_sp._cli.common import RESULTS, Excel, Exit, Out, Set, Workers
from alm_sp._errors import InputError

EXAMPLES = common.examples(
    "advise",
    "advise fund.toml --out results",
    "advise fund.toml --wish cut=0.05 --years 20",
)


def command(
    instance: Annotated[
        Path | None,
        typer.Argument(metavar="[INSTANCE]", help="An instance file. Default: the built-in fund."),
    ] = None,
    years: Annotated[
        int | None,
        typer.Option(metavar="N", help="The years that count. Default: simulation.years, or 15."),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="For all trees and paths.")] = None,
    wish: Annotated[
        list[str] | None,
        typer.Option(
            metavar="EVENT=CHANCE",
            help="The largest chance of a cut, a sponsor_payment or underfunding, as in cut=0.05.",
        ),
    ] = None,
    truth: Annotated[
        str | None,
        typer.Option(metavar="MODEL|FILE", help="Report the risks in this other economy."),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for the whole command.")
    ] = None,
    work_limit: Annotated[
        float | None, typer.Option(metavar="W", help="Work, for repeatable results. Default: 50.")
    ] = None,
    workers: Workers = None,
    assignments: Set = None,
    out: Out = RESULTS,
    excel: Excel = False,
) -> None:
    """Advise this year's mix, hedge, contribution rate and indexation, for a view of 15 years.

    Writes summary.json, statistics.csv and report.html. Ctrl-C keeps the best advice so far.
    """
    started = time.monotonic()
    common.check_writable(out)
    loaded = common.load_instance(instance, assignments)
    from alm_sp._studies.advice.result import advise_from

    changes: dict[str, Any] = {"simulation.years": years, "simulation.seed": seed}
    if unclear := [stated for stated in wish or () if "=" not in stated]:
        raise InputError(f"{unclear[0]!r} has no chance", "write it as cut=0.05", place="--wish")
    changes |= common.overrides([f"advice.wishes.{stated}" for stated in wish or ()])
    keys = {"time_limit": time_limit, "work_limit": work_limit, "workers": workers}
    with common.progress("starting") as show:

        def progress(step: str, done: float) -> None:
            show(description=step, completed=done, total=1)

        advice = advise_from(started, loaded, changes, keys, None, truth, progress)
    common.finish(advice, out, excel)
    if advice.summary["interrupted"]:
        raise typer.Exit(Exit.INTERRUPTED)
