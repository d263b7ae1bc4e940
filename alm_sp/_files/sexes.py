"""Which rows or columns of a table by age are of men, of women, or of both."""

import re
from collections.abc import Iterable
from typing import Literal

from alm_sp._files.ages import columns_by_year, year_column
from alm_sp._files.tables.choices import where
from alm_sp._files.tables.table import SourceTable, holds_values
from alm_sp._files.tables.words import TOTAL, Cell, as_text, shown, words

Sex = Literal["male", "female"]
SEXES: dict[Sex, str] = {
    "male": r"\b(males?|m[ae]n|mannen|mannelijk|mae?nner|mae?nnlich|hommes?|gbm)\b|^(q ?x? ?)?m$",
    "female": r"\b(females?|wom[ae]n|vrouw(en|elijk)?|frauen|weiblich|femmes?|gbv)\b"
    r"|^(q ?x? ?)?[fvw]$|^q ?y$",
}
BOTH = rf"{TOTAL}|\b(both|beide|unisex)\b|^t$|\bmannen (en )?vrouwen\b"
MEASURES = {
    "probability": r"\bq ?[xy]?\b|sterfte ?kans|sterbe ?wahrsch|probabilit"
    r"|^(mortality|sterfte|kans)$",
    "persons": r"aantal|bevolking|population|person|\bpop\b|^(count|number|(obs )?value)$",
}
_OTHER_MEASURE = re.compile(  # of a life table
    r"\b[lmpdeta] ?x\b|surviv|overlev|uberleb|levend|lives|expect|verwachting|erwartung|overleden"
)
_NO_COUNT = re.compile(
    r"\b(id|code|start|span|index|average|mean|share|wages?|percent\w*)\b"
    r"|salar|loon|gemiddeld|aanspra|aandeel|bedrag|voorziening"
)


def sex_of(cell: Cell) -> str | None:
    text = words(cell)
    found = [sex for sex, pattern in SEXES.items() if re.search(pattern, text)]
    return "total" if len(found) > 1 or re.search(BOTH, text) else next(iter(found), None)


def _sexes_of_rows(table: SourceTable) -> list[str | None]:
    if SEXES.keys() <= {sex_of(part) for parts in table.parts.values() for part in parts}:
        return []  # the columns have the sexes, and letters beside them are flags
    named = [at for at in table.roles.get("sex", []) if at not in table.left_out]
    for column in named or range(len(table.columns)):
        cells = table.columns[column]
        if not named and holds_values(cells):
            continue
        sexes = {cell: sex_of(cell) for cell in dict.fromkeys(cells)}
        if named and (odd := [cell for cell, sex in sexes.items() if sex is None]):
            choice = where(table, {table.name(column): as_text(odd[0])})
            cure = f"write M, F (or V), or T for the total, or keep one code, as in {choice}"
            raise table.error(f"{shown(odd[0])} is not a sex", cure, cells.index(odd[0]), column)
        if named or (None not in sexes.values() and {*sexes.values()} != {"total"}):
            return [sexes[cell] for cell in cells]
    return []


def sexes_of_columns(table: SourceTable, role: str) -> dict[int, str | None]:
    """The columns that could hold `role`, with the sex that their header names."""
    keys = [at for name in ("age", "year", "sex") for at in table.roles.get(name, [])]
    of_one_sex = [at for sex in SEXES for at in table.roles.get(sex, [])]
    unfilled = [at for at in of_one_sex if table.columns[at].count("") == len(table)]
    headers = {
        at: [words(text) for text in (table.caption(at), *table.parts.get(at, ()))]
        for at in sorted([*table.value_columns(), *unfilled])
        if at not in keys and at != year_column(table)
    }
    if role == "persons":
        headers = {at: texts for at, texts in headers.items() if not _NO_COUNT.search(texts[0])}
    else:
        measured = [at for at in headers if not _OTHER_MEASURE.search(headers[at][0])]
        symbols = [at for at in headers if re.search(r"\bq ?[xy]\b", headers[at][0])]
        named = [at for at in measured if re.search(MEASURES[role], "\n".join(headers[at]), re.M)]
        headers = {at: headers[at] for at in symbols or named or measured}
    sexes = {at: sex_of(texts[0]) for at, texts in headers.items()}
    for at, texts in headers.items():  # `Mannen` over `Totaal` is all men
        sexes[at] = next((sex for sex in map(sex_of, texts[1:]) if sex), sexes[at])
    symbol = {texts[-1].replace(" ", ""): at for at, texts in headers.items()}
    if {"qx", "qy"} <= symbol.keys():  # actuaries write x for a man's age, and y for a woman's
        sexes[symbol["qx"]] = "male"
    for name in (*SEXES, "total"):
        sexes |= {table.roles[name][0]: name} if table.given(name) else {}
    return sexes


def lacks_total(table: SourceTable, role: str) -> bool:
    """Whether the table has men and women, but not both together."""
    present = set(_sexes_of_rows(table))
    if not present and not table.given(role):
        sexes = sexes_of_columns(table, role)
        of_men = [at for at in sexes if sexes[at] == "male"]
        are_groups = role == "persons" and len(of_men) > 1 and not columns_by_year(table, of_men)
        present = set() if are_groups else set(sexes.values()) - {None}
    return present == set(SEXES)


def require_sex(table: SourceTable, sex: Sex, role: str, columns: Iterable[int]) -> None:
    """Where no column gives each row's sex, the header, the title or the sheet must."""
    texts = [part for column in columns for part in table.parts.get(column, ())]
    stated = {*map(sex_of, [*texts, *table.layout.titles, table.facts.get("sheet", "")])}
    if sex in stated or sex in map(sexes_of_columns(table, role).get, columns):
        return
    if table.source.where is not None:
        cause = f"has no figures for {sex}s alone, which {table.setting('where')} asks for"
        raise table.error(cause, "take the sex out of that key, or name it in the header")
    for other in stated & SEXES.keys():
        table.warn(f"this is a table of {other}s, and it is used for {sex}s.")


def keep_sex(table: SourceTable, sex: Sex | None) -> bool:
    """Keep the rows of one sex or of the total. False where the rows have no sex."""
    if not (sexes := _sexes_of_rows(table)):
        return False
    wanted = sex or (sexes[0] if len(set(sexes)) == 1 else "total")
    if wanted not in sexes:
        raise table.error(f"has no rows for sex '{wanted}'", "add them, or use a file for each sex")
    table.keep(found == wanted for found in sexes)
    table.facts["sex"] = wanted
    return True
