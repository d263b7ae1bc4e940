"""Administrators' exports of cash flows, with groups, subtotals and totals."""

import itertools
import random
import re
from datetime import date

import numpy as np
import pytest

from alm_sp._errors import InputError, recorded_warnings
from alm_sp._files.cash_flows import read_cash_flows
from alm_sp._files.readings import recorded_readings
from tests.files.forms import table_file, text, workbook
from tests.files.hints import outcomes

YEARS = [2026, 2027, 2028, 2029]
ACTIVE, DEFERRED, RETIRED = [100, 150, 230, 340], [200, 210, 240, 250], [900, 860, 810, 700]
TOTAL = [1200, 1220, 1280, 1290]
GROUPS = {"Actief": ACTIVE, "Slaper": DEFERRED, "Gepensioneerd": RETIRED}
WITH_TOTAL = GROUPS | {"Totaal": TOTAL}
NOT_RETIRED = [300, 360, 470, 590]
# Each group by kind of pension: old age, and for partners.
KINDS = {
    ("Actief", "OP"): [90, 130, 200, 290],
    ("Actief", "NP"): [10, 20, 30, 50],
    ("Actief", "Totaal"): ACTIVE,
    ("Slaper", "OP"): [170, 175, 195, 200],
    ("Slaper", "NP"): [30, 35, 45, 50],
    ("Slaper", "Totaal"): DEFERRED,
    ("Gepensioneerd", "OP"): [700, 640, 570, 440],
    ("Gepensioneerd", "NP"): [200, 220, 240, 260],
    ("Gepensioneerd", "Totaal"): RETIRED,
}
CROSS_TOTALS = {
    ("Totaal", "OP"): [960, 945, 965, 930],
    ("Totaal", "NP"): [240, 275, 315, 360],
    ("Totaal", "Totaal"): TOTAL,
}


def labels(name):
    return list(name) if isinstance(name, tuple) else [name]


def in_rows(groups):
    return [[y, *labels(name), x[n]] for n, y in enumerate(YEARS) for name, x in groups.items()]


def in_columns(groups):
    return [[year, *(x[n] for x in groups.values())] for n, year in enumerate(YEARS)]


def long(groups, header=("Jaar", "Groep", "Kasstroom")):
    return text([header, *in_rows(groups)], ";")


def wide(groups):
    return text([["Jaar", *groups], *in_columns(groups)], ";")


def across(groups):
    rows = [[*labels(name), *x, sum(x)] for name, x in groups.items()]
    names = ["Groep", "Soort"][: len(rows[0]) - 5]
    return text([["Verwachte uitkeringen"], [], [*names, *YEARS, "Totaal"], *rows], ";")


def under_banners(groups):
    banners = [a if b in ("OP", "") else "" for a, b in groups]
    return [["", *banners], ["Jaar", *(b for _, b in groups)], *in_columns(groups)]


def in_blocks(groups, header=True):
    blocks = (
        [[name], *[["Jaar", "Bedrag"]] * header, *zip(YEARS, x, strict=True), ["Som", sum(x)], []]
        for name, x in groups.items()
    )
    return text([*[["Jaar", "Bedrag"]] * (not header), *itertools.chain(*blocks)], ";")


def merged(rows):
    """Each label in the first column once, as in a pivot table."""
    return [["" if n and r[0] == rows[n - 1][0] else r[0], *r[1:]] for n, r in enumerate(rows)]


MONTHS = [[f"{y}-{m:02}", x / 4] for y, x in zip(YEARS, TOTAL, strict=True) for m in (3, 6, 9, 12)]
BY_GROUP = [[name, y, x[n]] for name, x in WITH_TOTAL.items() for n, y in enumerate(YEARS)]
ENGLISH = {"Actives": ACTIVE, "Deferreds": DEFERRED, "Total non-pensioners": NOT_RETIRED}
ENGLISH |= {"Pensioners": RETIRED, "Grand Total": TOTAL}
BY_SEX = {"Mannen": [800, 790, 810, 770], "Vrouwen": [400, 430, 470, 520]}
TWO_LABELS = ("Jaar", "Groep", "Soort", "Bedrag")
EXPORTS = {
    "rows": long(GROUPS),
    "rows and total": long(WITH_TOTAL),
    "total first": long({"Totaal": TOTAL} | GROUPS),
    "total by another name": long(GROUPS | {"Fonds": TOTAL}),
    "total without a name": long(GROUPS | {"": TOTAL}),
    "English subtotals": long(ENGLISH, ("Year", "Member status", "Cash flow")),
    "subtotal by another name": long(GROUPS | {"Niet ingegaan": NOT_RETIRED, "Totaal": TOTAL}),
    "a share of a group": long(GROUPS | {"waarvan arbeidsongeschikt": [7, 9, 8, 6]}),
    "a share in a column": wide(WITH_TOTAL | {"of which disabled": [7, 9, 8, 6]}),
    "totals that name their year": re.sub(r"(\d+);Totaal", r"\1;Totaal \1", long(WITH_TOTAL)),
    "a far year with a total only": re.sub(r"2029;[ASG].*\n", "", long(WITH_TOTAL)),
    "totals in some years": re.sub(r"2028;Totaal.*\n", "", long(WITH_TOTAL)),
    "blocks with details": in_blocks(GROUPS).replace("Som", "Contante waarde"),
    "group codes": long({1: ACTIVE, 2: DEFERRED, 3: RETIRED, 99: TOTAL}),
    "codes under an unknown header": long({1: ACTIVE, 2: DEFERRED, 3: RETIRED}, ("t", "k", "cf")),
    "no header": text(in_rows(WITH_TOTAL)),
    "two labels": long(KINDS, TWO_LABELS),
    "two labels and all totals": long(KINDS | CROSS_TOTALS, TWO_LABELS),
    "a group without breakdown": long(
        {name: x for name, x in KINDS.items() if name[0] != "Slaper" or name[1] == "Totaal"},
        TWO_LABELS,
    ),
    "group first": text([["Groep", "Jaar", "Uitkering"], *BY_GROUP]),
    "merged groups": workbook({"a": [["Groep", "Jaar", "Uitkering"], *merged(BY_GROUP)]}),
    "merged years": workbook({"a": [["Jaar", "Groep", "Bedrag"], *merged(in_rows(WITH_TOTAL))]}),
    "subtotals without a year": long(GROUPS).replace("\n2027;A", "\nTotaal 2026;;1200\n2027;A")
    + "Eindtotaal;;4990",
    "with a valuation date": text(
        [["Peildatum", "Fonds", "Jaar", "Groep", "Bedrag"]]
        + [["31-12-2025", "Bakkers", *row] for row in in_rows(WITH_TOTAL) * 1]
    ),
    "rows and columns": text(
        [["Jaar", "Groep", "OP", "NP"]]
        + [
            [y, name, KINDS[name, "OP"][n], KINDS[name, "NP"][n]]
            for n, y in enumerate(YEARS)
            for name in GROUPS
        ]
    ),
    "columns": wide(GROUPS),
    "columns and total": wide(WITH_TOTAL),
    "one column named": wide({"Actief": ACTIVE, "Slaper": DEFERRED, "Uitkeringen": RETIRED}),
    "paid-up members": wide({"Actief": ACTIVE, "Premievrij": DEFERRED, "Ingegaan": RETIRED}),
    "columns and a subtotal": wide(dict(list(ENGLISH.items())[:4])),
    "columns and all totals": wide(ENGLISH),
    "each column a total": wide({f"Totaal {name}": x for name, x in GROUPS.items()}),
    "with contributions": wide(GROUPS | {"Premie": [50, 40, 30, 20], "Index (%)": [2, 2, 3, 1]}),
    "banners": text(under_banners(KINDS), ";"),
    "banners and total": workbook({"a": under_banners(KINDS | {("Totaal", ""): TOTAL})}),
    "across": across(GROUPS),
    "across with total": across(WITH_TOTAL),
    "across with two labels": across(KINDS),
    "across by year number": across(WITH_TOTAL).replace("2026;2027;2028;2029", "1;2;3;4"),
    "blocks": in_blocks(GROUPS),
    "blocks and total": in_blocks(WITH_TOTAL),
    "sections": in_blocks(WITH_TOTAL, header=False),
    "blocks with their own headers": "\n".join(wide({name: x}) for name, x in GROUPS.items()),
    "sheets": workbook(
        {k: [["Jaar", "Bedrag"], *in_columns({k: x})] for k, x in WITH_TOTAL.items()}
    ),
    "paying members": wide({"Premiebetalend": ACTIVE, "Premievrij": DEFERRED, "Ingegaan": RETIRED}),
    "a flat-rate scheme": wide({"Flat rate": NOT_RETIRED, "Earnings related": RETIRED}),
    "a running total": wide(GROUPS | {"To date": [1200, 2420, 3700, 4990]}),
    "two splits": wide(GROUPS | BY_SEX),
    "two splits and total": long(GROUPS | BY_SEX | {"Totaal": TOTAL}),
    "equal halves": wide({f"{k} {s}": np.divide(x, 2) for s in "MV" for k, x in GROUPS.items()}),
    "one group and all": long({"Actives": [0] * 4, "Pensioners": TOTAL, "All": TOTAL}),
    "subtotals called all": long(
        {(a, b.replace("Totaal", "Alle")): x for (a, b), x in KINDS.items()}, TWO_LABELS
    ),
    "fixed shares and their sum": long(
        {name: [x * n // 10 for x in TOTAL] for name, n in (("A", 6), ("B", 4), ("Fonds", 10))}
    ),
    "totals without year or name": re.sub(r"\d+;Totaal", ";", long(WITH_TOTAL)),
    "years of birth": long({1950: RETIRED, 1980: NOT_RETIRED}, ("Jaar", "Geboortejaar", "cf")),
    "ranges of ages": long({"20-66": NOT_RETIRED, "67-99": RETIRED}, ("Jaar", "Wie", "cf")),
    "years with an exponent": re.sub(r"2(02\d)", r"2.\1E+03", wide(GROUPS)),
    "quarters": text([["Datum", "Bedrag"], *MONTHS]),
    "quarters and years": text([["Datum", "Bedrag"], *MONTHS, *in_columns({"": TOTAL})]),
    "year and quarter": text(
        [["Jaar", "Kwartaal", "Bedrag"], *([m[:4], int(m[5:]) // 3, x] for m, x in MONTHS)]
    ),
    "year and quarter with totals": long(
        {"Q1": ACTIVE, "Q2": DEFERRED, "Q3": RETIRED, "Totaal": TOTAL}, ("Jaar", "Kwartaal", "cf")
    ),
}


def amounts(source):
    return read_cash_flows(source)[1].tolist()


STATUSES = {"where": {"Groep": list(GROUPS)}}
# Exports whose names do not show what belongs together, and an answer to the question.
ANSWERS = {
    "total by another name": {"where": {"Groep": "Fonds"}},
    "total without a name": STATUSES,
    "subtotal by another name": STATUSES,
    "a far year with a total only": {"where": {"Groep": "Totaal"}},
    "group codes": {"where": {"Groep": [1, 2, 3]}},
    "codes under an unknown header": {"repeated": "sum", "columns": {"amount": "cf"}},
    "a group without breakdown": {"where": {"Soort": "Totaal"}, "repeated": "sum"},
    "one column named": {"columns": {"amount": [2, 3, 4]}},
    "columns and a subtotal": {"columns": {"amount": [2, 3, 5]}},
    "blocks with their own headers": {"where": {"block": [1, 2, 3]}},
    "a flat-rate scheme": {"columns": {"amount": [2, 3]}},
    "two splits": {"columns": {"amount": list(BY_SEX)}},
    "two splits and total": STATUSES,
    "fixed shares and their sum": {"where": {"Groep": "Fonds"}},
    "totals without year or name": STATUSES,
    "years of birth": {"repeated": "sum"},
    "ranges of ages": {"repeated": "sum"},
    "year and quarter with totals": {"repeated": "sum"},
}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_user_says_what_belongs_together(tmp_path, name):
    source = table_file(tmp_path, EXPORTS[name])
    with pytest.raises(InputError, match="list"):
        amounts(source)
    found = outcomes(amounts, source)
    assert found
    assert max(map(sum, found)) <= sum(TOTAL), "no hint counts an amount twice"
    assert amounts(table_file(tmp_path, EXPORTS[name], **ANSWERS[name])) == TOTAL


@pytest.mark.parametrize("name", [name for name in EXPORTS if name not in ANSWERS])
def test_every_hint_leads_to_the_whole_cash_flows(tmp_path, name):
    found = outcomes(amounts, table_file(tmp_path, EXPORTS[name]))
    assert found
    assert found == [TOTAL] * len(found)


INDEXED = [1224, 1269, 1358, 1396]
BOTH_BASES = {("Nominaal", "OP"): NOT_RETIRED, ("Nominaal", "NP"): RETIRED}
BOTH_BASES |= {
    ("Geïndexeerd", "OP"): [306, 374, 499, 639],
    ("Geïndexeerd", "NP"): [918, 895, 859, 757],
}


@pytest.mark.parametrize(
    "content",
    [
        wide({"Nominaal": TOTAL, "Geïndexeerd": INDEXED}),
        wide({"Scenario 1": TOTAL, "Scenario 2": INDEXED}),
        in_blocks({"Nominaal": TOTAL, "Geïndexeerd": INDEXED}),
        long({"Basis": TOTAL, "Stress": INDEXED}),
        long({1: TOTAL, 2: INDEXED}, ("Jaar", "Scenario", "Bedrag")),
        long({"31-12-2024": TOTAL, "31-12-2025": INDEXED}, ("Jaar", "Peildatum", "Bedrag")),
        long(BOTH_BASES, ("Jaar", "Grondslag", "Soort", "Bedrag")),
    ],
    ids=range(7),
)
def test_versions_of_the_same_cash_flows_are_not_added(tmp_path, content):
    for keys in ({}, {"repeated": "sum"}):
        found = outcomes(amounts, table_file(tmp_path, content, **keys))
        assert TOTAL in found
        assert all(one in (TOTAL, INDEXED) for one in found)


def test_the_parts_of_two_versions_are_offered_one_by_one(tmp_path):
    content = text(under_banners(BOTH_BASES), ";")
    for keys in ({}, {"repeated": "sum"}):
        assert outcomes(amounts, table_file(tmp_path, content, **keys)) == [*BOTH_BASES.values()]
    nominal = {"amount": ["Nominaal OP", "Nominaal NP"]}
    assert amounts(table_file(tmp_path, content, columns=nominal)) == TOTAL


@pytest.mark.parametrize("layout", [wide, long, across])
def test_no_hint_adds_up_series_that_run_close_together(tmp_path, layout):
    found = outcomes(amounts, table_file(tmp_path, layout({"Zonder": TOTAL, "Met": INDEXED})))
    assert TOTAL in found
    assert all(one in (TOTAL, INDEXED) for one in found)


@pytest.mark.parametrize("layout", [wide, long])
def test_no_hint_adds_a_total_with_a_slip_in_it(tmp_path, layout):
    slipped = [1230, *TOTAL[1:]]
    found = outcomes(amounts, table_file(tmp_path, layout(GROUPS | {"Fonds": slipped})))
    assert found == [*GROUPS.values(), slipped]


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("rows and total", {"where": {"Groep": "Slaper"}}, DEFERRED),
        ("rows and total", {"where": {"groep": ["actief", "slaper"]}}, NOT_RETIRED),
        ("rows and total", {"where": {"Groep": list(WITH_TOTAL)}}, TOTAL),
        ("no header", {"where": {"2": "Actief"}}, ACTIVE),
        ("group codes", {"where": {"Groep": 3}}, RETIRED),
        ("group first", {"where": {"Groep": "Totaal"}}, TOTAL),
        ("merged groups", {"where": {"Groep": "Slaper"}}, DEFERRED),
        ("two labels", {"where": {"Groep": "Slaper"}, "repeated": "sum"}, DEFERRED),
        (
            "with a valuation date",
            {"where": {"Peildatum": date(2025, 12, 31), "Groep": "Actief"}},
            ACTIVE,
        ),
        ("columns", {"columns": {"amount": [2, "slaper"]}}, NOT_RETIRED),
        ("columns and total", {"columns": {"amount": list(WITH_TOTAL)}}, TOTAL),
        ("one column named", {"columns": {"amount": "Uitkeringen"}}, RETIRED),
        ("banners", {"columns": {"amount": ["Slaper OP", "Slaper NP"]}}, DEFERRED),
        ("banners", {"where": {"Groep": "Slaper"}}, DEFERRED),
        ("across", {"where": {"Groep": "Slaper"}}, DEFERRED),
        ("across", {"where": {"Groep": ["Actief", "Slaper"]}}, NOT_RETIRED),
        ("across", {"columns": {"amount": ["Actief", "Slaper"]}}, NOT_RETIRED),
        ("blocks", {"where": {"block": "Slaper"}}, DEFERRED),
        ("blocks", {"where": {"block": [1, 2]}}, NOT_RETIRED),
        ("sections", {"where": {"block": "Actief"}}, ACTIVE),
        ("blocks with their own headers", {"where": {"block": 3}}, RETIRED),
    ],
)
def test_choosing_and_adding(tmp_path, name, keys, expected):
    with recorded_warnings() as warnings:
        assert amounts(table_file(tmp_path, EXPORTS[name], **keys)) == expected
    assert not warnings


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (long(GROUPS), {}, "'Groep' tells apart: Actief, Slaper, Gepensioneerd.*x.where"),
        (long(GROUPS), {"repeated": "first"}, "'Groep' tells apart"),
        (long(GROUPS), {"where": {"Groep": "Slapers"}}, "Did you mean Slaper"),
        (long(GROUPS), {"where": {"Group": "Slaper"}}, "Did you mean Groep"),
        (long(GROUPS), {"date": date(2025, 12, 31)}, "x.date has no meaning"),
        (long(GROUPS | {"Totaal": INDEXED}), {"repeated": "sum"}, "'Totaal' is not the sum"),
        (long({"Uitkering": TOTAL, "Premie": ACTIVE}), {"repeated": "sum"}, "x.where"),
        (wide(GROUPS | {"Totaal": INDEXED}), {}, "could be in any of"),
        (
            wide(GROUPS | {"Totaal": INDEXED}),
            {"columns": {"amount": [2, 3, 4, 5]}},
            "is not the sum",
        ),
        ("Jaar;cf\n#DIV/0!;5\n2;6\n3;7", {}, "line 2, column 1"),
        (wide(GROUPS), {"columns": {"amount": [2, "Actief"]}}, "each once"),
        (wide(GROUPS), {"columns": {"year": [1, 2]}}, "cannot be added"),
        (
            wide(GROUPS).replace("150", ""),
            {"columns": {"amount": [2, 3]}},
            'line 3, column 2.*"zero"\\.',
        ),
        (wide({"A (x 1000)": ACTIVE, "B": RETIRED}), {"columns": {"amount": [2, 3]}}, "same unit"),
        ("Jaar;cf;;Jaar;cf\n1;5;;3;7\n2;6;;4;8", {"columns": {"amount": [2, 5]}}, "second table"),
        (
            workbook({k: [["Jaar", "cf"], [1, 2], [2, 3]] for k in ("Kasstromen", "Slapers")}),
            {},
            "2 sheets",
        ),
        (
            workbook({k: [["Jaar", k], [1, 2], [2, 3]] for k in ("Slapers", "Uitbetaling")}),
            {},
            "2 sheets.*If each has a group",
        ),
        (wide(WITH_TOTAL | {"Totaal geïndexeerd": INDEXED}), {}, '"Totaal" or "Totaal ge'),
        ("Rij;Som\n2026;5\nA;2\nB;3\n2027;7\nA;3\nB;4\n2028;9\nA;5\nB;4", {}, "pivot table"),
        (
            text([["Jaar", "Afkoop", "cf"], *([n, "9" * (n == 62), 5] for n in range(1, 81))]),
            {},
            "any of Afkoop, cf",
        ),
    ],
    ids=range(20),
)
def test_what_would_lose_or_double_amounts_is_refused(tmp_path, content, keys, message):
    with pytest.raises(InputError, match=f"(?i){message}"):
        amounts(table_file(tmp_path, content, **keys))


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"Fonds": TOTAL}, "Fonds is as much as Gepensioneerd . Slaper . Actief"),
        ({"Lopend": NOT_RETIRED}, "Lopend is as much as Slaper . Actief"),
        (BY_SEX, "as much as Mannen . Vrouwen"),
    ],
)
def test_what_counts_the_groups_again_is_never_added(tmp_path, others, message):
    groups = GROUPS | others
    with pytest.raises(InputError, match=message):
        amounts(table_file(tmp_path, long(groups), repeated="sum"))
    with pytest.raises(InputError, match=message):
        amounts(table_file(tmp_path, wide(groups), columns={"amount": list(groups)}))


def test_shares_that_add_up_by_chance_are_no_total(tmp_path):
    shares = {name: [x * n // 10 for x in TOTAL] for name, n in zip(GROUPS, (5, 3, 2), strict=True)}
    assert amounts(table_file(tmp_path, wide(shares), columns={"amount": [2, 3, 4]})) == TOTAL
    assert amounts(table_file(tmp_path, long(shares), where={"Groep": list(GROUPS)})) == TOTAL
    assert amounts(table_file(tmp_path, long(shares), repeated="sum")) == TOTAL
    assert amounts(table_file(tmp_path, long(shares | {"Totaal": TOTAL}), repeated="sum")) == TOTAL


def test_the_choices_are_recorded(tmp_path):
    with recorded_readings() as readings:
        amounts(table_file(tmp_path, long(WITH_TOTAL), repeated="sum"))
        amounts(table_file(tmp_path, wide(GROUPS), columns={"amount": [2, 3]}))
    assert readings[0]["totals_left_out"] == ["Totaal"]
    assert readings[1]["columns"] == {"year": "Jaar", "amount": "Actief + Slaper"}
    assert readings[1]["ignored_columns"] == ["Gepensioneerd"]


def test_random_exports_with_rounded_totals(tmp_path):
    chance, years = random.Random(17), np.arange(40)
    for _ in range(40):
        parts = [
            10 ** chance.uniform(2, 7) * np.exp(-(((years - chance.uniform(0, 40)) / 15) ** 2))
            for _ in range(chance.randint(2, 7))
        ]
        size = min(part.max() for part in parts) * 30
        parts = [part * min(1, size / part.max()) for part in parts]
        series = {f"Groep {'ABCDEFG'[n]}": part for n, part in enumerate(parts)}
        if len(parts) > 2 and chance.random() < 0.5:
            series["Subtotaal"] = sum(chance.sample(parts, 2))
        if "Subtotaal" in series or chance.random() < 0.7:
            series[chance.choice(["Totaal", "Total"])] = sum(parts)
        names = chance.sample(list(series), len(series))
        rows = [[2026 + t, *(round(series[name][t]) for name in names)] for t in years]
        stacked = [[row[0], *pair] for row in rows for pair in zip(names, row[1:], strict=True)]
        content = text(
            chance.choice([[["Jaar", *names], *rows], [["Jaar", "Wie", "cf"], *stacked]])
        )
        found = outcomes(amounts, table_file(tmp_path, content))
        assert found, content
        np.testing.assert_allclose(found, [sum(parts)] * len(found), atol=4, err_msg=content)
