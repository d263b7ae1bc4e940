"""Files that look like something else. Each is read rightly, or raises a question."""

import io

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from alm_sp._errors import AlmWarning, InputError, recorded_warnings
from alm_sp._files.cash_flows import read_cash_flows
from alm_sp._files.curves import read_curve
from alm_sp._files.demography import read_mortality, read_population
from alm_sp._files.history import read_history, yearly
from alm_sp._settings.base import TableFile
from tests.files.forms import table_file, text
from tests.files.hints import outcomes
from tests.files.test_faults import FAULTS

RIGHTS, EXTRA = [900, 860, 810, 700], [18, 35, 50, 58]
TOTAL = [918, 895, 860, 758]
YEARS, BID, ASK = [1, 5, 10, 20, 30], [2.04, 2.43, 2.92, 3.38, 3.52], [2.05, 2.45, 2.95, 3.4, 3.55]


def fault(name, **keys):
    return TableFile(file=FAULTS / name, key="x", **keys)


def amounts(source):
    return read_cash_flows(source)[1].tolist()


def curve(source):
    maturities, rates = read_curve(source)
    return maturities.tolist(), (100 * rates).round(10).tolist()


def wide(names):
    return text([["year", *names], *zip(range(1, 5), RIGHTS, EXTRA, TOTAL, strict=True)])


def long(names):
    rows = enumerate(zip(RIGHTS, EXTRA, TOTAL, strict=True), start=1)
    cells = [[year, *pair] for year, row in rows for pair in zip(names, row, strict=True)]
    return text([["year", "item", "amount"], *cells])


@pytest.mark.parametrize("name", ["benefits-and-total.csv", "accrued-and-total.csv"])
def test_a_projection_asks_for_its_column(name):
    written = pd.read_csv(FAULTS / name, index_col=0)
    with pytest.raises(InputError, match=f"{', '.join(written)}.*today's rights"):
        amounts(fault(name))
    assert outcomes(amounts, fault(name)) == written.T.to_numpy().tolist()


@pytest.mark.parametrize("layout", [wide, long])
@pytest.mark.parametrize(
    "names",
    [
        ("Uitkeringen", "Toeslagen", "Totaal"),
        ("Leistungen", "Dynamik", "Summe"),
        ("Actives", "New entrants", "Total"),
        ("Pensioners", "Expenses", "Total"),
        ("past service", "future service", "Benefits"),
        ("Actieven", "Actieven, nieuwe opbouw", "Totaal"),
    ],
)
def test_a_total_of_more_than_groups_is_a_question(tmp_path, layout, names):
    assert outcomes(amounts, table_file(tmp_path, layout(names))) == [RIGHTS, EXTRA, TOTAL]


@pytest.mark.parametrize(
    "names",
    [
        ("Rentner", "Aktive", "Gesamt"),
        ("Ouderdomspensioen", "Partnerpensioen", "Totaal uitkeringen"),
        ("Pensions in payment, retired", "Deferred members", "Total cash flow"),
        ("Regeling A", "Regeling B", "Uitkeringen"),
    ],
)
def test_the_total_of_groups_is_read(tmp_path, names):
    assert amounts(table_file(tmp_path, wide(names))) == TOTAL


def test_a_running_total_gets_a_warning(tmp_path):
    content = text(enumerate(np.arange(80, 0, -1).cumsum(), start=1))
    with pytest.warns(AlmWarning, match="never fall"):
        amounts(table_file(tmp_path, content))


def test_a_count_is_no_payment(tmp_path):
    with pytest.raises(InputError, match="line 1: '80' looks like a count"):
        amounts(fault("count-first.txt"))
    _, *payments = (FAULTS / "count-first.txt").read_text().split()
    assert amounts(table_file(tmp_path, "\n".join(payments))) == list(map(float, payments))


@pytest.mark.parametrize(
    ("read", "content"),
    [
        *((amounts, f"{top}\n900\n860\n810\n700") for top in (4, 5, 2025, 20251231, 0.02)),
        (amounts, "4\n9.0\n8.6\n8.1\n7.0"),
        (amounts, "80\n48.3\n48.2\n48.1"),
        (amounts, "3\n1,900\n2,860\n3,810"),
        (amounts, "3 2\n1 900\n2 860\n3 810"),
        (curve, "3 2\n1 2.1\n10 2.6\n30 2.9"),
    ],
)
def test_a_first_line_that_is_no_data(tmp_path, read, content):
    with pytest.raises(InputError, match=r"line 1: .* looks like .* Remove th"):
        read(table_file(tmp_path, content))


def with_formulas(rows):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if str(cell).startswith("#"):
                    sheet.write_formula(i, j, "=Z1", None, cell)
                else:
                    sheet.write(i, j, cell)
    return content.getvalue()


@pytest.mark.parametrize("keys", [{}, {"missing": "zero"}])
def test_a_broken_reference_is_no_empty_cell(keys):
    with pytest.raises(InputError, match=r"cell B32: .* #REF!") as caught:
        amounts(fault("benefits-error.xlsx", **keys))
    assert "missing" not in caught.value.cure


@pytest.mark.parametrize("save", [text, with_formulas])
@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#NAME?"])
def test_an_error_is_named_wherever_it_stands(tmp_path, save, error):
    for read, rows in (
        (amounts, [["t", "cf"], [1, 5], [2, error], [3, 4]]),
        (amounts, [["t", "cf"], [1, 5], [2, 4], [error, error]]),
        (amounts, [["t", "cf"], [1, 5], [error, 4], [3, 4]]),
        (amounts, [["t", "Actives", "Deferreds"], [1, 5, error], [2, 4, error]]),
        (amounts, [["cf"], [5], [error], [4]]),
        (amounts, [["year", 2026, 2027, 2028], ["Actives", 1, 2, 3], ["Deferreds", *[error] * 3]]),
        (curve, [["t", "rate"], [1, 2], [5, error], [30, 3]]),
    ):
        with pytest.raises(InputError) as caught:
            read(table_file(tmp_path, save(rows)))
        assert caught.value.cause.endswith(f"error {error}")


@pytest.mark.parametrize("save", [text, with_formulas])
def test_errors_that_cost_no_value(tmp_path, save):
    rows = [["t", "cf", "growth %"], [1, 5, "#DIV/0!"], [2, 4, -20]]
    assert amounts(table_file(tmp_path, save(rows))) == [5, 4]
    for rows in (
        [["Date", "1Y", "10Y"], ["2025-12-31", 2, 3], ["2026-01-01", "#N/A", "#N/A"]],
        [["Date", "Tenor", "Rate"], ["2025-12-31", 1, 2], ["2025-12-31", 10, 3]]
        + [["2026-01-01", years, "#N/A"] for years in (1, 10)],
    ):
        assert curve(table_file(tmp_path, save(rows))) == ([1, 10], [2, 3])
    rows = [["year", "equity_return"], [2020, "#DIV/0!"], [2021, 0.1], [2022, "#N/A"]]
    with pytest.warns(AlmWarning, match="#DIV/0!, which is read as unknown"):
        history = read_history(table_file(tmp_path, save(rows)))
    np.testing.assert_array_equal(history.equity_return, [np.nan, 0.1, np.nan])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("tickers-bid-ask.csv", [(YEARS, BID), (YEARS, ASK)]),
        ("eurostat-two-days.tsv", [(YEARS, ASK)]),
        ("eurostat-two-years.tsv", [(YEARS, ASK)]),
        ("eurostat-months.csv", [([0.5, 1, 1.5, 10, 30], [2, 2.05, 2.1, 2.9, 3.5])]),
        ("bundesbank-codes.csv", [([1, 2, 10, 20, 30], [2.05, 2.1, 2.5, 3, 3.5])]),
    ],
)
def test_curves_with_coded_maturities(name, expected):
    assert outcomes(curve, fault(name)) == expected


def quotes(code):
    return text([["Code", "Bid", "Ask"], *zip(map(code.format, YEARS), BID, ASK, strict=True)])


@pytest.mark.parametrize(
    "code", ["EURAB6E{}Y=", "GDBR{} Index", "DGS{}", "P{}Y", "Y{}", "R{:02}XX"]
)
def test_known_codes_are_maturities(tmp_path, code):
    assert outcomes(curve, table_file(tmp_path, quotes(code))) == [(YEARS, BID), (YEARS, ASK)]


def test_a_row_with_an_unknown_code_is_not_lost(tmp_path):
    content = (FAULTS / "bundesbank-codes.csv").read_text().replace("R30XX", "RLONG")
    with pytest.raises(InputError, match=r"line 6.*'RLONG' is no maturity"):
        curve(table_file(tmp_path, content))


def test_codes_for_months(tmp_path):
    content = "maturity,rate\nY3M,1.8\nM6,1.9\nM9,2\nY1_M6,2.1\nY2M3,2.2\n30 Monate,2.3"
    assert curve(table_file(tmp_path, content))[0] == [0.25, 0.5, 0.75, 1.5, 2.25, 2.5]
    assert curve(table_file(tmp_path, "code;rate\nR005X;1.9\nR10XX;3"))[0] == [0.5, 10]


@pytest.mark.parametrize(
    "content",
    [
        quotes("DE{}YT=RR"),
        quotes("ICE.EUR.{}"),
        quotes("EUSA{} Curncy").replace("EUSA5", "EUSA1F"),
        text(zip(BID, ASK, strict=True)),
        text([["maturity", "rate"], *zip(BID, ASK, strict=True)]),
        "Geld;Brief\n1,00;1,05\n2,25;2,3\n2,5;2,55",
        "Bid,Ask\n204,205\n243,245\n292,295",
        "Nr,Name,Rate\n1,one year,2\n2,five years,2.5\n3,ten years,3",
        "ISIN,Coupon,Yield\nNL0011,0.5,2.1\nNL0012,2.5,2.4\nNL0013,4,2.9",
    ],
    ids=range(9),
)
def test_rates_and_row_numbers_are_no_maturities(tmp_path, content):
    with pytest.raises(InputError, match="unlike a pension curve"):
        curve(table_file(tmp_path, content))


@pytest.mark.parametrize(
    "content",
    [
        "Kupon,RLZ,Yield\n0.5,1,2.1\n2.5,10,2.4\n4,30,2.9",
        "Nr,RLZ,Rate\n1,1,2.1\n2,10,2.4\n3,30,2.9",
        "Nr,Code,Rate\n1,1Y,2.1\n2,10Y,2.4\n3,30Y,2.9",
        "Duration,Maturity,Rate\n1,1,2.1\n9,10,2.4\n19,30,2.9",
        "short,1,2.1\nmedium,10,2.4\nlong,30,2.9",
    ],
)
def test_maturities_beside_other_numbers(tmp_path, content):
    assert outcomes(curve, table_file(tmp_path, content)) == [([1, 10, 30], [2.1, 2.4, 2.9])]


def test_the_federal_reserves_fitted_curves(tmp_path):
    legend = [
        ["Series", "Compounding Convention", "Mnemonic(s)"],
        ["Zero-coupon yield", "Continuously Compounded", "SVENYXX"],
        ["Instantaneous forward rate", "Continuously Compounded", "SVENFXX"],
        [],
    ]
    names = [f"{stem}{years:02}" for stem in ("SVENF", "SVENPY", "SVENY") for years in YEARS]
    rows = [[f"2025-12-{day}", 3.1, *[4] * 5, *ASK, *BID, 1.5] for day in (30, 31)]
    content = text([*legend, ["Date", "BETA0", *names, "TAU1"], *rows])
    for keys in ({}, {"where": {"series": "SVENY"}}):
        with pytest.warns(AlmWarning, match="compound continuously"):
            assert curve(table_file(tmp_path, content, **keys)) == (YEARS, BID)
    with pytest.raises(InputError, match="holds forward rates"):
        curve(table_file(tmp_path, content, where={"series": "SVENF"}))


def inflation(source):
    return yearly(read_history(source)).price_inflation.round(12).tolist()


def test_a_yearly_change_by_month():
    source = fault("yearly-change-by-month.csv", columns={"price_inflation": "JaarmutatieCPI_1"})
    with pytest.raises(InputError, match=r"rate per year.*26.8% a year"):
        inflation(source)
    (found,) = outcomes(inflation, source)
    assert set(found) == {0.02}


def series(header, values, step):
    days = pd.date_range("2015-01-01", periods=len(values), freq=step)
    return text([["date", header], *zip(days.date, (f"{x:.2f}%" for x in values), strict=True)])


@pytest.mark.parametrize(
    ("header", "step", "values"),
    [
        ("Veränderung zum Vorjahresmonat", "ME", [0.1] * 11 + [0.3] * 13),
        ("CPI YoY", "QE", [0.2, 0.3, 0.1, 0.4] * 2),
        ("HICP, annual rate of change", "ME", [0.3] * 24),
        ("inflation", "QE", [2.1, 1.8, 2.2, 2.4] * 2),
        ("inflation", "QE", np.linspace(0.5, 1.65, 24).round(2)),
    ],
)
def test_the_last_change_of_a_year_is_that_years(tmp_path, header, step, values):
    source = table_file(tmp_path, series(header, values, step), columns={"price_inflation": 2})
    per_year = 12 if step == "ME" else 4
    (found,) = outcomes(inflation, source)
    assert found == pytest.approx([x / 100 for x in values[per_year - 1 :: per_year]])


def test_high_inflation_can_be_confirmed(tmp_path):
    content = series("inflation", [1] * 12, "ME")
    source = table_file(tmp_path, content, period={"price_inflation": "row"})
    assert inflation(source) == pytest.approx([1.01**12 - 1])


@pytest.mark.parametrize(
    ("role", "values", "expected"),
    [
        ("cash_return", [2] * 6 + [4] * 6, (1.02 * 1.04) ** 0.5 - 1),
        ("equity_return", [7, 8, 9] * 4, 0.09),
    ],
)
def test_returns_per_year_by_month(tmp_path, role, values, expected):
    source = table_file(tmp_path, series(role, values, "ME"))
    (history,) = outcomes(read_history, source)
    assert yearly(history)[role].tolist() == pytest.approx([expected])
    with pytest.raises(InputError, match=r"x.period.long_rate names no column"):
        read_history(source.model_copy(update={"period": {"long_rate": "year"}}))


def test_flags_beside_the_chances_of_death():
    with recorded_warnings() as warnings:
        (both,) = outcomes(read_mortality, fault("destatis-flags.csv"))
        women = read_mortality(fault("destatis-flags.csv", where={"sex": "female"}))
    assert women.iloc[[0, 100], 0].tolist() == [0.00002, 0.326352]
    assert both.iloc[100, 0] == pytest.approx((0.400792 + 0.326352) / 2)
    assert not warnings


@pytest.mark.parametrize("flag", "vfmp")
def test_a_flag_is_no_sex(tmp_path, flag):
    rows = [[60, 0.01, flag, 0.005, flag], [61, 0.011, flag, 0.006, flag]]
    content = text([["age", "male", "flag", "female", "flag"], *rows])
    for sex, expected in (("male", [0.01, 0.011]), ("female", [0.005, 0.006])):
        table = read_mortality(table_file(tmp_path, content, where={"sex": sex}))
        assert table.iloc[:, 0].tolist() == expected


def test_tables_by_age_that_fit_no_people(tmp_path):
    rising = text([["age", "value"], *((age, 0.005 * 1.1 ** (age - 100)) for age in range(101))])
    with pytest.warns(AlmWarning, match="times the usual rate"):
        read_mortality(table_file(tmp_path, rising))
    with pytest.warns(AlmWarning, match="95 or older"):
        read_population(table_file(tmp_path, rising))


@pytest.mark.parametrize("header", ["benefits (0% indexation)", "uitkeringen bij 0 % toeslag"])
def test_a_percentage_within_a_header_does_not_hide_its_amounts(header, tmp_path):
    rows = text([["year", header, "total"], *zip(range(1, 5), RIGHTS, TOTAL, strict=True)])
    with pytest.raises(InputError, match="the amount could be in any of"):
        amounts(table_file(tmp_path, rows))
    assert amounts(table_file(tmp_path, rows, columns={"amount": header})) == RIGHTS


@pytest.mark.parametrize(
    ("header", "warns"),
    [
        ("total incl. future accrual", True),
        ("real cash flow", True),
        ("netto kasstroom", True),
        ("expected benefits, indexed", True),
        ("accrued benefits", False),
        ("benefits excl. future accrual", False),
        ("benefits at 0% indexation", False),
    ],
)
def test_a_lone_column_that_says_it_is_something_else_is_named(header, warns, tmp_path):
    rows = "\n".join(f"{a};{b}" for a, b in [("year", header), *enumerate(RIGHTS, start=1)])
    with recorded_warnings(quiet=True) as notes:
        assert amounts(table_file(tmp_path, rows)) == RIGHTS
    assert len(notes) == warns


def test_a_present_value_above_a_lone_column_is_no_payment(tmp_path):
    with pytest.raises(InputError, match="line 1: '15000' looks like a count, a date or a total"):
        amounts(table_file(tmp_path, "15000\n900\n860\n810\n700"))


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["base", "spot up"], [BID, ASK]),
        (["rate", "zero rate last year"], [BID, ASK]),
        (["EUR", "USD spot"], [BID, ASK]),
        (["rate", "zero rate (%)"], [ASK]),
    ],
)
def test_only_a_plain_header_settles_which_rates_are_meant(names, expected, tmp_path):
    rows = text([["maturity", *names], *zip(YEARS, BID, ASK, strict=True)])
    assert outcomes(curve, table_file(tmp_path, rows)) == [(YEARS, rates) for rates in expected]


def test_a_column_n_may_just_number_the_rows(tmp_path):
    rows = text([["n", "expiry", "rate"], *zip(range(1, 6), YEARS, BID, strict=True)])
    with pytest.raises(InputError, match="the maturity could be in any of n, expiry"):
        curve(table_file(tmp_path, rows))


def test_forward_rates_are_known_by_the_central_banks_key(tmp_path):
    keys = [f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.IF_{year}Y" for year in YEARS]
    with pytest.raises(InputError, match="holds forward rates"):
        curve(table_file(tmp_path, text([["KEY", "OBS_VALUE"], *zip(keys, BID, strict=True)])))


def test_returns_over_the_last_twelve_months_are_no_monthly_ones(tmp_path):
    monthly = pd.Series(np.random.default_rng(1).normal(0.001, 0.01, 120))
    days = pd.date_range("2010-01-31", periods=120, freq="ME").strftime("%Y-%m-%d")

    def read(returns):
        rows = [["date", "bond_return"], *zip(days, returns.round(5), strict=True)]
        return read_history(table_file(tmp_path, text(rows)))

    assert read(monthly)["bond_return"].tolist() == monthly.round(5).tolist()
    with pytest.raises(InputError, match="looks like a rate per year"):
        read(monthly.rolling(12, min_periods=1).sum())
