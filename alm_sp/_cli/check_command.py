"""`alm-sp check`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from alm_sp._cli import common
from alm_sp._cli.common import Exit, Set, Workers

EXAMPLES = common.examples(
    "check fund.toml stress.toml --baseline baseline.json --record",
    "check fund.toml stress.toml --baseline baseline.json",
)


def _share(text: str) -> Any:
    return typer.Option(metavar="SHARE", help=text)


def command(
    instances: Annotated[
        list[Path], typer.Argument(metavar="INSTANCE...", help="Instance files (TOML).")
    ],
    baseline: Annotated[Path, typer.Option(metavar="FILE", help="The baseline (JSON).")],
    record: Annotated[
        bool, typer.Option("--record", help="Store the results as the baseline.")
    ] = False,
    work_limit: Annotated[
        float | None,
        typer.Option(metavar="W", help="Default: solver.work_limit, or else 10."),
    ] = None,
    tolerance: Annotated[
        float | None,
        _share(
            "How far the objective may rise, or pass the old bound. Default: 0.0001 of the "
            "liabilities."
        ),
    ] = None,
    gap_tolerance: Annotated[
        float | None, _share("Fall allowed in the bound. Default: 0.001 of the liabilities.")
    ] = None,
    decision_tolerance: Annotated[
        float | None, _share("Drift allowed in today's rates and amounts. Default: 0.001.")
    ] = None,
    workers: Workers = None,
    assignments: Set = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write the comparison to this folder.")
    ] = None,
) -> None:
    """Fail when a plan gets worse, today's decisions drift, or the problem has changed.

    Solves under a limit on work and not on time, so that results repeat. For use in CI. The limit
    and the tolerances are recorded with each instance, and hold unless given anew.
    """
    from alm_sp._api.regression import check

    if out is not None:
        common.check_writable(out)
    loaded = [common.load_instance(path, assignments) for path in instances]
    with common.progress("checking") as show:
        result = check(
            loaded,
            baseline,
            record=record,
            work_limit=work_limit,
            workers=workers,
            progress=lambda name: show(description=f"solving {name}"),
            tolerance=tolerance,
            gap_tolerance=gap_tolerance,
            decision_tolerance=decision_tolerance,
        )
    if out is None:
        common.show(result)
    else:
        common.finish(result, out, excel=False)
    raise typer.Exit(Exit.DONE if result.passed else Exit.REGRESSION)
