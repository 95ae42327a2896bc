"""A user's table, whose columns are read by name as text, numbers, times or a series."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .cells import Cells, Column, flags
from .errors import InputError, quoted
from .formats import read_cells
from .names import listing, look_alike, matching, suggestion
from .numeric import Floats, NumberColumn, marks_in
from .options import DEFAULTS, ReadOptions
from .times.axis import TimeAxis
from .times.columns import TimeColumns, find_time_columns
from .times.reading import Times, read_times

TRUE = ("1", "1.0", "1,0", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "sand")
FALSE = (
    "0",
    "0.0",
    "0,0",
    "false",
    "f",
    "no",
    "n",
    "nein",
    "nej",
    "falsch",
    "non",
    "faux",
    "falsk",
)


class Table:
    """The rows of a file that pass `options.where`. Get one from `read_table`.

    A name matches a header whatever the case, spaces, underscores and units.
    """

    def __init__(self, cells: Cells, options: ReadOptions) -> None:
        marks = tuple(mark.strip().lower() for mark in options.missing)
        cells = replace(cells, columns=[replace(column, marks=marks) for column in cells.columns])
        self._whole = self._cells = cells
        self._options = options
        for name, value in (options.where or {}).items():
            self._cells = self._cells.take(self._rows_where(name, look_alike(str(value)).strip()))

    def __len__(self) -> int:
        return len(self._cells.rows)

    @property
    def columns(self) -> list[str]:
        """The headers, as the file has them."""
        return [column.header for column in self._cells.columns]

    def has(self, name: str) -> bool:
        return bool(matching(name, self.columns))

    def header(self, name: str) -> str:
        """The header that `name` matches."""
        return self._column(name).header

    def place(self, row: int) -> str:
        """Where the row at this position is in the file, for a message: "offers.csv, row 7"."""
        return self._cells.place(row)

    def text(self, name: str) -> list[str]:
        """The cells as written, without spaces around them."""
        return list(self._column(name).cells.to_pylist())

    def numbers(
        self,
        name: str,
        *,
        minimum: float | None = None,
        maximum: float | None = None,
        allow_missing: bool = False,
    ) -> Floats:
        """Finite numbers, or NaN where allowed. kW and GW become MW; kWh and GWh become MWh."""
        column = self._numeric(self._column(name))
        values, _ = column.quantities(allow_missing, shares=maximum == 1)
        if minimum is not None:
            column.refuse(values < minimum, f"is below {minimum:g}; write {minimum:g} or more")
        if maximum is not None:
            column.refuse(values > maximum, f"is above {maximum:g}; write {maximum:g} or less")
        return values

    def probabilities(self, name: str, allow_missing: bool = False) -> Floats:
        """Fractions, from 0.95, 95% or a whole column like 95. NaN where allowed."""
        return self._numeric(self._column(name)).probabilities(allow_missing)

    def booleans(self, name: str, allow_missing: bool = False) -> NDArray[Any]:
        """Booleans from 1/0, true/false or yes/no. With `allow_missing`, floats: 1, 0 or NaN."""
        column = self._column(name)
        lower = pc.utf8_lower(column.cells)
        true, false = (flags(pc.is_in(lower, pa.array(words))) for words in (TRUE, FALSE))
        missing = column.missing() & allow_missing
        self._numeric(column).refuse(
            ~(true | false | missing), "is neither true nor false; write 1 or 0, or yes or no"
        )
        return np.where(missing, np.nan, true) if allow_missing else true

    def times(self, name: str | None = None) -> pd.DatetimeIndex:
        """Each row's time in UTC, in file order. Without a name, the time column is found."""
        if not len(self):
            return pd.DatetimeIndex([], dtype="datetime64[us, UTC]", name="time")
        times = self._times(name)[1] if name else self._own_times[1]
        if (skipped := np.isnat(times.utc)).any():
            raise times.skipped(self._cells, int(skipped.argmax()))
        return times.index()

    @property
    def timezone(self) -> str | None:
        """The zone that the file or the options state. With None, times are taken as UTC."""
        return self._own_times[1].zone

    def series(self, column: str) -> "pd.Series[float]":
        """A column by the UTC start of each interval, in order, with NaN for missing values.

        Power and energy become mean MW. Other units stay.
        """
        cells = self._column(column)
        values, unit = self._numeric(cells).quantities(allow_missing=True, shares=True)
        return self._axis.series(cells.header, values, is_energy=unit == "mwh")

    def _column(self, name: str) -> Column:
        found = matching(name, self.columns)
        if not found:
            raise InputError(
                f"{self._cells.source} has no column {quoted(name)}; "
                + suggestion(name, self.columns)
            )
        if len(found) > 1:
            raise InputError(
                f"{self._cells.source}: {quoted(name)} fits the columns "
                f"{listing(self.columns[i] for i in found)}; give the full name, or rename one"
            )
        return self._cells.columns[found[0]]

    def _rows_where(self, name: str, value: str) -> NDArray[np.intp]:
        column = self._column(name)
        chosen = flags(pc.equal(column.cells, value))
        if not chosen.any():
            chosen = flags(pc.equal(pc.utf8_lower(column.cells), value.lower()))
        if not chosen.any():
            among = (
                " among those left by the other filters" if self._cells is not self._whole else ""
            )
            raise InputError(
                f"{self._cells.source} has no row with {quoted(value)} in {quoted(column.header)}"
                f"{among}; {suggestion(value, column.cells.unique().to_pylist()[:2000])}"
            )
        return np.flatnonzero(chosen)

    @cached_property
    def _marks(self) -> set[str]:
        return marks_in(self._whole)

    def _numeric(self, column: Column) -> NumberColumn:
        return NumberColumn(self._cells, column, self._options.decimal, lambda: self._marks)

    @cached_property
    def _own_times(self) -> tuple[TimeColumns, Times]:
        if not len(self):
            raise InputError(f"{self._cells.source} has a header but no rows; add the data")
        return self._times(self._options.time_column)

    def _times(self, name: str | None) -> tuple[TimeColumns, Times]:
        names = [] if not name else [name] if name in self.columns else name.split("+", 1)
        found = find_time_columns(self._cells, [self._column(part.strip()) for part in names])
        same = (column for column in self._whole.columns if column.header == found.dates.header)
        return found, read_times(self._cells, found, self._options, next(same, found.dates))

    @cached_property
    def _axis(self) -> TimeAxis:
        return TimeAxis(self._cells, *self._own_times)


def read_table(path: str | Path, options: ReadOptions = DEFAULTS) -> Table:
    """Read a CSV, Excel or Parquet file as it was saved."""
    return Table(read_cells(Path(path), options), options)


def read_series(
    path: str | Path, column: str, options: ReadOptions = DEFAULTS
) -> "pd.Series[float]":
    """Read one column of a file by time; see `Table.series`."""
    return read_table(path, options).series(column)
