"""`alm-sp solve`."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alm_sp._cli import common
from alm_sp._cli.common import RESULTS, Excel, Exit, Out, Set, Workers

if TYPE_CHECKING:
    from alm_sp._instance.instance import Instance
    from alm_sp._solver.program import Progress

EXAMPLES = common.examples(
    "solve",
    "solve fund.toml --time-limit 120 --out results",
    "solve fund.toml --set solvency.years=4 --excel",
)


def command(
    instance: Annotated[
        Path | None,
        typer.Argument(metavar="[INSTANCE]", help="An instance file. Default: the built-in fund."),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for the whole command.")
    ] = None,
    work_limit: Annotated[
        float | None, typer.Option(metavar="W", help="A limit on work, for repeatable results.")
    ] = None,
    gap: Annotated[
        float | None, typer.Option(metavar="G", help="Stop at this relative gap, such as 0.01.")
    ] = None,
    gap_of_liabilities: Annotated[
        float | None,
        typer.Option(metavar="G", help="Stop at this gap as a share of the liabilities."),
    ] = None,
    workers: Workers = None,
    mps: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the model as an MPS file.")
    ] = None,
    assignments: Set = None,
    out: Out = RESULTS,
    excel: Excel = False,
) -> None:
    """Find this year's asset mix, contribution rate and indexation.

    Writes summary.json, plan.csv and report.html. Ctrl-C keeps the best plan so far.
    """
    started = time.monotonic()
    common.check_writable(out)
    loaded = common.load_instance(instance, assignments)
    from alm_sp._api.planning import solve_from

    source = loaded if mps is None else _written(loaded, mps)
    keys = {"time_limit": time_limit, "work_limit": work_limit, "gap": gap, "workers": workers}
    keys["gap_of_liabilities"] = gap_of_liabilities
    with common.progress("growing the tree") as show:
        plan = solve_from(started, source, None, keys, lambda step: show(description=_line(step)))
    common.finish(plan, out, excel)
    if plan.summary["interrupted"]:
        raise typer.Exit(Exit.INTERRUPTED)
    raise typer.Exit(Exit.of_solve(plan.status))


def _written(instance: "Instance", path: Path) -> object:
    from tempfile import TemporaryDirectory

    from alm_sp._api.planning import build_model
    from alm_sp._files.output import write_file

    model = build_model(instance)
    legible = all(name.isascii() and name.isidentifier() for name in instance.settings.assets)
    with TemporaryDirectory() as folder:
        draft = Path(folder) / "model.mps"
        model.write(str(draft), io_options={"symbolic_solver_labels": legible})
        write_file(path, draft.read_bytes())  # a copy, as a moved file keeps its permissions
    return model


def _line(step: "Progress") -> str:
    from alm_sp._report.formats import money

    return f"{step.phase}: best {money(step.objective)}, bound {money(step.bound)}"
