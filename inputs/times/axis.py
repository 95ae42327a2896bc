"""A table's rows as intervals in order of time, which turns a column into a series."""

import numpy as np
import pandas as pd

from ..cells import Cells
from ..errors import InputError, quoted, report
from ..intervals import DAY, HOUR, Seconds, durations, epoch_seconds
from ..names import listing
from ..numeric import Floats
from ..options import option
from ..zones import parse_zone
from .columns import TimeColumns, is_end
from .reading import ZONE_OPTION, Times
from .stamps import stated_length


class TimeAxis:
    """Checks that each time is there once, and works out how long each row lasts."""

    def __init__(self, cells: Cells, found: TimeColumns, times: Times) -> None:
        self._cells, self._found, self._times = cells, found, times
        rows = np.flatnonzero(~np.isnat(times.utc))
        self._rows = rows[np.argsort(times.utc[rows], kind="stable")]
        self._starts = epoch_seconds(times.index()[self._rows])
        if len(repeats := np.flatnonzero(np.diff(self._starts) == 0)):
            first, second = self._rows[repeats[0] : repeats[0] + 2]
            raise self._duplicate(first, second, len(repeats))
        self._lengths: Seconds | None = None
        self._gaps = self._starts[:0]
        if len(self._rows) < 2:
            return
        if times.are_ends:
            self._lengths = durations(-self._starts[::-1])[::-1]
            self._starts = self._starts - self._lengths
            report(
                f"{cells.source}: {quoted(found.header)} was read as the end of each interval; "
                "if it holds the starts, name it start and write midnight as 00:00"
            )
        else:
            inferred = self._local_days(durations(self._starts))
            self._lengths = self._as_stated(inferred)
            self._gaps = (self._starts + self._lengths)[self._lengths < inferred]

    def series(self, name: str, values: Floats, *, is_energy: bool) -> "pd.Series[float]":
        # Some operators keep an empty row for the hour that the clocks skip.
        if (wrong := np.isnat(self._times.utc) & ~np.isnan(values)).any():
            raise self._times.skipped(self._cells, int(wrong.argmax()))
        values = values[self._rows]
        if is_energy:
            if self._lengths is None:
                raise InputError(
                    f"{self._cells.source}: one row does not show over what time {quoted(name)} "
                    "was produced; give two or more"
                )
            values = values * (HOUR / self._lengths)
        starts = np.append(self._starts, self._gaps).astype("datetime64[s]")
        index = pd.DatetimeIndex(starts.astype("datetime64[us]"), tz="UTC", name="time")
        values = np.append(values, np.full(len(self._gaps), np.nan))
        return pd.Series(values, index=index, name=name).sort_index()

    def _local_days(self, lengths: Seconds) -> Seconds:
        """The last of a series of days has no next row to show that it has 23 or 25 hours."""
        if self._times.zone and abs(lengths[-1] - DAY) <= HOUR:
            zone, last = parse_zone(self._times.zone), int(self._starts[-1])
            before, after = (
                pd.Timestamp(t, unit="s", tz=zone).tz_localize(None) for t in (last, last + DAY)
            )
            lengths[-1] = 2 * DAY - (after - before).total_seconds()
        return lengths

    def _as_stated(self, inferred: Seconds) -> Seconds:
        """One quarter-hour of every hour is not an hourly series, and a file's ends can show that.

        They are taken only where several rows agree, since they go wrong at clock changes.
        """
        start = self._found.clock or self._found.dates
        end = next((column for column in self._cells.columns if is_end(column.header)), None)
        lengths = inferred.copy()
        for length in np.unique(inferred)[-10:]:
            rows = self._rows[inferred == length]
            stated = {
                stated_length(start.cell(row), end.cell(row) if end else None)
                for row in rows[:: max(1, len(rows) // 8)]
            }
            # An end of 10:59 is the last minute of an hour.
            if len(rows) > 2 and len(stated) == 1 and (own := stated.pop()) and 2 * own <= length:
                lengths[inferred == length] = own
        return lengths

    def _duplicate(self, first: int, second: int, count: int) -> InputError:
        """Tell several series in one file from a clock change and from a plain repeat."""
        cells, times = self._cells, self._times
        groups = [
            column
            for column in cells.columns
            if column.cell(first) != column.cell(second)
            and len(column.cells.unique()) <= min(count + 1, len(cells.rows) / 2)
            and any(map(str.isalpha, column.cell(first)))
            and not column.missing()[[first, second]].any()
        ]
        day = pd.Timestamp(times.utc[first])
        if groups:
            choices = "; ".join(
                f"{quoted(column.header)} has {listing(column.cells.unique().to_pylist(), 8)}"
                for column in groups[:4]
            )
            fix = f"choose one series with {option('where', 'COLUMN=VALUE')}: {choices}"
        elif times.zone is None and day.weekday() == 6 and day.month in (4, 9, 10, 11):
            fix = f"if the clocks went back then, give {ZONE_OPTION}"
        else:
            fix = f"remove one, or choose one series with {option('where', 'COLUMN=VALUE')}"
        return InputError(
            f"{cells.place(second)}: the time {quoted(times.written.cell(second))} is also in row "
            f"{cells.rows[first]}; {fix}"
        )
