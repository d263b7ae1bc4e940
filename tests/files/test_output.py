import errno
import io
import json
import os
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from alm_sp._errors import AlmWarning, InputError, RunError
from alm_sp._files.output import csv_bytes, write_files
from alm_sp._files.stored import earlier_result, read_result, result_files
from alm_sp._files.workbook import workbook_bytes

OLD, NEW = {"a": b"old a", "b": b"old b"}, {"c": b"new c", "a": b"new a"}
NAMES = ["007", "NA", "1e5", "=1+1", "'=1", "-5% equity", "@a", 'a,"b"\nc', "-1", " é ", "a\rb"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def fail_at(monkeypatch, owner, name, call, error):
    real, calls = getattr(owner, name), iter(range(99))

    def failing(*arguments):
        if next(calls) == call:
            raise error
        return real(*arguments)

    monkeypatch.setattr(owner, name, failing)


def test_files_are_replaced_and_removed_together(tmp_path):
    write_files(tmp_path, OLD)
    write_files(tmp_path, NEW, remove=["a", "b"])
    assert contents(tmp_path) == NEW


@pytest.mark.parametrize("call", [0, 1])
def test_a_full_disk_leaves_earlier_results(tmp_path, monkeypatch, call):
    write_files(tmp_path, OLD)
    for folder in (tmp_path, tmp_path / "new" / "folder"):
        fail_at(monkeypatch, os, "fsync", call, OSError(errno.ENOSPC, "No space left on device"))
        with pytest.raises(RunError, match="the disk is full"):
            write_files(folder, NEW, remove=["b"])
    assert contents(tmp_path) == OLD


@pytest.mark.parametrize("call", range(4))
def test_ctrl_c_between_two_files_brings_the_old_ones_back(tmp_path, monkeypatch, call):
    write_files(tmp_path, OLD)
    fail_at(monkeypatch, Path, "replace", call, KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        write_files(tmp_path, NEW, remove=["b"])
    assert contents(tmp_path) == OLD


@pytest.mark.parametrize("call", range(4))
def test_a_file_that_a_virus_scanner_holds_is_waited_for(tmp_path, monkeypatch, call):
    write_files(tmp_path, OLD)
    fail_at(monkeypatch, Path, "replace", call, PermissionError(errno.EACCES, "in use"))
    write_files(tmp_path, NEW, remove=["b"])
    assert contents(tmp_path) == NEW


def test_a_crash_at_any_step_would_not_mix_two_runs(tmp_path, monkeypatch):
    write_files(tmp_path, OLD)
    replace, seen = Path.replace, []

    def watched(source, target):
        replace(source, target)
        seen.append({path.read_bytes()[:3] for path in tmp_path.iterdir() if path.is_file()})

    monkeypatch.setattr(Path, "replace", watched)
    write_files(tmp_path, NEW, remove=["b"])
    assert seen == [{b"old"}, set(), {b"new"}, {b"new"}]


def test_a_drive_that_fails_halfway_destroys_neither_run(tmp_path, monkeypatch):
    write_files(tmp_path, OLD)
    replace, calls = Path.replace, iter(range(99))

    def failing(source, target):
        if next(calls) >= 3:
            raise OSError(errno.EIO, "Input/output error")
        replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(InputError, match=r"Not all files could be moved back.*replaced-1"):
        write_files(tmp_path, NEW, remove=["b"])
    left = {path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert left == {*OLD.values(), *NEW.values()}


def test_a_file_for_a_folder_and_a_folder_for_a_file_are_refused(tmp_path):
    write_files(tmp_path / "a", OLD)
    for folder in (tmp_path, tmp_path / "a" / "b"):
        with pytest.raises(InputError, match="cannot be written"):
            write_files(folder, NEW)
    assert [path.name for path in tmp_path.iterdir()] == ["a"]


def test_a_result_loads_back_without_loss(tmp_path):
    count = len(NAMES)
    summary = {"name": "inf", "bound": -np.inf, "gaps": [0.1 + 0.2, np.nan, None], "n": {"a": 1}}
    table = pd.DataFrame(
        {
            "node": NAMES,
            "parent": [None, *NAMES[1:]],
            "note": ["", *NAMES[1:]],
            "=value": [np.nan, np.inf, *np.random.default_rng(1).normal(size=count - 2)],
            "whole": np.ones(count),
            "count": np.arange(count) + 2**60,
            "optional": pd.array([None, *range(count - 1)], dtype="Int64"),
            "flag": np.arange(count) > 2,
            "date": pd.date_range("1871-01-01", periods=count, unit="s"),
            "mixed": ["007", 1.5, *range(count - 2)],
        }
    )
    tables = {"plan": table, "indexed": table.set_index(["date", "node"]), "empty": table[:0]}
    tables |= {"lone": pd.DataFrame({0.5: [np.nan, 1.0]}), "nothing": pd.DataFrame()}
    write_files(tmp_path, result_files(summary, tables) | {"other.csv": b"not ours"})
    loaded_summary, loaded = read_result(tmp_path)
    np.testing.assert_equal(loaded_summary, summary)
    assert earlier_result(tmp_path)[1] == [f"{name}.csv" for name in loaded]
    assert list(loaded) == list(tables)
    for name, expected in tables.items():
        pd.testing.assert_frame_equal(loaded[name], expected, check_exact=True)


def test_versions(tmp_path):
    write_files(tmp_path, {"summary.json": b'{"a": 1}', "plan.csv": b"node,x\n007,0.1\nNA,\n"})
    summary, tables = read_result(tmp_path)
    assert (summary, tables["plan"].node.tolist()) == ({"a": 1}, ["007", "NA"])
    np.testing.assert_equal(tables["plan"].x.to_numpy(), [0.1, np.nan])
    assert json.loads(result_files({}, {})["summary.json"])["format_version"] == 1
    for content, message in ((b'{"format_version": 2}', "Upgrade"), (b'{"a": ', "damaged")):
        write_files(tmp_path, {"summary.json": content})
        with pytest.raises(InputError, match=message):
            read_result(tmp_path)


def test_a_table_from_another_run_is_noticed(tmp_path):
    write_files(tmp_path, result_files({}, {"a": pd.DataFrame({"x": [1]})}) | {"a.csv": b"x\n2\n"})
    with pytest.warns(AlmWarning, match="has changed"):
        read_result(tmp_path)


def test_no_name_in_a_csv_file_is_a_formula():
    table = pd.DataFrame({"@a": ["=1+1", "+cmd|x", "-1", "a=b"], "x": -1.5})
    assert csv_bytes(table) == b"'@a,x\n'=1+1,-1.5\n'+cmd|x,-1.5\n-1,-1.5\na=b,-1.5\n"


def test_names_stay_text_in_a_workbook():
    names = [*NAMES[:-1], "{=A1}", "https://example.org"]
    table = pd.DataFrame({"=policy": names, "cost": 0.25, "day": date(2024, 12, 31)})
    tables = {"a/b" * 20: table, "a?b" * 20: pd.DataFrame({"x": [np.inf, np.nan, 1]})}
    content = workbook_bytes({"settings": {"name": "=A1", "branching": [6]}}, tables)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    summary, first, second = (book.get_sheet_by_index(n).to_python() for n in range(3))
    assert summary[1:] == [["settings.name", "=A1"], ["settings.branching.1", 6]]
    assert first == [["=policy", "cost", "day"], *([n, 0.25, date(2024, 12, 31)] for n in names)]
    assert second == [["x"], ["inf"], [""], [1]]
    archive = zipfile.ZipFile(io.BytesIO(content))
    xml = b"".join(archive.read(name) for name in archive.namelist() if "worksheets" in name)
    assert b"<f" not in xml
    assert b"hyperlink" not in xml
