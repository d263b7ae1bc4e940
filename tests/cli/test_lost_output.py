"""Nothing that happens to the printed output touches the results or the exit status."""

import json
import os
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import alm_sp as alm
from alm_sp._api.results import Result
from alm_sp._cli.app import app
from tests.support import ROOT

BUILTIN = ROOT / "instances" / "builtin.toml"
ALM_SP = ("-m", "alm_sp")
posix = pytest.mark.skipif(os.name != "posix", reason="needs sh, or a POSIX signal")


def status_without_reader(*arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, stdout=pipe, stderr=pipe).returncode


def test_a_study_that_warns_into_a_closed_pipe_is_saved(tmp_path):
    options = ["--paths", 2, "--years", 1, "--out", tmp_path]
    assert status_without_reader(*ALM_SP, "simulate", BUILTIN, *options) == 0
    assert "has no [policies" in alm.load_result(tmp_path).warnings[0]


def test_check_keeps_its_verdict_in_a_closed_pipe(tmp_path):
    baseline, small = tmp_path / "baseline.json", {"scenarios.branching": [5]}
    alm.check(alm.load(BUILTIN, small), baseline, record=True, workers=1)
    check = [*ALM_SP, "check", BUILTIN, "--baseline", baseline, "--workers", 1]
    check += ["--set", "scenarios.branching=[5]"]
    assert status_without_reader(*check) == 0
    assert status_without_reader(*check, "--set", "horizon.target=2", "--out", tmp_path) == 1
    assert json.loads((tmp_path / "summary.json").read_text("utf-8"))["passed"] is False


@pytest.mark.parametrize(("argument", "status"), [("--help", 0), ("--oops", 2), ("new", 2)])
def test_help_and_errors_keep_their_status_in_a_closed_pipe(argument, status):
    assert status_without_reader(*ALM_SP, argument) == status


@posix
@pytest.mark.parametrize("redirect", [">&- 2>&-", "1</dev/null", ">/dev/full"])
def test_streams_that_are_absent_or_full(redirect):
    script = (
        "import typer\n"
        "from alm_sp._cli import app, common\n"
        "@app.app.command()\n"
        "def talk():\n"
        "    with common.progress('working'): typer.echo('x' * 100_000)\n"
        "app.main()"
    )
    command = ["sh", "-c", f'"$0" -c "$1" talk {redirect}', sys.executable, script]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0
    assert ("cut short" in done.stderr) if "full" in redirect else (done.stderr == "")


@pytest.mark.parametrize(
    ("encoding", "shown"), [("cp1252", b"-5 <= \x80 ?"), ("cp850", b"-5 <= ? ?")]
)
def test_a_console_that_lacks_a_character_keeps_a_minus_sign(encoding, shown):
    script = (
        "import typer; from alm_sp._cli.console import guard_streams\n"
        "guard_streams(); typer.echo('\\u22125 \\u2264 \\u20ac \\u4e2d')"
    )
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment)
    assert (done.stdout.strip(), done.stderr) == (shown, b"")


@posix
def test_a_result_is_saved_before_it_is_shown_and_despite_ctrl_c(tmp_path, monkeypatch):
    monkeypatch.setattr(Result, "to_html", lambda _: signal.raise_signal(signal.SIGINT) or "")
    monkeypatch.setattr(Result, "__repr__", lambda _: str((tmp_path / "summary.json").exists()))
    done = CliRunner().invoke(app, ["solvency", str(BUILTIN), "--out", str(tmp_path)])
    assert (done.exit_code, done.stdout.splitlines()[0]) == (130, "True")
