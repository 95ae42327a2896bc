"""What the titles and comments around a table say, and of which column."""

import re
from collections.abc import Sequence

from .cells import Cells, Column
from .names import split_unit

LONGEST = 2000  # characters of a note that are searched


def _mentions(clause: str, header: str) -> int:
    """The length of the column's name, if the clause has it."""
    parts = re.findall(r"[^\W_]+", split_unit(header)[0].casefold())
    if not parts or parts[0] not in clause:
        return 0
    found = re.search(rf"(?<!\w){'[ _-]?'.join(parts)}s?(?!\w| ?zone)", clause)
    return len(found[0]) if found else 0


def statements(cells: Cells, columns: Sequence[Column]) -> tuple[list[str], list[str]]:
    """The clauses that name one of these columns, and those that name no column at all.

    "time in UTC, local_time in Europe/Berlin" has a clause for each of two columns.
    """
    own, general = [], []
    headers = {column.header for column in columns}
    for note in cells.notes:
        listed: list[str] = []  # in "wind, solar in kW", the first name waits for its unit
        for clause in re.split(r"[,;|]|\. | - ", note[:LONGEST]):
            clause, folded = clause.strip(' #"{}'), clause.casefold()
            lengths = {c.header: _mentions(folded, c.header) for c in cells.columns}
            named = [header for header, length in lengths.items() if length]
            # "local time" is not also about the column "time".
            named = [
                h for h in named if not any(h != o and _mentions(o.casefold(), h) for o in named)
            ]
            if headers.intersection(named + listed):
                own.append(clause)
            elif not named:
                general.append(clause)
            rest = len(folded.rpartition(":")[2].strip(' #"'))
            listed = listed + named if named and rest <= max(lengths.values()) else []
    return own, general
