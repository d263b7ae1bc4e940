"""The `alm-sp` command: its subcommands, and how errors become exit statuses."""

import gc
import sys
import warnings
from functools import cache
from importlib import import_module
from typing import Annotated, Any

import typer

from alm_sp._catalog import STUDIES, study_module
from alm_sp._cli.common import Exit, examples
from alm_sp._cli.console import guard_streams
from alm_sp._errors import AlmError, InputError, NoPlanError

_CORE_COMMANDS = ("new", "solve", "tree", "simulate", "check")

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples("solve", "new my-fund", "solve my-fund/fund.toml --out results"),
)


def _print_version(asked: bool) -> None:
    if asked:
        from alm_sp import __version__

        typer.echo(f"alm-sp {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Asset-liability management for pension funds.

    Exit status: 0 done, 1 a regression, 2 bad input, 3 infeasible, 4 no plan within the limit,
    5 the run failed (a full disk, a killed worker), 130 interrupted.
    """


COMMANDS = {name: import_module(f"alm_sp._cli.{name}_command") for name in _CORE_COMMANDS} | {
    study.command or name: study_module(name, "command") for name, study in STUDIES.items()
}
for _name, _module in COMMANDS.items():
    app.command(_name, epilog=_module.EXAMPLES)(_module.command)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _print_once(str(message))


@cache
def _print_once(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _exit_status(error: AlmError) -> Exit:
    if isinstance(error, NoPlanError):
        return Exit.of_solve(error.status)
    return Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAILED


def main() -> None:
    gc.set_threshold(100_000)  # imports and models make many objects, and little garbage
    guard_streams()
    warnings.showwarning = _show_warning
    try:
        app(prog_name="alm-sp")
    except AlmError as error:
        print(f"Error: {error}", *getattr(error, "__notes__", ()), file=sys.stderr)
        sys.exit(_exit_status(error))
    except MemoryError:
        print("Error: out of memory. Use a smaller tree, or fewer paths.", file=sys.stderr)
        sys.exit(Exit.FAILED)
    except KeyboardInterrupt:
        sys.exit(Exit.INTERRUPTED)
    finally:
        gc.freeze()  # or Python's last collection takes seconds over a large model
