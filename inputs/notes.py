"""What the titles and comments around a table say, and of which column."""

import re
from collections.abc import Sequence
from functools import lru_cache

from .cells import Cells, Column
from .names import split_unit

LONGEST = 2000  # characters of a note that are searched
_LINKS = {"in", "is", "are", "and", "und", "unit", "units", "einheit"}


@lru_cache(maxsize=256)
def _subjects(clause: str, headers: tuple[str, ...]) -> tuple[list[str], int]:
    """The columns that a clause names, and how many other words of substance it has."""
    rest, named = clause.casefold(), []
    # The longest first, so that "local time" is not also about the column "time".
    for header in sorted(headers, key=len, reverse=True):
        parts = re.findall(r"[^\W_]+", split_unit(header)[0].casefold())
        if parts and parts[0] in rest:
            rest, count = re.subn(rf"(?<!\w){'[ _-]?'.join(parts)}s?(?!\w| ?zone)", " ", rest)
            named += [header] * bool(count)
    return named, sum(word not in _LINKS for word in re.findall(r"\w[\w/+-]*", rest))


def statements(cells: Cells, columns: Sequence[Column]) -> tuple[list[str], list[str]]:
    """The clauses that name one of these columns, and those that are not just about another.

    "time in UTC, local_time in Europe/Berlin" has a clause for each of two columns.
    """
    own, general = [], []
    wanted, headers = {column.header for column in columns}, tuple(c.header for c in cells.columns)
    for note in cells.notes:
        listed: list[str] = []  # in "wind, solar in kW", the first name waits for its unit
        for clause in re.split(r"[,;|]|\. | - ", note[:LONGEST]):
            named, others = _subjects(clause, headers)
            if wanted.intersection(named + listed):
                own.append(clause.strip(' #"{}'))
            elif not named or others > 1:
                general.append(clause.strip(' #"{}'))
            listed = [] if others else listed + named
    return own, general
