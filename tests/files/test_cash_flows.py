from datetime import date

import numpy as np
import pytest

from alm_sp._errors import AlmWarning, InputError, recorded_warnings
from alm_sp._files.cash_flows import read_cash_flows
from tests.files.forms import table_file, workbook

AMOUNTS = [1250000, 980000, 4500]
DATES = [
    *("{y}", "{y}.0", "{y}1231", "{y}-12-31", "{y}/12/31", "31-12-{y}", "31/12/{y}", "12/31/{y}"),
    *("31.12.{y}", "31-12-{s}", "12/31/{s}", "31-dec-{s}", "31 december {y}", "Dec 31, {y}"),
    *("dec-{s}", "december {y}", "{y}-12", "{y}12", "12-{y}", "{y}Q4", "{y}JJ00", "3112{y}"),
    *("{y}-12-31 00:00:00", "{y}-12-31T00:00:00Z", "31-12-{y} 0:00", "ultimo {y}", "31DEC{y}"),
    *("FY{y}", "dec '{s}", "dec {s}", "Dec/{s}", "dec. {s}", "DEC{s}"),
]
FORMS = [
    "1,1250000\n2,980000\n3,4500",
    "0,0\n1,1250000\n2,980000\n3,4500",
    "1y,1250000\n2y,980000\n3y,4500",
    "jaar 1;1250000\njaar 2;980000\njaar 3;4500",
    "1250000\n980000\n4500",
    "Uitkering\n1.250.000,00\n980.000,00\n4.500,00",
    "bedrag\n1250000,0\n980000,0\n4500,0",
    "2025;€ 1.250.000\n2026;€ 980.000\n2027;€ 4.500",
    "2025;1,250E+06\n2026;9,800E+05\n2027;4,500E+03",
    *(
        "2025; € 1.250.000,00 \r2026; € 980.000,00 \r2027; € 4.500,00 ".encode(encoding, "replace")
        for encoding in ("cp1252", "mac_roman", "cp858", "cp850")
    ),
    "2025;â‚¬ 1.250.000\n2026;â‚¬ 980.000\n2027;â‚¬ 4.500",
    "2025;€ 1.250.000,-\n2026;EUR 980.000,-\n2027;4.500,- €",
    "2025 € 1.250.000,00\n2026 € 980.000,00\n2027 € 4.500,00",
    '2025,"$1,250,000"\n2026,"$980,000"\n2027,"$4,500"',
    "2025 1,250,000\n2026 980,000\n2027 4,500",
    "2025,1 250 000\n2026,980 000\n2027,4 500",
    "2025;1,25E+06\n2026;9,8E+05\n2027;4,5E+03",
    "46022,1250000\n46387,980000\n46752,4500",
    "1250000,2025\n980000,2026\n4500,2027",
    "2025,1250000\n2026,980000\n2027,4500\nTotaal,2234500",
    "2025,1250000\n2026,980000\n2027,4500\n,2234500",
    "2025,1250000\n2026,980000\n2027,4500\n\n,2234500",
    "Total,2234500\n2025,1250000\n2026,980000\n2027,4500",
    "2025,1250000\n2026,980000\nSubtotaal,2230000\n2027,4500\nEindtotaal,2234500",
    "2025,1250000\n2026,980000\n2027,4500\nContante waarde,2100000\nDuration,1.4",
    "t,jaar,kasstroom\n1,2025,1250000\n2,2026,980000\n3,2027,4500",
    "jaar;OP;NP;Totaal\n2025;1000000;250000;1250000\n2026;900000;80000;980000\n2027;4000;500;4500",
    "year,cash flow,present value\n2025,1250000,1200000\n2026,980000,900000\n2027,4500,4000",
    "Jaar;2025;2026;2027;Totaal\nUitkering;1250000;980000;4500;2234500",
    "fonds;jaar;lijfrente\nTotaal;2025;1250000\nTotaal;2026;980000\nTotaal;2027;4500",
    "2025,2026,2027\n1250000,980000,4500",
    workbook({"a": [[date(2025 + n, 12, 31), amount] for n, amount in enumerate(AMOUNTS)]}),
    workbook({"a": [[2025, 1250000], [2026, "980.000,00"], [2027, 4500], ["Totaal", 2234500]]}),
    *(
        "\n".join(f"{form.format(y=2025 + n, s=25 + n)};{x}" for n, x in enumerate(AMOUNTS))
        for form in DATES
    ),
]


def read(folder, content, today=None, **keys):
    return [
        values.tolist() for values in read_cash_flows(table_file(folder, content, **keys), today)
    ]


@pytest.mark.parametrize("content", FORMS, ids=range(len(FORMS)))
def test_spellings_of_the_same_cash_flows(tmp_path, content):
    with recorded_warnings() as warnings:
        for today in (None, date(2024, 12, 31)):
            assert read(tmp_path, content, today) == [[1, 2, 3], AMOUNTS]
    assert not warnings


@pytest.mark.parametrize(
    ("content", "keys", "amounts"),
    [
        ("2025;1.234\n2026;2.345", {"decimal": ","}, [1234, 2345]),
        ("2025;1.234\n2026;987", {"decimal": "."}, [1.234, 987]),
        ('2025,"1,234"\n2026,"2,345"', {"decimal": "."}, [1234, 2345]),
        (workbook({"a": [[2025, "1.234"], [2026, 5]]}), {"decimal": ","}, [1234, 5]),
        ("2025,10\n2027,30", {"missing": "zero"}, [10, 0, 30]),
        ("2025,\n2026,30\n2027,9\n2028,", {"missing": "zero"}, [0, 30, 9, 0]),
        ("2025,10\n2026,\n2027,30", {"missing": "interpolate"}, [10, 20, 30]),
        ("1,10\n4,40", {"missing": "interpolate"}, [10, 20, 30, 40]),
        ("2025,10\n2025,10\n2026,5", {"repeated": "sum"}, [20, 5]),
        ("2025,10\n2025,11\n2026,5", {"repeated": "first"}, [10, 5]),
        ("2025-06-30,1\n2025-12-31,2\n2026-06-30,4", {"repeated": "sum"}, [3, 4]),
        ("jaar,OP,NP\n2025,10,1\n2026,20,2\n2027,9,3", {"columns": {"amount": "np"}}, [1, 2, 3]),
    ],
    ids=range(12),
)
def test_ambiguous_cash_flows_name_the_key_that_settles_them(tmp_path, content, keys, amounts):
    with pytest.raises(InputError, match=f"x.{next(iter(keys))}"):
        read(tmp_path, content)
    assert read(tmp_path, content, **keys) == [list(range(1, len(amounts) + 1)), amounts]


@pytest.mark.parametrize(
    ("content", "amounts"),
    [
        ("2025;1.234\n2026;2.345,5", [1234, 2345.5]),
        ("2025;1.234\n2026;0.345", [1.234, 0.345]),
        ("2025;1.230\n2026;987", [1230, 987]),
        ("2025,1.234\n2026,2.345", [1.234, 2.345]),
        ("2025;600.001\n2026;600.001\nTotaal;1.200.002", [600001, 600001]),
        ("2025;10\n2026;-\n2027;€ -", [10, 0, 0]),
        ("2025,2000\n2026,2010\n2027,2020", [2000, 2010, 2020]),
        ("1,2000\n2,2010\n3,2020", [2000, 2010, 2020]),
        ("t,cf\n1,2000\n2,2010\n3,2020", [2000, 2010, 2020]),
        ("1,20250101\n2,20260202", [20250101, 20260202]),
    ],
)
def test_what_the_file_settles_is_not_refused(tmp_path, content, amounts):
    assert read(tmp_path, content)[1] == amounts


def test_the_order_of_day_and_month_matters_only_with_a_valuation_date(tmp_path):
    content, today = "01/07/2025,10\n01/07/2026,20", date(2025, 1, 1)
    assert read(tmp_path, content)[0] == [1, 2]
    with pytest.raises(InputError, match=r"2025-07-01 or 2025-01-07.*x.date_order"):
        read(tmp_path, content, today)
    assert read(tmp_path, content, today, date_order="day_first")[0] == [0.5, 1.5]
    times = read(tmp_path, content, today, date_order="month_first")[0]
    np.testing.assert_allclose(times, [6 / 365, 1 + 6 / 365], atol=1e-3)


def test_two_digit_years_run_into_the_next_century(tmp_path):
    content = "\n".join(f"31-12-{year % 100:02},{year}" for year in range(2025, 2125))
    assert read(tmp_path, content, date(2024, 12, 31))[1] == list(range(2025, 2125))


@pytest.mark.parametrize(
    ("content", "warning", "expected"),
    [
        ("2023,7\n2024,8\n2025,9", "2 cash flows on or before", [[1], [9]]),
        ("2025,-7\n2026,-8", "negative", [[1, 2], [7, 8]]),
        ("0,7\n1,8", "count from 0", [[1, 2], [7, 8]]),
        ("5,7\n6,8", "5 years from today", [[5, 6], [7, 8]]),
        ("2025,7\n2026,8\nTotaal,25", "rows sum to 15", [[1, 2], [7, 8]]),
        ("jaar;bedrag (x € 1.000)\n2025;7\n2026;8", "x.scale = 1000", [[1, 2], [7, 8]]),
        ("1,70\n2,690\n3,68", "line 2 is far from", [[1, 2, 3], [70, 690, 68]]),
        ("t,benefits incl. indexation\n1,7\n2,8", "without later indexation", [[1, 2], [7, 8]]),
    ],
)
def test_a_reading_that_needs_care_is_announced(tmp_path, content, warning, expected):
    with pytest.warns(AlmWarning, match=warning):
        assert read(tmp_path, content, date(2024, 12, 31)) == expected


def test_scale(tmp_path):
    assert read(tmp_path, "2025;7,5\n2026;8", scale=1000)[1] == [7500, 8000]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("2025,7\n2026,-8", "line 2, column 2: '-8' is negative"),
        ("2025,7\n2026,\n2027,9", "line 2, column 2"),
        ("2025,7\n2026,8\nlater,90", "line 3, column 1"),
        ("2025,7\n2026,8\n2027+,90", "line 3, column 1"),
        ("2025,7\n2026,8\n,90", "line 3: this amount has no year"),
        ("2025,7\n20026,8\n2027,8", "line 2, column 1"),
        ("2025-02-30,7\n2026-02-28,8", "line 1, column 1"),
        ("2025,1,250\n2026,980\n2027,970", "line 1"),
        ("2025;1.23.4\n2026;5", "not a number"),
        ("2025;12 34\n2026;5", "not a number"),
        ("2025,3%\n2026,4%", "percentage"),
        ("20251231\n20261231\n20271231", "no column for the amount"),
        ("leeftijd,bedrag\n67,5\n68,5", "no column for the year"),
        ("2025,0\n2026,0", "no benefits"),
        ("1,5\n900,5", "limit is 500"),
        ("7\n9\n8\n24", "line 4: this amount is the sum"),
        ("Wie,Jaar,cf\nFonds,2026,7\nFonds,2027,8\nTotaal,2028,15", "line 4: this total"),
    ],
)
def test_faulty_cash_flows_are_refused_at_their_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(("header", "per_year"), [("Kwartaal", 4), ("quarter", 4), ("halfjaar", 2)])
def test_numbered_parts_of_a_year_are_not_years(tmp_path, header, per_year):
    text = f"{header};bedrag\n" + "".join(f"{n};10\n" for n in range(1, 2 * per_year + 1))
    with pytest.raises(InputError, match="repeated"):
        read_cash_flows(table_file(tmp_path, text))
    times, amounts = read_cash_flows(table_file(tmp_path, text, repeated="sum"))
    middle = (1 + 1 / per_year) / 2
    np.testing.assert_allclose([times, amounts], [[middle, 1 + middle], [10 * per_year] * 2])


def test_months_that_pass_for_years_get_a_warning(tmp_path):
    text = "periode;bedrag\n" + "".join(f"{n};{500 - n}\n" for n in range(1, 481))
    with pytest.warns(AlmWarning, match="running for 480 years"):
        read_cash_flows(table_file(tmp_path, text))


def test_a_part_of_a_first_year_asks_for_the_valuation_date(tmp_path):
    text = "".join(f"{2027 + n // 12}-{n % 12 + 1:02d},10\n" for n in range(9, 33))
    with pytest.warns(AlmWarning, match="2027 has fewer rows than 2028"):
        read_cash_flows(table_file(tmp_path, text, repeated="sum"))
