import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import alm_sp as alm
from alm_sp._errors import AlmWarning, InputError
from alm_sp._files.output import csv_bytes
from alm_sp._instance.node_table import read_nodes
from alm_sp._tree.table import VALUE_COLUMNS, frame_from_nodes, nodes_from_frame
from tests.files.forms import table_file
from tests.support import node_table

HEADER = ",".join(["node", "parent", *VALUE_COLUMNS, "return_equity"])
TABLE = f"""{HEADER}
r,,1,1,100,0.02,0,0,1000,1020,
a,r,0.25,0.97,101,0.02,50,51,990,1030,-0.1
b,r,0.75,0.96,102,0.02,50,52,980,1040,0.2
"""
IDS = st.one_of(
    st.sampled_from(["007", "7", "7.0", "NA", "nan", "None", "-1", "=A1", "'=A1", "#1", "Total"]),
    st.text("ab01,;\"'.+é| ", min_size=1, max_size=6).map(str.strip).filter(bool),
)


@settings(max_examples=50, phases=[Phase.generate], deadline=None, derandomize=True, database=None)
@given(ids=st.lists(IDS, min_size=1, max_size=8, unique=True), seed=st.integers(0, 999))
def test_a_node_table_is_written_and_read_without_loss(tmp_path_factory, ids, seed):
    random = np.random.default_rng(seed)
    parents = [None, *(ids[random.integers(n)] for n in range(1, len(ids)))]
    frame = pd.DataFrame({"node": ids, "parent": parents})
    for column in [*VALUE_COLUMNS, "return_Small Caps (US)", "costs", "Own measure"]:
        frame[column] = random.random(len(ids)) / 2 + column.endswith("indexed")
    frame["probability"] = [1 / parents.count(parent) for parent in parents]
    frame.loc[0, "discount"] = 1.0
    nodes = nodes_from_frame(frame.sample(frac=1, random_state=seed))
    folder = tmp_path_factory.getbasetemp()
    back = read_nodes(table_file(folder, csv_bytes(frame_from_nodes(nodes))))
    np.testing.assert_equal(dataclasses.asdict(back), dataclasses.asdict(nodes))
    pd.testing.assert_frame_equal(
        frame_from_nodes(back).set_index("node").loc[ids], frame.set_index("node"), check_exact=True
    )


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (TABLE, {}),
        (TABLE.replace("r,,", "r,NA,"), {}),
        (TABLE.replace("\nr,", "\n0,").replace(",r,", ",0.0,"), {}),
        (TABLE.replace("0.25", "25%").replace("0.75", "75%").replace("0.2\n", "20%\n"), {}),
        (TABLE.replace("0.25", "25").replace("0.75", "75").replace(",,1,", ",,100,"), {}),
        (
            TABLE.replace("return_equity", "Rendement Equity (%)")
            .replace("-0.1", "-10")
            .replace("0.2\n", "20\n"),
            {},
        ),
        (
            TABLE.replace("return_equity", "return_equity (%)")
            .replace("-0.1", "-10")
            .replace("0.2\n", "20\n"),
            {},
        ),
        (TABLE + "Total,,2,2.93,303,0.06,100,103,2970,3090,0.1", {}),
        (TABLE + "# c,r,0,0.96,102,0.02,50,52,980,1040,0.2", {}),
        (TABLE.removeprefix(HEADER), {"columns": {"return_equity": 11}}),
    ],
    ids=range(10),
)
def test_spellings(tmp_path, content, keys):
    nodes = read_nodes(table_file(tmp_path, content, **keys))
    assert (nodes.parent.tolist(), nodes.probability.tolist()) == ([-1, 0, 0], [1, 0.25, 0.75])
    assert (nodes.assets, nodes.returns[1:, 0].tolist()) == (("equity",), [-0.1, 0.2])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.75", "0.7", "line 2, node 'r': the probabilities of its children sum to 0.95"),
        ("b,r", "a,r", "line 4, node 'a': this id is used twice"),
        ("b,r", "b,q", "its parent 'q' is not in the table"),
        ("b,r", "b,", "second root"),
        ("b,r", ",r", "id is empty"),
        ("b,r", "b,b", "line 4, node 'b': the parents form a cycle"),
        ("r,,", "r,a,", "cycle"),
        (",101,", ",NaN,", "line 3, node 'a': wages is empty"),
        (",101,", ",inf,", "line 3, column 5"),
        (",101,", ",-1,", "wages = -1 is negative"),
        (",0.75,0.96,102,0.02,50,52,980,1040,0.2", "", "line 4"),
        ("0.97", "0", "discount = 0"),
        ("r,,1,1", "r,,1,0.9", "discount = 0.9 at the root"),
        ("1030", "900", "below liabilities_nominal"),
        ("-0.1", "-1.1", "loses more than everything"),
        ("0.02", "2", "x.unit"),
        ("wages", "wage", "Is 'wage' meant to be wages"),
        ("wages", "discount", "two columns are called discount"),
        ("return_equity", "equity", "0 columns of returns"),
        (HEADER, "", "x.columns.return_equity"),
    ],
)
def test_faults(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message) as caught:
        read_nodes(table_file(tmp_path, TABLE.replace(old, new)))
    assert caught.value.file.name == "table.csv"


def test_a_frame_with_numbers_as_ids(tmp_path):
    content = TABLE.replace("\nr,", "\n0,").replace("a,r", "1,0").replace("b,r", "2,0")
    nodes = nodes_from_frame(pd.read_csv(table_file(tmp_path, content).file))
    assert (nodes.ids, nodes.parent.tolist()) == (("0", "1", "2"), [-1, 0, 0])


@pytest.mark.parametrize("zero", ["-", " € -   ", "- €"])
def test_a_dash_among_amounts_is_zero(tmp_path, zero):
    nodes = read_nodes(table_file(tmp_path, TABLE.replace("0.02,0,0,", f"0.02,{zero},{zero},")))
    assert nodes.benefits_nominal.tolist() == [0, 50, 50]
    assert nodes.benefits_indexed.tolist() == [0, 51, 52]


def test_a_discount_that_grows_is_announced(tmp_path):
    with pytest.warns(AlmWarning, match="discount grows with the years.* -3.4%"):
        read_nodes(table_file(tmp_path, TABLE.replace("0.97", "1.03").replace("0.96", "1.04")))


def test_one_of_several_trees_is_chosen(tmp_path):
    rows = TABLE.splitlines()[1:]
    lines = [f"low,{row}" for row in rows] + [f"high,{row}" for row in rows]
    content = "\n".join([f"set,{HEADER}", *lines]).replace("1040,0.2\n", "1040,0.1\n")
    with pytest.raises(InputError, match="'set' tells apart: low, high"):
        read_nodes(table_file(tmp_path, content))
    for name, best in (("low", 0.1), ("high", 0.2)):
        nodes = read_nodes(table_file(tmp_path, content, where={"set": name}))
        assert nodes.returns[1:, 0].tolist() == [-0.1, best]


def test_columns_of_groups_are_added(tmp_path):
    content = TABLE.replace("wages", "staff,managers").replace(",0.02,", ",7,0.02,")
    nodes = read_nodes(table_file(tmp_path, content, columns={"wages": ["staff", "managers"]}))
    assert (nodes.wages.tolist(), dict(nodes.extra)) == ([107, 108, 109], {})


def _dated(column, dates):
    rows = [{"node": 0, "parent": None}, {"node": 1, "parent": 0}, {"node": 2, "parent": 1}]
    return node_table(rows, assets=["cash"]).assign(**{column: dates})


@pytest.mark.parametrize("column", ["year", "Jaar", "time (years)"])
@pytest.mark.parametrize("dates", [[0, 1, 6], [2024, 2025, 2030], [None, 5, 6], [0, 1, 1.5]])
def test_a_step_that_is_not_one_year_is_refused(tmp_path, column, dates):
    fund, table = {"assets": {"cash": {"holding": 150.0}}}, _dated(column, dates)
    table.to_csv(tmp_path / "nodes.csv", index=False)
    with pytest.raises(alm.InputError, match="always one year after its parent"):
        alm.solve(fund, tree=table)
    with pytest.raises(alm.InputError, match=r"nodes\.csv.*node '[12]'.*always one year"):
        alm.load(fund, {"scenarios.table": tmp_path / "nodes.csv"})


@pytest.mark.parametrize(
    ("column", "dates", "doubted"),
    [
        ("year", [0, 1, 2], False),
        ("year", [None, 2025, 2026], False),
        ("stage", [1, 2, 3], False),
        ("time", [0, 12, 24], True),
    ],
)
def test_yearly_steps_are_solved_and_an_unknown_unit_is_doubted(column, dates, doubted):
    plan = alm.solve(
        {"assets": {"cash": {"holding": 150.0}}}, tree=_dated(column, dates), workers=1
    )
    assert plan.summary["years"] == 2
    assert any("solved as one year" in note for note in plan.warnings) == doubted
