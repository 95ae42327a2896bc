"""A table as cells of text: which row is the header, and which rows are data."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from statistics import median_low
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from . import limits
from .errors import InputError, quoted, report
from .names import UNIT, look_alike

Row = tuple[int, list[str]]  # its number in the file, and its cells
Strings = Any  # a PyArrow array of text

HEAD_ROWS = 200
BATCH_ROWS = 500  # few enough to be gone before the garbage collector walks them
MISSING = (
    *("", "-", "--", "–", "—", "?", ".", "..", "''", "n/e", "n/a", "n.a.", "n.e.", "na", "nan"),
    *("nat", "null", "none", "<na>", "#n/a", "#nv", "k.a.", "\\n"),
)
BLANKS = " \t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\ufeff\x1a"
_VALUE = re.compile(r"[-+−(€$£]?\s?[.,]?\d[\d\s.,:/'%)TZeE+-]*(?:[AP]M)?|\w{3} \d+, \d{4}.*")
_NOTE = re.compile(r"[^\d\s]+\s+\S+\s|\D+: ")
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt):?", re.I)


class Stored(str):
    """A number that a workbook stores as one, so that its decimal mark is known to be a point."""


@dataclass(frozen=True)
class Column:
    """Trimmed cells, and which of them were stored as numbers."""

    header: str
    cells: Strings
    stored: NDArray[np.bool_]
    marks: tuple[str, ...] = ()  # of a missing value, beside the usual ones

    def take(self, rows: NDArray[np.intp]) -> "Column":
        return Column(self.header, self.cells.take(rows), self.stored[rows], self.marks)

    def missing(self) -> NDArray[np.bool_]:
        return flags(pc.is_in(pc.utf8_lower(self.cells), pa.array(MISSING + self.marks)))

    def cell(self, row: int) -> str:
        return str(self.cells[int(row)].as_py())


@dataclass(frozen=True)
class Cells:
    """`source` names the file in messages, and `rows` holds each row's number there."""

    source: str
    columns: list[Column]
    rows: NDArray[np.int64]
    separator: str | None = None

    def take(self, rows: NDArray[np.intp]) -> "Cells":
        columns = [column.take(rows) for column in self.columns]
        return Cells(self.source, columns, self.rows[rows], self.separator)

    def place(self, row: int) -> str:
        return f"{self.source}, row {self.rows[row]}"


def flags(array: Any) -> NDArray[np.bool_]:
    return np.array(array.to_numpy(zero_copy_only=False), dtype=bool)


def tidy(cells: Strings) -> Strings:
    """Make names that look the same be the same: one provider read as two would back itself up."""
    if not pc.all(pc.string_is_ascii(cells), min_count=0).as_py():
        distinct = cells.dictionary_encode()
        texts = [look_alike(text) for text in distinct.dictionary.to_pylist()]
        cells = pa.array(texts, pa.string()).take(distinct.indices)
    cells = pc.utf8_trim(cells, BLANKS)
    while pc.any(pc.match_substring(cells, "  ")).as_py():
        cells = pc.replace_substring(cells, "  ", " ")
    return cells


def check_shape(source: str, rows: int, columns: int) -> None:
    if columns > limits.TABLE_COLUMNS:
        raise InputError(
            f"{source} has more than the limit of {limits.TABLE_COLUMNS:,} columns; "
            "keep only those you need"
        )
    if rows * columns > limits.TABLE_CELLS:
        raise InputError(
            f"{source} has more than the limit of {limits.TABLE_CELLS:,} cells; "
            "keep only the rows and columns you need"
        )


def filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip(BLANKS)) for cell in cells)


def _has_value(cells: Sequence[str]) -> bool:
    return any(_VALUE.fullmatch(cell.strip(BLANKS)[:100]) for cell in cells)


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].lstrip().startswith("#")


def _header_position(head: list[Row]) -> int:
    """The first row as wide as the table, unless that is part of a title block."""
    counts = [filled(cells) for _, cells in head]
    usual = median_low([count for count in counts if count > 1] or [1])
    # The corner of a matrix, or the header of an index, may be empty.
    wide = [
        i
        for i, (_, cells) in enumerate(head)
        if counts[i] + (not cells[0].strip() and (counts[i] > 1 or len(cells) == 2)) >= usual
        or (counts[i] > max(2, usual / 2) and not _has_value(cells))
    ]
    best = wide[0]
    if best and counts[best - 1] > 1 and head[best][1][0] and _has_value(head[best][1][-1:]):
        best -= 1  # rows that all have too many cells are an error, not a header
    for i in wide[1:30]:
        cells, title = head[i][1], head[best][1]
        if _has_value(cells) or _is_comment(cells) or _is_units(cells) or cells == title:
            continue
        set_apart = head[i][0] > head[i - 1][0] + 1 or _is_comment(title) or ":" in title[0][-1:]
        is_title = counts[i] > counts[best] or (counts[i] == counts[best] and set_apart)
        if is_title and any(_has_value(below) for _, below in head[i + 1 : i + 3]):
            best = i
    return best


def _is_units(cells: Sequence[str]) -> bool:
    texts = [text for cell in cells if (text := cell.strip(BLANKS + "()[]-"))]
    units = sum(bool(UNIT.fullmatch(text)) for text in texts)
    return units > 0 and units >= len(texts) - 1 and not _has_value(cells)


def from_rows(source: str, rows: Iterable[Row], separator: str | None = None) -> Cells:
    """Find the header among the rows of a text file or a sheet, and gather the columns."""
    remaining = (row for row in rows if "".join(row[1]).strip(BLANKS + "`-"))
    head = list(islice(remaining, HEAD_ROWS))
    if not head:
        raise InputError(f"{source} is empty; it needs a header row and rows of data")
    position = _header_position(head)
    header, below = head[position][1], head[position + 1 :]
    names = [" ".join(look_alike(cell).strip(BLANKS).split()) for cell in header]
    if below and _is_units(below[0][1]):
        for i, cell in enumerate(below.pop(0)[1][: len(names)]):
            if UNIT.fullmatch(unit := cell.strip(BLANKS + "()[]")):
                names[i] += f" [{unit}]"
    body = _data_rows(source, header, chain(below, remaining), separator)
    numbers: list[int] = []
    texts: list[list[Strings]] = [[] for _ in names]
    stored: list[list[bool]] = [[] for _ in names]
    check_shape(source, 0, len(names))
    while batch := list(islice(body, BATCH_ROWS)):
        numbers += [number for number, _ in batch]
        check_shape(source, len(numbers), len(names))
        for i, cells in enumerate(zip(*(cells for _, cells in batch), strict=True)):
            texts[i].append(pa.array(cells, pa.string()))
            if separator is None:
                stored[i] += [isinstance(cell, Stored) for cell in cells]
    columns = [
        Column(
            name,
            tidy(pa.chunked_array(pieces, pa.string()).combine_chunks()),
            np.array(marks, bool) if marks else np.zeros(len(numbers), bool),
        )
        for name, pieces, marks in zip(names, texts, stored, strict=True)
    ]
    used = [column for column in columns if column.header or not column.missing().all()]
    return _without_totals(Cells(source, used, np.array(numbers, np.int64), separator))


def _without_totals(cells: Cells) -> Cells:
    """Total is also a company, so a last row of that name goes only if it does add up."""
    last = len(cells.rows) - 1
    if last < 2 or not any(_TOTAL.fullmatch(column.cell(last)) for column in cells.columns[:2]):
        return cells
    for column in cells.columns:
        for group in (",", "."):
            digits = pc.replace_substring(pc.replace_substring(column.cells, group, ""), ",", ".")
            values = pd.to_numeric(digits.to_pandas(), errors="coerce")
            if values[last] > values[:last].max() and np.isclose(values[last], values[:last].sum()):
                report(f"{cells.place(last)} was left out as a row of totals")
                return cells.take(np.arange(last))
    return cells


def _data_rows(
    source: str, header: list[str], rows: Iterable[Row], separator: str | None
) -> Iterator[Row]:
    """Rows at the header's width, without comments, repeated headers and closing notes."""
    width, is_table = len(header), filled(header) > 1
    notes: list[Row] = []
    for number, cells in rows:
        first = cells[0]
        if cells == header or (first.startswith("\ufeff") and cells[1:] == header[1:]):
            continue
        if "#" in first and _is_comment(cells) and not (is_table and _has_value(cells[1:])):
            continue
        if first.startswith("# "):
            report(f"{source}, row {number} starts with '# ' and was left out as a comment")
            continue
        if len(cells) != width:
            if separator and filled(cells[width:]):
                raise InputError(
                    f"{source}, row {number} has {len(cells)} cells but the header has {width}; "
                    f"put quotes around a value that contains {quoted(separator)}"
                )
            cells = (cells + [""] * width)[:width]
        if is_table and not cells[1] and not any(cells[2:]) and _NOTE.match(first):
            notes.append((number, cells))
            continue
        if notes:
            yield from notes
            notes.clear()
        yield number, cells
    if notes:
        report(
            f"{source}, row {notes[0][0]}: {quoted(notes[0][1][0])} was left out "
            "as a note below the table"
        )
