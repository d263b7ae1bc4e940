"""Kinds of table, and what a column's header says that it holds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from alm_sp._files.tables.words import Cell, words

_DECORATION = re.compile(
    r"\b(in|x)? ?\b(eur|euro|euros|usd|pct|percent|procent|procenten|fraction|fractie)\b"
    r"| in$| x 1 ?000\b| \d{4} 100$"
)
# Above or below a known header, these words make it something else.
_QUALIFIER = re.compile(
    r"\b(real|reee?le?|excess|premi\w+|spread|change|mutatie|growth|groei|log|cumul\w+|"
    r"annuali[sz]ed|earnings|dividend|volatilit\w+|weights?|gewicht\w*|weging|allocati\w+|"
    r"contante?|present|forward|inflati\w+|relati\w+|ratio|shock\w*|stress\w*)\b"
)


@dataclass(frozen=True)
class Kind:
    """A kind of table."""

    name: str
    roles: Mapping[str, str]
    """What a column can hold, with a pattern for the words of its header. The first role is the
    key, which tells the rows apart. A column has the first role that fits."""
    keys: tuple[str, ...] = ()
    """Which it takes of the keys that only some kinds have, such as `unit` and `scale`."""
    sheet: str = "(?!)"
    """A pattern for the name of the sheet that holds it."""
    vague: str = "(?!)"
    """A pattern for headers that give their role only if nothing says more."""
    amounts: str = ""
    """The role whose rows can be added up."""
    advice: str = ""
    """What to add to the question which sheet to read."""
    two_columns: bool = False
    """Whether it is just a key and a value, whose keys may also run along a row."""
    by_age: bool = False
    """Whether the key is an age, and years may head the columns."""
    text_keys: bool = False
    """Whether the key may be any text."""
    max_bytes: int = 100 * 2**20

    @property
    def key(self) -> str:
        return next(iter(self.roles))

    @property
    def by_maturity(self) -> bool:
        return self.key == "maturity"

    def role(self, header: Cell) -> str | None:
        spellings = (words(header), _plain(header))
        for role, pattern in self.roles.items():
            if any(re.fullmatch(pattern, spelling) for spelling in spellings):
                return role
        return None

    def is_vague(self, header: str) -> bool:
        return bool(re.fullmatch(self.vague, _plain(header)))

    def role_under(self, header: str, parts: Sequence[str], title: str = "") -> str | None:
        """The role by all `parts` of a header of several rows, whose main row says `header`.

        `title` is a part that stands over all columns, and so need not describe this one.
        """
        own = self.role(header or next(iter(parts), ""))
        if len(parts) < 2 or own in (self.key, "year", "month", "sex"):
            return own
        if (whole := self.role(" ".join(parts))) not in (None, self.key):
            return whole
        others = [part for part in parts if part != header]
        is_vague = self.is_vague(header) and _plain(" ".join(others)) not in ("", _plain(title))
        return None if is_vague or _QUALIFIER.search(words(" ".join(others))) else own


def _plain(header: Cell) -> str:
    """A header's words without its unit."""
    return " ".join(_DECORATION.sub(" ", words(header)).split())
