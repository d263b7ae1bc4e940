"""Saving under the rules of Windows, which mocks stand in for."""

import errno
import os
import shlex
import tempfile
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest
from typer.testing import CliRunner

import alm_sp as alm
from alm_sp._api.results import Result
from alm_sp._cli.app import app
from alm_sp._cli.console import quoted
from alm_sp._files import output
from tests.support import ROOT

BUILTIN = str(ROOT / "instances" / "builtin.toml")


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(output, "_PAUSES", (0,))
    monkeypatch.setattr(Result, "to_html", lambda result: result.kind)


@pytest.fixture(scope="module")
def old():
    return alm.solvency(alm.load(None, {"name": "old"}))


@pytest.fixture(scope="module")
def new():
    return alm.solvency(alm.load(None, {"name": "new", "assets.equity.holding": 3e8}))


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def refuse(monkeypatch, owner, name, number, when):
    real = getattr(owner, name)

    def refusing(*arguments, **keys):
        if any(isinstance(each, os.PathLike) and when(Path(each)) for each in arguments):
            raise OSError(number, os.strerror(number), str(arguments[0]))
        return real(*arguments, **keys)

    monkeypatch.setattr(owner, name, refusing)


def open_in_excel(monkeypatch, file, *, readable=True):
    for name in ("replace", "rename", "unlink", *["read_bytes"] * (not readable)):
        refuse(monkeypatch, Path, name, errno.EACCES, lambda path: path == file)


@pytest.mark.parametrize("name", ["report.html", "results.xlsx", "iteration.csv", "summary.json"])
def test_an_open_file_costs_neither_result(tmp_path, monkeypatch, old, new, name):
    old.save(tmp_path, excel=True)
    before = files(tmp_path)
    open_in_excel(monkeypatch, tmp_path / name)
    for number in (1, 2):
        rescued = tmp_path / f"rescued-{number}"
        with pytest.raises(alm.InputError, match="such as Excel") as raised:
            new.save(tmp_path)
        assert raised.value.file == tmp_path / name
        assert str(rescued) in str(raised.value)
        assert repr(alm.load_result(rescued)) == repr(new)
        assert (rescued / "results.xlsx").is_file()
    assert {p: c for p, c in files(tmp_path).items() if "rescued" not in p.parent.name} == before


@pytest.mark.parametrize("readable", [True, False])
@pytest.mark.parametrize("name", ["tree.csv", "previous/iteration.csv"])
def test_an_open_file_on_the_way_to_previous(tmp_path, monkeypatch, old, new, name, readable):
    old.save(tmp_path)
    alm.tree(alm.load(None, {"scenarios.branching": [5]})).save(tmp_path)
    before = files(tmp_path)
    open_in_excel(monkeypatch, tmp_path / name, readable=readable)
    with pytest.raises(alm.InputError, match="rescued-1"):
        new.save(tmp_path)
    monkeypatch.undo()
    assert files(tmp_path) == before | files(tmp_path / "rescued-1")
    assert repr(alm.load_result(tmp_path / "rescued-1")) == repr(new)


def test_an_open_workbook_and_an_open_baseline(tmp_path, monkeypatch, new):
    fund = alm.load(None, {"scenarios.branching": [5]})
    writers = {
        "book.xlsx": new.to_excel,
        "baseline.json": lambda path: alm.check(fund, path, record=True, workers=1),
    }
    for number, (name, write) in enumerate(writers.items(), start=1):
        (tmp_path / name).touch()
        open_in_excel(monkeypatch, tmp_path / name)
        with pytest.raises(alm.InputError, match=f"rescued-{number}"):
            write(tmp_path / name)
        assert (tmp_path / name).read_bytes() == b""
        assert (tmp_path / f"rescued-{number}" / name).read_bytes()[:1] in (b"P", b"{")


def test_a_full_disk_sends_a_commands_result_to_the_temporary_folder(tmp_path, monkeypatch, old):
    out = tmp_path / "out"
    old.save(out)
    before = files(out)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    refuse(monkeypatch, Path, "open", errno.ENOSPC, lambda path: path.parent == out / "rescued-1")
    done = command("solvency", BUILTIN, "--out", out)
    assert isinstance(done.exception, alm.RunError)
    assert str(tmp_path / "alm-sp-rescued-1") in done.exception.__notes__[0]
    assert repr(alm.load_result(tmp_path / "alm-sp-rescued-1")) in done.stdout
    assert files(out) == before


def test_no_result_comes_from_a_folder_that_only_its_owner_can_open(tmp_path, monkeypatch, new):
    """On Windows mode 0o700 shuts out all others, and a file that is moved keeps that."""
    mkdir, modes = os.mkdir, set()
    monkeypatch.setattr(os, "mkdir", lambda path, mode: (modes.add(mode), mkdir(path, mode)))
    new.save(tmp_path / "out")
    alm.new(tmp_path / "fund")
    assert modes == {0o777}


def test_an_unwritable_folder_is_tried_once(tmp_path, monkeypatch, new):
    """`tempfile` takes "access denied" on Windows for a name that is in use, and tries the next."""
    tried = []

    def inside(path):
        tried.extend([path] * (path.parent == tmp_path))
        return path.parent == tmp_path

    refuse(monkeypatch, Path, "mkdir", errno.EACCES, inside)
    monkeypatch.setattr(tempfile, "_get_candidate_names", None)
    assert "cannot be written" in str(command("solvency", BUILTIN, "--out", tmp_path).exception)
    with pytest.raises(alm.InputError, match="cannot be written"):
        new.save(tmp_path)
    assert len(tried) == 2


@pytest.mark.parametrize("name", ["run 12:30", "deep/" + "x" * 300])
def test_a_name_that_the_system_forbids_is_refused_before_the_work(tmp_path, monkeypatch, name):
    refuse(monkeypatch, Path, "mkdir", errno.EINVAL, lambda path: ":" in path.name)
    done = command("solvency", "never-read.toml", "--out", tmp_path / name)
    assert isinstance(done.exception, alm.InputError)
    assert "shorter name" in str(done.exception)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("path", "shown"),
    [
        (PureWindowsPath(r"my-fund\fund.toml"), "my-fund/fund.toml"),
        (PureWindowsPath(r"C:\Mijn fonds\fund.toml"), '"C:/Mijn fonds/fund.toml"'),
        (PureWindowsPath(r"R&D's\fund.toml"), '"R&D\'s/fund.toml"'),
        (PurePosixPath("-x/fund.toml"), "./-x/fund.toml"),
    ],
)
def test_a_path_is_one_argument_in_every_shell(path, shown):
    assert quoted(path) == shown


def test_the_commands_that_new_prints_can_be_pasted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = command("new", "mijn fonds").stdout.splitlines()[1]
    assert printed == '  alm-sp solvency "mijn fonds/fund.toml"'
    assert command(*shlex.split(printed)[1:]).exit_code == 0
