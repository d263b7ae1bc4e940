"""Paths and builders that tests share."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import alm_sp as alm

ROOT = Path(__file__).parent.parent
CASES = ROOT / "instances" / "cases"


def shared(name):
    """A public data file that may not be redistributed. The test skips where it is absent."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs {name}, third-party data that is not part of this repository")
    return path


def node_table(rows, assets=("equity", "bonds"), **defaults):
    """A node table from partial rows: a fund with liabilities of 100 and nothing else going on."""
    base = {
        "probability": 1.0,
        "discount": 1.0,
        "wages": 0.0,
        "indexation_target": 0.0,
        "benefits_nominal": 0.0,
        "benefits_indexed": 0.0,
        "liabilities_nominal": 100.0,
        "liabilities_indexed": 100.0,
        **{f"return_{asset}": 0.0 for asset in assets},
        **defaults,
    }
    return pd.DataFrame([{**base, **row} for row in rows])


def small_fund(overrides=None):
    """The built-in fund on a tree that solves in a moment."""
    return alm.load(None, {"scenarios.branching": [4, 4], "solver.workers": 1, **(overrides or {})})


def run(*arguments, cwd=None):
    """The `alm-sp` command in a process of its own."""
    command = [sys.executable, "-m", "alm_sp", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False)


def said(result):
    """What a result prints, on one line."""
    return " ".join(repr(result).split())
