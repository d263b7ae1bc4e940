"""What may be ranked in the report and the frontier of a sweep, and among designs."""

import re

import pytest

import alm_sp as alm


@pytest.mark.parametrize(
    ("sweep", "ranked"),
    [
        ({"assets.equity.expected_return": [0.03, 0.08]}, False),
        ({"solvency.remedial_cost": [1.0, 3.0]}, False),
        ({"contribution.max_rate": [0.15, 0.3]}, True),
    ],
)
def test_only_a_choice_is_called_better_or_efficient(tmp_path, sweep, ranked):
    alm.simulate(None, {"a": alm.FixedMix()}, sweep=sweep, paths=4, years=1).save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert bool(re.search("cheapest|is better|the order", page)) == ranked
    assert alm.load_result(tmp_path).tables["frontier"]["efficient"].any() == ranked


def test_designs_are_ranked_unless_their_data_or_their_wealth_differ(tmp_path):
    def compared(changes=None):
        designs = [first, alm.load(copy, changes)]
        study = alm.simulate(designs, {"a": alm.FixedMix()}, paths=4, years=1)
        return " ".join(repr(study).split())

    first, copy = alm.load(alm.new(tmp_path / "first")), alm.new(tmp_path / "copy")
    equity, bonds = (first.settings.assets[name].holding for name in ("equity", "bonds"))
    richer = {"assets.equity.holding": equity + 1e6}
    assert "(the total of the holdings)" in compared(richer)
    assert "cheapest" in compared(richer | {"assets.bonds.holding": bonds - 1e6, "hedge": None})
    assert "different prices on the same events" in compared({"ftk": None})
    (copy.parent / "data" / "curve.csv").write_text("maturity,rate\n1,0.03\n10,0.03\n30,0.03\n")
    assert "different assumptions (economy.curve.file" in compared()
