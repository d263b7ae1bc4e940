from datetime import date

import numpy as np
import pandas as pd
import pytest

from alm_sp._errors import AlmWarning, InputError
from alm_sp._files.history import history_from_frame, read_history, yearly
from alm_sp._settings.base import TableFile
from tests.files.forms import table_file
from tests.support import shared


def read(folder, content, **keys):
    return read_history(table_file(folder, content, **keys))


@pytest.mark.parametrize(
    "form",
    [
        *("{y}-{m:02}-01", "01-{m:02}-{y}", "{m}/1/{y}", "{y}{m:02}", "{y}M{m:02}", "{y}MM{m:02}"),
        *("{y}.{m:02}", "{y}-{m:02}", "{m}-{y}", "{name} {y}", "{y} {name}", "1 {name} {y}"),
    ],
)
def test_monthly_dates(tmp_path, form):
    names = [
        "jan",
        "februari",
        "mrt",
        "apr",
        "mei",
        "June",
        "jul",
        "aug",
        "sept",
        "okt",
        "nov",
        "dec",
    ]
    months = [(year, month) for year in (1899, 1900) for month in range(1, 13)]
    rows = [f"{form.format(y=y, m=m, name=names[m - 1])};{100 + m};100" for y, m in months]
    history = read(tmp_path, "\n".join(["date;assets;liabilities", *rows]))
    assert [(day.year, day.month) for day in history.index] == months
    assert history.assets.tolist() == [100 + month for _, month in months]


def test_year_and_month_in_two_columns(tmp_path):
    history = read(tmp_path, "jaar;maand;cpi\n2023;12;100\n2024;jan;101\n2024;2;102,01")
    assert list(history.index.date) == [date(2023, 12, 31), date(2024, 1, 31), date(2024, 2, 29)]
    np.testing.assert_allclose(history.price_inflation, [np.nan, 0.01, 0.01])


@pytest.mark.parametrize("step", ["YE", "QE", "ME", "W", "B"])
@pytest.mark.parametrize("factor", [1, 100])
def test_returns_in_either_unit_at_any_frequency(tmp_path, step, factor):
    days = pd.date_range("1990-01-01", periods=60, freq=step)
    period = (days[-1] - days[0]).days / 365 / 59
    shocks = np.random.default_rng(1).normal(size=(2, 60)) * period**0.5
    given = {"equity_return": 0.07 * period + 0.18 * shocks[0], "bond_return": 0.05 * shocks[1]}
    frame = pd.DataFrame(given | {"long_rate": np.linspace(0.09, -0.004, 60)}, days)
    history = read(tmp_path, (frame * factor).to_csv(index_label="date"))
    np.testing.assert_allclose(history, frame)
    np.testing.assert_allclose(history_from_frame(frame * factor), frame)


@pytest.mark.parametrize(
    ("content", "keys", "column", "expected"),
    [
        ("date,assets\n01/02/2024,5\n01/03/2024,6", {"date_order": "day_first"}, "assets", [5, 6]),
        ("date,assets\n2023,5\n2023,7\n2024,6", {"repeated": "last"}, "assets", [7, 6]),
        ("date;assets\n2023;1.005\n2024;1.011", {"decimal": ","}, "assets", [1005, 1011]),
        ("jaar,rente\n2020,0.2\n2021,-0.04", {"unit": "percent"}, "long_rate", [0.002, -0.0004]),
        (
            "jaar,inflatie\n2020,0.3\n2021,0.2",
            {"unit": {"price_inflation": "percent"}},
            "price_inflation",
            [0.003, 0.002],
        ),
        (
            "year,bond_return\n2020,.1\n2021,.2\n2022,.1\n2024,.3",
            {"missing": "skip"},
            "bond_return",
            [0.1, 0.2, 0.1, np.nan, 0.3],
        ),
        (
            "year,AEX\n2020,50\n2021,75",
            {"columns": {"equity_index": 2}},
            "equity_return",
            [np.nan, 0.5],
        ),
        (
            "year,bonds\n2020,4\n2021,5",
            {"columns": {"bond_return": "bonds"}},
            "bond_return",
            [0.04, 0.05],
        ),
    ],
)
def test_an_ambiguous_history_names_its_key(tmp_path, content, keys, column, expected):
    with pytest.raises(InputError, match=f"x.{next(iter(keys))}"):
        read(tmp_path, content)
    np.testing.assert_array_equal(read(tmp_path, content, **keys)[column], expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,assets\n2020,100\n2021,0", "line 3, column 2: '0' is not positive"),
        ("date,assets\n2020,100\n2021,1O1", "line 3, column 2"),
        ("date,assets\n13-01-2020,100\n01-14-2020,101\n15-01-2020,99", "line 3, column 1"),
        ("date,equity_return\n2020-01,1.01\n2020-02,0.97\n2020-03,1.02", "percent or fractions"),
        ("year,cpi\n2019,2.6\n2020,1.3\n2021,2.7", "x.columns.price_inflation"),
        ("date,inflation\n2020-01,2.1\n2020-02,2.2\n2020-03,2.3", "rate per year"),
        ("date assets liabilities\n2020 100 100\n2021 101\n2022 99 98", "line 3: has fewer cells"),
    ],
)
def test_a_faulty_history_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_blank_in_aligned_columns_shifts_nothing(tmp_path):
    content = "date   assets  liabilities\n2020      100          100\n2021                   105\n"
    np.testing.assert_array_equal(read(tmp_path, content), [[100, 100], [np.nan, 105]])


def test_a_history_without_header_is_read_as_the_two_indices(tmp_path):
    with pytest.warns(AlmWarning, match="date, assets, liabilities"):
        history = read(tmp_path, "2020,100,90\n2021,110,95")
    assert history.to_dict("list") == {"assets": [100, 110], "liabilities": [90, 95]}


def test_yearly_compounds_whole_years_only():
    days = pd.date_range("2019-07-01", "2022-02-01", freq="MS")
    frame = pd.DataFrame({"equity_return": 0.01, "long_rate": days.month / 1000}, days)
    years = yearly(history_from_frame(frame))
    assert years.index.tolist() == [2020, 2021]
    np.testing.assert_allclose(years, [[1.01**12 - 1, 0.012]] * 2)


def test_public_histories():
    us, dutch, prices = (
        read_history(TableFile(file=shared(f"data/history/{name}.csv")))
        for name in ("us-monthly", "netherlands-annual", "cpi_since_1900_71905ned")
    )
    assert us.equity_return.iloc[1] == pytest.approx((4.5 + 0.26 / 12) / 4.44 - 1)
    assert us.long_rate.iloc[0] == 0.0532
    assert us.iloc[-1].isna().all()
    assert dutch.loc["2019-12-31", ["long_rate", "cash_return"]].tolist() == [-0.0007, -0.003563]
    assert prices.price_inflation.iloc[1] == pytest.approx(0.061)


@pytest.mark.parametrize(
    ("header", "index", "growth"),
    [
        ("inflatie", "price_index", "price_inflation"),
        ("equity_return", "equity_index", "equity_return"),
    ],
)
def test_an_index_under_the_header_of_its_growth(tmp_path, header, index, growth):
    text = f"year,{header}\n2020,100\n2021,110\n2022,132"
    with pytest.raises(InputError, match=f"looks like an index.*columns.{index}"):
        read_history(table_file(tmp_path, text))
    history = read_history(table_file(tmp_path, text, columns={index: header}))
    assert history[growth].tolist()[1:] == pytest.approx([0.1, 0.2])


def test_one_percentage_among_fractions_gets_a_warning(tmp_path):
    rows = [f"{2000 + n},{4.2 if n == 3 else 0.1 * (-1) ** n}" for n in range(20)]
    with pytest.warns(AlmWarning, match="read as 420% at line 5"):
        read_history(table_file(tmp_path, "\n".join(["year,equity_return", *rows])))
