"""Runs the examples of each page in order, in a scratch folder with the instances."""

import doctest
import re
import runpy
import subprocess
import sys

import pytest

import alm_sp as alm
from alm_sp._api.results import Result
from docs.run_examples import BLOCK, PAGES, run_examples
from tests.support import ROOT


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def has_examples(page):
    return any(kind in ("python", "sh") for kind, _ in BLOCK.findall(page.read_text("utf-8")))


@pytest.mark.parametrize("page", [*filter(has_examples, PAGES)], ids=name_of)
def test_examples_run(page, tmp_path):
    assert "```output\n```" not in run_examples(page, tmp_path) + page.read_text("utf-8")


def code_of(page):
    """Its Python examples, each on its own line of the page."""
    text, lines = page.read_text("utf-8"), []
    for block in BLOCK.finditer(text):
        if block[1] == "python":
            lines += [""] * (text.count("\n", 0, block.start(2)) - len(lines))
            lines += block[2].splitlines()
    return "\n".join(lines)


def test_the_examples_pass_a_users_type_checker(tmp_path):
    pytest.importorskip("mypy")
    for page in PAGES:
        name = re.sub(r"\W", "_", name_of(page).removesuffix(".md"))
        (tmp_path / f"{name}.py").write_text(code_of(page), "utf-8")
    command = [sys.executable, "-m", "mypy", str(tmp_path), "--config-file="]
    command += ["--cache-dir=.mypy_cache/manual", "--follow-imports=silent"]
    command += ["--disable-error-code=import-untyped"]  # Pyomo has no types
    checked = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert checked.returncode == 0, checked.stdout


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text("utf-8")))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_page_of_keys_is_current():
    page = runpy.run_path(str(ROOT / "docs" / "write_keys.py"))["page"]()
    assert (ROOT / "docs" / "keys.md").read_text("utf-8") == page, "run: make keys"


def test_the_manual_lists_every_public_name():
    manual = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in alm.__all__ if not re.search(rf"`{name}\b", manual)] == []
    assert all(getattr(alm, name).__doc__ for name in alm.__all__)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "instances").glob("*.toml")), ids=lambda path: path.name
)
def test_every_example_instance_loads(path):
    assert alm.load(path).settings.assets


@pytest.mark.parametrize("name", [*alm.__all__, "Result"])
def test_docstring_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    public = Result if name == "Result" else getattr(alm, name)
    found = doctest.DocTestFinder().find(public, name, globs={"alm": alm})
    runner = doctest.DocTestRunner()
    for docstring in found:
        runner.run(docstring)
    assert runner.tries > 0 or name == "Result"
    assert runner.failures == 0
