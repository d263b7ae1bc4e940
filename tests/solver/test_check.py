import json
import shutil

import pyomo.environ as pyo
import pytest

import alm_sp as alm
from alm_sp._api.baseline import ABOVE_PLAN, BELOW_BOUND, BaselineEntry, compare
from tests.support import CASES, run, small_fund

FUND = CASES / "hard-risk-limit.toml"
TODAY = {"contribution_rate": 0.2, "holding_equity": 400.0}
BEFORE = BaselineEntry(status="feasible", objective=50, bound=40, liabilities=1000, today=TODAY)


@pytest.mark.parametrize(
    ("change", "moved"),
    [
        ({}, []),
        ({"objective": 50.09}, []),
        ({"objective": 50.11}, ["objective"]),
        ({"objective": 45, "bound": 35}, []),
        ({"objective": 39.95, "bound": 35}, []),
        ({"objective": 39.85, "bound": 35}, [BELOW_BOUND]),
        ({"objective": 52, "bound": 51}, [ABOVE_PLAN, "objective"]),
        ({"liabilities": 1000.2}, ["liabilities"]),
        ({"liabilities": 999.8}, ["liabilities"]),
        ({"bound": 49}, []),
        ({"bound": 38.9}, ["bound"]),
        ({"bound": None}, ["bound"]),
        ({"today": TODAY | {"holding_equity": 399.1}}, []),
        ({"today": TODAY | {"holding_equity": 398.9}}, ["holding_equity"]),
        ({"today": TODAY | {"contribution_rate": 0.202}}, ["contribution_rate"]),
        ({"today": TODAY | {"holding_gold": 5.0}}, ["holding_gold"]),
        ({"status": "no_plan", "objective": None, "today": {}}, ["status"]),
    ],
)
def test_what_counts_as_a_regression(change, moved):
    rows = compare(BEFORE, BEFORE.model_copy(update=change))
    assert [row.figure for row in rows if row.regressed] == moved


@pytest.mark.parametrize(
    ("before", "now", "fails"),
    [
        ("feasible", "infeasible", True),
        ("infeasible", "feasible", True),
        ("infeasible", "no_plan", True),
        ("no_plan", "infeasible", True),
        ("no_plan", "feasible", False),
        ("no_plan", "no_plan", False),
        ("infeasible", "infeasible", False),
    ],
)
def test_a_change_of_status(before, now, fails):
    def entry(status):
        planless = {"status": status, "objective": None, "bound": None, "today": {}}
        return BEFORE if status == "feasible" else BEFORE.model_copy(update=planless)

    assert any(row.regressed for row in compare(entry(before), entry(now))) == fails


def test_a_first_plan_must_keep_the_bound_that_was_proven_without_one():
    before = BEFORE.model_copy(update={"status": "no_plan", "objective": None, "bound": 60})
    assert [row.figure for row in compare(before, BEFORE) if row.regressed] == [BELOW_BOUND]


def test_a_plan_below_the_proven_bound_is_of_another_problem(tmp_path):
    baseline, fund = tmp_path / "baseline.json", alm.load(CASES / "below-floor.toml")
    alm.check(fund, baseline, record=True, workers=1)
    result = alm.check(alm.load(fund, {"horizon.target": 1.0}), baseline, workers=1)
    (sentence,) = result.regressions
    assert "the problem has changed" in sentence
    assert "below the baseline's proven bound" in sentence
    assert result.plot().axes


def test_a_better_plan_from_more_work_passes_with_its_own_decisions(tmp_path):
    baseline = tmp_path / "baseline.json"
    thin, terms = CASES / "thin.toml", {"decision_tolerance": 1e-6, "workers": 1}
    rough = alm.check(thin, baseline, record=True, work_limit=1e-4, **terms)
    better = alm.check(thin, baseline, work_limit=5, **terms)
    figures = better.tables["figures"].set_index("figure")
    assert figures.loc["objective", "now"] < rough.tables["instances"]["objective"][0] - 1
    decisions = figures.drop(["objective", "bound"], errors="ignore")
    assert ((decisions["now"] - decisions["baseline"]).abs() > decisions["allowed"]).any()
    assert better.passed


@pytest.mark.parametrize("passed_as", [lambda model: model, lambda model: [model]])
def test_a_model_is_checked_with_its_constraints(tmp_path, passed_as):
    baseline = tmp_path / "baseline.json"
    model = alm.build_model(alm.load(FUND))
    model.agreed = pyo.Constraint(expr=model.contribution_rate[0] == 0.27)
    alm.check(passed_as(model), baseline, record=True, workers=1)
    ((name, entry),) = json.loads(baseline.read_text())["instances"].items()
    assert name.endswith(FUND.name)
    assert entry["today"]["contribution_rate"] == pytest.approx(0.27)
    assert alm.check(passed_as(model), baseline, workers=1).passed
    model.impossible = pyo.Constraint(expr=model.contribution_rate[0] >= 5)
    (sentence,) = alm.check(passed_as(model), baseline, workers=1).regressions
    assert sentence.endswith("to infeasible.")


@pytest.fixture
def variants():
    fund = small_fund({"scenarios.branching": [4]})
    low, high = (
        alm.load(fund, {"name": name, "contribution.min_rate": rate, "contribution.max_rate": rate})
        for name, rate in (("low", 0.15), ("high", 0.25))
    )
    return fund, low, high


def test_named_variants_of_one_file_have_their_own_entries(tmp_path, variants):
    baseline, (fund, low, high) = tmp_path / "baseline.json", variants
    alm.check([fund, low], baseline, record=True)
    alm.check(high, baseline, record=True)
    entries = json.loads(baseline.read_text())["instances"]
    rates = {
        name.rpartition("/")[2]: e["today"]["contribution_rate"] for name, e in entries.items()
    }
    assert rates["builtin.toml: low"] == pytest.approx(0.15)
    assert rates["builtin.toml: high"] == pytest.approx(0.25)
    everything = alm.check([high, fund, low], baseline)
    assert (everything.passed, everything.warnings) == (True, [])
    (sentence, *_) = alm.check(alm.load(low, {"contribution.max_rate": 0.3}), baseline).regressions
    assert "builtin.toml: low" in sentence


def test_an_entry_that_is_left_out_is_named(tmp_path, variants):
    baseline, (_, low, high) = tmp_path / "baseline.json", variants
    alm.check([low, high], baseline, record=True)
    result = alm.check(low, baseline)
    assert result.passed
    (note,) = result.warnings
    assert "builtin.toml: high, which this run does not check" in note


def test_a_variant_without_an_entry_takes_its_files_if_that_is_free(tmp_path, variants):
    baseline, (fund, low, _) = tmp_path / "baseline.json", variants
    alm.check(fund, baseline, record=True)
    assert alm.check(alm.load(fund, {"name": "renamed"}), baseline).passed
    assert not alm.check(low, baseline).passed
    with pytest.raises(alm.InputError, match="low is not in the baseline"):
        alm.check([low, fund], baseline)


def test_the_command_fails_and_names_what_moved(tmp_path):
    baseline = tmp_path / "baseline.json"
    first = alm.check(FUND, baseline, record=True)
    assert first.passed
    assert first.plot().axes[0].patches[0].get_width() == pytest.approx(884.68, abs=0.01)
    recorded = baseline.read_bytes()
    assert run("check", FUND, "--baseline", baseline, cwd=tmp_path).returncode == 0
    worse = ("--set", "contribution.min_rate=0.2", "--out", tmp_path / "out")
    failed = run("check", FUND, "--baseline", baseline, *worse)
    assert failed.returncode == 1
    assert "objective moved from 884.68" in " ".join(failed.stdout.split())
    assert any(
        "contribution_rate" in line for line in alm.load_result(tmp_path / "out").regressions
    )
    assert baseline.read_bytes() == recorded
    drawn = [
        text.get_text()
        for text in alm.load_result(tmp_path / "out").plot().axes[0].get_yticklabels()
    ]
    assert any(name.endswith("objective (regressed)") for name in drawn)


def test_a_recorded_tolerance_holds_unless_another_is_given(tmp_path):
    baseline, dearer = tmp_path / "baseline.json", alm.load(FUND, {"contribution.min_rate": 0.2})
    alm.check(FUND, baseline, record=True, tolerance=0.5, decision_tolerance=1)
    assert alm.check(dearer, baseline, gap_tolerance=0).passed
    assert not alm.check(dearer, baseline, tolerance=1e-4).passed


def test_recording_keeps_other_entries_and_the_folder_may_move(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    first.mkdir()
    for name in "ab":
        (first / f"{name}.toml").write_text(f"extends = {json.dumps(str(FUND))}")
        alm.check(first / f"{name}.toml", first / "baseline.json", record=True, work_limit=0.01)
    shutil.move(first, second)
    result = alm.check(sorted(second.glob("*.toml")), second / "baseline.json")
    assert result.passed
    assert result.tables["instances"]["instance"].tolist() == ["a.toml", "b.toml"]
    assert set(result.tables["instances"]["status"]) == {"feasible"}  # the recorded limit is used


@pytest.mark.parametrize(
    ("content", "record", "message"),
    [
        (None, False, "no baseline yet"),
        ('{"kind": "plan"}', True, "not a baseline"),
        ('{"kind": "baseline", "format_version": 99}', True, "99"),
        ('{"kind": "baseline", "versions": {}, "instances": {}}', False, "not in the baseline"),
        ('{"kind": "baseline", "versions": {}, "instances": {"a": {}}}', False, "required"),
    ],
)
def test_a_bad_baseline_is_refused_and_left_alone(tmp_path, content, record, message):
    baseline = tmp_path / "baseline.json"
    if content:
        baseline.write_text(content)
    with pytest.raises(alm.InputError, match=message):
        alm.check(FUND, baseline, record=record)
    assert (baseline.read_text() if baseline.exists() else None) == content


def test_a_slash_in_a_variants_name_is_no_folder(tmp_path):
    first, second = (alm.load(CASES / "uneven.toml", {"name": n}) for n in ("60/40", "55/40"))
    alm.check(first, tmp_path / "baseline.json", record=True, work_limit=0.1)
    with pytest.raises(alm.InputError, match="55/40 is not in the baseline"):
        alm.check(second, tmp_path / "baseline.json")
