import numpy as np
import pytest

from alm_sp._errors import AlmWarning, InputError, recorded_warnings
from alm_sp._files.curves import read_curve
from alm_sp._files.readings import recorded_readings
from alm_sp._settings.base import TableFile
from tests.files.forms import table_file, workbook
from tests.support import shared

CURVE = [[1, 10, 30], [-0.005, 0.0125, 0.032]]
ROWS = [[1, -0.005], [10, 0.0125], [30, 0.032]]
FORMS = [
    "1y,-0.005\n10y,0.0125\n30y,0.032",
    "1 jaar;-0,5%\n10 jaar;1,25 %\n30 jaar;3,2%",
    "1 jaar -0,5\n10 jaar 1,25\n30 jaar 3,2",
    "1 -0,5\n10 1,25\n30 3,2",
    "1 -0.5 %\n10 1.25 %\n30 3.2 %",
    "Looptijd in jaren Rente\n1 -0.5\n10 1.25\n30 3.2",
    "12M,-0.5\n10Y,1.25\n30 yrs,3.2",
    "1-jaars;-0,5\n10-jaars;1,25\n30-jaars;3,2",
    "1;-0,500\n10;1,250\n30;3,200",
    "1,0;(0,5)\n10,0;1,25\n30,0;3,2",
    "1;−0,5\n10;+1,25\n30;3,2",
    "1;0,5-\n10;1,25\n30;3,2",
    "1;-5,000E-03\n10;1,250E-02\n30;3,200E-02",
    "1;-5.000E-03\n10;1.250E-02\n30;3.200E-02",
    "1,-5E-3\n10,1.25e-2\n30,.032",
    "-0.005,1\n0.0125,10\n0.032,30",
    "0,0\n1,-0.005\n10,0.0125\n30,0.032",
    "1,-0.005\n10,0.0125\n10,0.0125\n30,0.032",
    "1,-0.005\n#5,0.02\n10,0.0125\n30,0.032",
    "Looptijd (maanden);Rente (%)\n12;-0,5\n120;1,25\n360;3,2",
    "tenor,rate (bp)\n1,-50\n10,125\n30,320",
    "tenor,rate\n1,-50bp\n10,125 bp\n30,320bp",
    "Looptijd;Rente\njaren;%\n1;-0,5\n10;1,25\n30;3,2",
    "Looptijd;31-12-2024\n1;-0,5\n10;1,25\n30;3,2",
    "Looptijd;2024\n1;-0,5\n10;1,25\n30;3,2",
    "31-12-2024;\n1;-0,5\n10;1,25\n30;3,2",
    "UFR;1,8%\n1;-0,5\n10;1,25\n30;3,2\nGemiddelde;1,32",
    "Rentetermijnstructuur, in procenten\n\n1;-0,5\n10;1,25\n30;3,2\nTotaal;3,95",
    "Periode;2025;2075\nLooptijd;Rente\n1;-0,5\n10;1,25\n30;3,2",
    "a,b\n1,-0.005\n10,0.0125\n30,0.032",
    "t,forward rate,zero rate,discount factor\n1,0,-.005,1.005\n10,.02,.0125,.88\n30,.04,.032,.39",
    "Periode;Looptijd;waarde\n2024-12;1 jaar;-0,5\n2024-12;10 jaar;1,25\n2024-12;30 jaar;3,2",
    "Looptijd;1;10;30\nRente;-0,5;1,25;3,2",
    "1y,10y,30y\n-0.005,0.0125,0.032",
    '{"bron": "DNB", "spotrates": {"1": -0.005, "10": 0.0125, "30": 0.032}}',
    '[{"tenor": 1, "rate": -0.5}, {"tenor": 10, "rate": 1.25}, {"tenor": 30, "rate": 3.2}]',
    '{"maturity": [1, 10, 30], "rate": [-0.005, 0.0125, 0.032]}',
    '{"maturity": {"0": 1, "1": 10, "2": 30}, "rate": {"0": -0.5, "1": 1.25, "2": 3.2}}',
    '{"columns": ["t", "r"], "index": [0, 1, 2], "data": [[1, -0.5], [10, 1.25], [30, 3.2]]}',
    "[[1, -0.005], [10, 0.0125], [30, 0.032]]",
    workbook({"a": [["Looptijd", "Rente (%)"], *ROWS]}, formats={1: "0.00%"}),
    workbook({"a": [["Looptijd", "Rente (%)"], *ROWS]}, formats={1: "0.000%"}, corner=(3, 2)),
    workbook({"a": [[1, -0.5], [10, 1.25], [30, 3.2]]}, formats={1: '0.00"%"'}),
    workbook({"Kasstromen": [[1, 100], [2, 90]], "RTS": ROWS}),
    workbook({"a": [["jaar", "bedrag"], [1, 100], [2, 90]], "b": [["jaar", "rente"], *ROWS]}),
    workbook({"a": [["Looptijd", 1, 10, 30], ["Rente", *CURVE[1]]]}),
]


@pytest.mark.parametrize("content", FORMS, ids=range(len(FORMS)))
def test_spellings_of_one_curve(tmp_path, content):
    with recorded_warnings() as warnings:
        np.testing.assert_array_equal(read_curve(table_file(tmp_path, content)), CURVE)
    assert not warnings


@pytest.mark.parametrize(
    ("content", "rates"),
    [
        ("1;-0,55\n10;-0,26\n30;-0,02", [-0.0055, -0.0026, -0.0002]),
        ("1;-0,08\n10;0,02\n30;0,09", [-0.0008, 0.0002, 0.0009]),
        ("1,-0.0055\n10,-0.0026\n30,-0.0002", [-0.0055, -0.0026, -0.0002]),
        ("1,0.0001\n10,0.0004\n30,0.009", [0.0001, 0.0004, 0.009]),
        ("1,0.05%\n10,0.06%\n30,0.07%", [0.0005, 0.0006, 0.0007]),
        ("t,rate (%)\n1,0.05\n10,0.12\n30,0.2", [0.0005, 0.0012, 0.002]),
        ("1,0\n10,0\n30,0", [0, 0, 0]),
        ("1,2\n10,3\n30,3", [0.02, 0.03, 0.03]),
        ("10,0.03", [0.03]),
        ("0.25,3\n0.5,4\n1,5", [0.03, 0.04, 0.05]),
        ("1,3\n30,4", [0.03, 0.04]),
    ],
)
def test_low_negative_and_short_curves(tmp_path, content, rates):
    assert read_curve(table_file(tmp_path, content))[1].tolist() == rates


@pytest.mark.parametrize(
    ("content", "keys", "rates"),
    [
        ("1,0.05\n10,0.12\n30,0.2", {"unit": "percent"}, [0.0005, 0.0012, 0.002]),
        ("1,-0.03\n10,0.01\n30,0.04", {"unit": "percent"}, [-0.0003, 0.0001, 0.0004]),
        ("1,0.12\n10,0.13\n30,0.14", {"unit": "fraction"}, [0.12, 0.13, 0.14]),
        ("t,rate (%)\n1,0.03\n10,0.04", {"unit": "fraction"}, [0.03, 0.04]),
        ("1,3%\n10,0.04", {"unit": "fraction"}, [0.03, 0.04]),
        ("1,0.97\n2,0.94\n3,0.91", {"unit": "percent"}, [0.0097, 0.0094, 0.0091]),
        ("1,0.03\n1,0.04\n2,0.05", {"repeated": "last"}, [0.04, 0.05]),
        ("t,2023,2024\n1,2,3\n2,2,4\n3,2,5", {"columns": {"rate": 2024}}, [0.03, 0.04, 0.05]),
        ("1,2.5,3\n2,2,4\n3,2,5", {"columns": {"rate": 3}}, [0.03, 0.04, 0.05]),
        (workbook({"a": [[1, 2], [2, 2]], "b": [[1, 3], [2, 4]]}), {"sheet": "B"}, [0.03, 0.04]),
    ],
    ids=range(10),
)
def test_an_ambiguous_curve_names_the_key_that_settles_it(tmp_path, content, keys, rates):
    with pytest.raises(InputError, match=f"x.{next(iter(keys))}"):
        read_curve(table_file(tmp_path, content))
    assert read_curve(table_file(tmp_path, content, **keys))[1].tolist() == rates


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,0.03\n2,abc\n3,0.03", "line 2, column 2: 'abc' is not a number"),
        ("1,n/a\n2,0.03\n3,0.03", "line 1, column 2"),
        ("1,\n2,0.03\n3,0.03", "line 1, column 2: an empty cell"),
        ("1,0.03\n2,0.03\n3,nan", "line 3, column 2"),
        ("1,0.03\n2,1e999", "line 2, column 2"),
        ("1O,0.03\n20,0.03\n30,0.03", "line 1, column 1"),
        ("t,rate\nNaN,0.03\n2,0.03\n3,0.03", "line 2, column 1"),
        ("1,0.03\n2,0.03\n,0.03", "line 3"),
        ("1;3,2\n2;3.3\n3;3,4", "line 2, column 2: '3.3' does not fit"),
        ("t,rate\n1,3,2\n2,3,3\n3,3,4", "line 2: has more cells"),
        ("1,3,2\n2,3,3\n3,3,4", "could be in any of"),
        ("1,3,2\n2,3,3", "could be in any of"),
        ("1,0.031\n2,0.032\n3,3.3\n4,0.034", "line 3, column 2"),
        ("1,3.1\n2,3.2\n3,0.033\n4,3.4\n5,3.5", "line 3, column 2"),
        ("1,0.03\n2,0.031\n3,0.32\n4,0.033", "line 3, column 2"),
        ("jaar;rente\n1;3\n2;3\njaar;inflatie\n3;2", "line 4: a second table"),
        ("1,310\n2,320", "outside -10% to 30%"),
        ("2025,0.03\n2026,0.03", "no column for the maturity"),
        ("t,discount factor\n1,0.97\n2,0.94", "discount factors"),
        ("0.03\n0.031\n0.032", "no column"),
        ("maturity,rate\n", "no rows"),
        ("", "no rows"),
        ('1,"0.03\n2,0.03\n3,0.03', "quote"),
        ('{"1": null, "2": 0.03, "3": 0.03}', "entry 1"),
        ("[[1, 0.03], [], [2, null]]", "entry 3"),
        ('{"1": 0.02, "1": 0.03}', "repeats the maturity"),
        (workbook({"a": [[1, 0.03], [2, "x?"]]}, corner=(1, 1)), "sheet 'a', cell C3"),
    ],
    ids=range(27),
)
def test_a_faulty_curve_is_refused_at_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read_curve(table_file(tmp_path, content))
    assert "table.csv" in str(caught.value)


@pytest.mark.parametrize("keys", [{"scale": 2}, {"sheet": "a"}, {"unit": {"long_rate": "percent"}}])
def test_a_key_without_effect_is_refused(tmp_path, keys):
    with pytest.raises(InputError, match=f"x.{next(iter(keys))}"):
        read_curve(table_file(tmp_path, FORMS[0], **keys))


def test_a_high_curve_that_could_be_a_very_low_one_is_announced(tmp_path):
    with pytest.warns(AlmWarning, match=r"0.08 is read as 8.00%.*x.unit"):
        read_curve(table_file(tmp_path, "1;0,05\n10;0,06\n30;0,08"))


def test_the_kind_of_curve_picks_its_column(tmp_path):
    both = table_file(tmp_path, "t,swap rate,zero rate\n1,2,3\n2,2,4\n3,2,5")
    assert read_curve(both, "par")[1].tolist() == [0.02] * 3
    assert read_curve(both, "zero")[1].tolist() == [0.03, 0.04, 0.05]
    with pytest.warns(AlmWarning, match="curve_kind"):
        read_curve(table_file(tmp_path, "t,swap rate\n1,2\n2,2"))


def test_the_reading_is_recorded(tmp_path):
    content = "Reële rente\nLooptijd;Rente (%)\n1;3,2\n2;3,3\nTotaal;6,5".encode("cp1252")
    with recorded_readings() as readings:
        read_curve(table_file(tmp_path, content))
    expected = {"encoding": "cp1252", "separator": ";", "decimal": ",", "rows": 2}
    expected |= {"units": {"rate": "percent, from the header"}, "total_lines": [5]}
    assert expected.items() <= readings[0].items()


@pytest.mark.parametrize(
    ("name", "first"), [("dnb-2021-01-29.csv", -0.00556), ("dnb-2026-10-31.json", 0.03236)]
)
def test_dnb_curves(name, first):
    maturities, rates = read_curve(TableFile(file=shared(f"data/curves/{name}")))
    assert (maturities.tolist(), rates[0]) == (list(range(1, 101)), first)


@pytest.mark.parametrize("header", ["real rate", "Reële rente", "Inflatie", "break-even"])
def test_a_curve_that_is_not_nominal_gets_a_warning(tmp_path, header):
    with pytest.warns(AlmWarning, match="read as nominal interest rates"):
        read_curve(table_file(tmp_path, f"maturity;{header}\n1;1,5\n30;2,0"))
