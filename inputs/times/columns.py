"""Which of a table's columns say when a row starts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from ..cells import Cells, Column
from ..errors import InputError
from ..names import key, listing, words
from ..options import option
from ..zones import zone_in_header
from .stamps import is_clock, parse_serial, parse_stamp

ENDS = {"end", "ending", "to", "until", "bis", "ende", "stop", "endtime", "enddate"}
STARTS = {"start", "from", "von", "begin", "beginning"}
_ISSUED = {"issue", "issued", "created", "published", "publish", "updated", "modified", "run"}
_TIMES = {"time", "timestamp", "datetime", "date", "datum", "zeit", "mtu"}
_COUNTERS = {"hour", "period", "he", "stunde", "isp", "ptu", "interval", "quarter"}


@dataclass(frozen=True)
class TimeColumns:
    """Dates or whole times; if apart from them, clock times or the day's periods by number."""

    dates: Column
    clock: Column | None = None
    counter: Column | None = None

    @property
    def header(self) -> str:
        return " ".join(c.header for c in (self.dates, self.clock, self.counter) if c)


def is_end(header: str) -> bool:
    return bool(words(header) & ENDS) and not words(header) & STARTS


def _kind(column: Column) -> str | None:
    """One of "zoned", "time", "date" and "clock", going by most of a sample of the cells."""
    present = np.flatnonzero(~column.missing())
    sample = [column.cell(row) for row in (*present[:10], *present[-10:])]
    named = bool(words(column.header) & _TIMES)
    stamps = [
        stamp
        for text in sample
        if (stamp := parse_stamp(text) or (parse_serial(text) if named else None))
        and (named or not text.isdecimal())
    ]
    if 2 * len(stamps) > len(sample):
        if all(stamp.seconds is None for stamp in stamps):
            return "date"
        zoned = zone_in_header(column.header) or stamps[0].offset is not None
        return "zoned" if zoned else "time"
    return "clock" if 2 * sum(map(is_clock, sample)) > len(sample) else None


def _one(source: str, columns: list[Column]) -> Column:
    """The column of starts among several, such as start and end, or UTC and local time."""
    preferences: tuple[Callable[[Column], object], ...] = (
        lambda column: not words(column.header) & _ISSUED,
        lambda column: not is_end(column.header),
        lambda column: _kind(column) == "zoned",
        lambda column: zone_in_header(column.header) == "UTC",
        lambda column: words(column.header) & STARTS or key(column.header) in _TIMES,
    )
    for preferred in preferences:
        columns = [column for column in columns if preferred(column)] or columns
    if len(columns) > 1:
        raise InputError(
            f"{source} has times in {listing(column.header for column in columns)}; "
            f"choose with {option('time_column', 'NAME')}"
        )
    return columns[0]


def _calendar(cells: Cells) -> TimeColumns | None:
    """Columns named Year, Month and Day, and perhaps Hour and Minute."""
    named = {key(column.header): column for column in cells.columns}
    if not {"year", "month", "day"} <= named.keys():
        return None
    stored = np.zeros(len(cells.rows), bool)
    parts = [named[name].cells for name in ("year", "month", "day")]
    dates = Column("date", pc.binary_join_element_wise(*parts, "-"), stored)
    if {"hour", "minute"} <= named.keys():
        minutes = pc.utf8_lpad(named["minute"].cells, 2, "0")
        clock = pc.binary_join_element_wise(named["hour"].cells, minutes, ":")
        return TimeColumns(dates, Column("time", clock, stored))
    return TimeColumns(dates)


def find_time_columns(cells: Cells, named: list[Column]) -> TimeColumns:
    """Complete what the user `named` (nothing, one column, or a date and a time column)."""
    if len(named) == 2:
        if _kind(named[1]) == "clock":
            return TimeColumns(named[0], clock=named[1])
        return TimeColumns(named[0], counter=named[1])
    if named and _kind(named[0]) not in ("date", "clock"):
        return TimeColumns(named[0])
    kinds = [(_kind(column), column) for column in cells.columns]

    def of(*wanted: str) -> list[Column]:
        chosen = [column for column in named if _kind(column) in wanted]
        return chosen or [column for kind, column in kinds if kind in wanted]

    whole = [] if named else of("zoned", "time")
    delivery = [column for column in whole if not words(column.header) & _ISSUED]
    if delivery or (whole and not of("date")):
        return TimeColumns(_one(cells.source, whole))
    found = TimeColumns(_one(cells.source, of("date"))) if of("date") else _calendar(cells)
    if found is None:
        if guesses := [column for column in cells.columns if key(column.header) in _TIMES]:
            return TimeColumns(guesses[0])  # reading it will name the cell that is no time
        raise InputError(
            f"{cells.source} has no column of dates and times such as 2024-01-31 13:00; "
            f"add one, or name it with {option('time_column', 'NAME')}"
        )
    if found.clock:
        return found
    if of("clock"):
        return TimeColumns(found.dates, clock=_one(cells.source, of("clock")))
    beside = {"settlement", "delivery", "of", "day", "number", "ending", "beginning", "utc", "cet"}
    counters = [c for c in cells.columns if (w := words(c.header) - beside) and w <= _COUNTERS]
    return TimeColumns(found.dates, counter=_one(cells.source, counters) if counters else None)
