"""Days whose hours or periods are numbered, into UTC.

On the day of a clock change, some operators count the periods that have passed (1 to 23, 1 to 50)
and others name them by the clock (1, 2, 4 and 1, 2, 2, 3). The day's own numbers show which.
"""

import re
from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from ..cells import Cells, Column, Flags
from ..errors import InputError, quoted, report
from ..intervals import DAY, HOUR, Seconds
from ..zones import ZONE_OPTION
from .clock_changes import SKIPPED, Converted, both_readings, ends_to_utc, first_moments, to_utc
from .columns import TimeColumns, is_end, is_hour
from .parsing import Clocks

PER_DAY = (24, 48, 96, 144, 288, 1440)
_NUMBER = re.compile(r"(?:he?|hour|q)? ?(\d{1,4})(?:\.0)? ?(?:a|([xb*]|dst)|[-–] ?\d\d?)?", re.I)


@dataclass(frozen=True)
class _Numbers:
    """Each row's period in its day, counted from 0, and the periods of an hour, if known."""

    index: Seconds
    marked: Flags
    from_one: bool
    per_hour: int | None = None


def _integers(cells: Cells, column: Column) -> tuple[Seconds, Flags]:
    """The numbers, and which have the mark of a repeated hour: 02X, 2*, 2B."""
    encoded = column.cells.dictionary_encode()
    codes = encoded.indices.to_numpy()
    parsed = [_NUMBER.fullmatch(text) for text in encoded.dictionary.to_pylist()]
    found = [each for each in parsed if each]
    if len(found) < len(parsed):
        row = int((codes == parsed.index(None)).argmax())
        raise InputError(
            f"{cells.place(row)}: {column.header} {quoted(column.cell(row))} is neither a time of "
            "day nor the number of a period; write one such as 13:00"
        )
    numbers = np.array([int(each[1]) for each in found], np.int64)
    return numbers[codes], np.array([bool(each[2]) for each in found])[codes]


def _numbers(cells: Cells, counters: tuple[Column, ...]) -> _Numbers:
    numbers, marked = _integers(cells, counters[0])
    from_one = bool(numbers.min() > 0)
    if len(counters) == 1:
        header = counters[0].header
        hourly = is_hour(header) and numbers.max() <= 25 and (is_end(header) or not from_one)
        return _Numbers(numbers - from_one, marked, from_one, 1 if hourly else None)
    distinct, parts = np.unique(_integers(cells, counters[1])[0], return_inverse=True)
    count, spacing = len(distinct), np.unique(np.diff(distinct)).tolist()
    if spacing == [1] and count > 12 and count != 60:
        return _numbers(cells, counters[1:])  # these run through the whole day
    even = count == 1 or (spacing in ([1], [60 // count]) and distinct[0] in (0, spacing[0]))
    if 60 % count or not even:
        raise InputError(
            f"{cells.source}: {quoted(counters[1].header)} does not number the parts of a whole "
            "hour, so their start and length are unknown; write times of day such as 13:15"
        )
    return _Numbers((numbers - from_one) * count + parts, marked, from_one, count)


def may_change_clocks(midnight: int) -> bool:
    day = pd.Timestamp(midnight, unit="s")
    return day.weekday() == 6 and day.month in (3, 4, 9, 10, 11)


def _per_hour(cells: Cells, header: str, days: Seconds, counts: Seconds, hours: Seconds) -> int:
    """The periods in an hour, from a whole day, or else from one with an hour more or less."""
    others = (24, 25, 23) if any(map(may_change_clocks, days)) else (24, 25)
    for lengths in (hours, *(np.full(len(days), other) for other in others)):
        for per_hour in (per_day // 24 for per_day in PER_DAY):
            if (counts == lengths * per_hour).any() and counts.max() <= 25 * per_hour:
                return per_hour
    raise InputError(
        f"{cells.source}: {quoted(header)} does not number the periods of a whole day, "
        "so their start and length are unknown; write times of day such as 13:00"
    )


def periods_to_utc(
    cells: Cells, found: TimeColumns, clocks: Clocks, zone: tzinfo | None, *, stated: bool
) -> tuple[Converted, Seconds]:
    """Each period's start in UTC and in its day. `stated` says that the zone is not a default."""
    numbers = _numbers(cells, found.counters)
    header, zone = found.counters[0].header, zone or UTC
    days, first_rows, day_of = np.unique(clocks.midnight, return_index=True, return_inverse=True)
    starts = first_moments(days, zone).utc
    hours = (first_moments(days + DAY, zone).utc - starts) // HOUR
    counts = pd.Series(numbers.index + 1).groupby(day_of).max().to_numpy()
    per_hour = numbers.per_hour or _per_hour(cells, header, days, counts, hours)
    for day in np.flatnonzero(counts != hours * per_hour):
        short = counts[day] == 23 * per_hour and not stated and may_change_clocks(days[day])
        if counts[day] > max(24, hours[day]) * per_hour or (short and hours[day] == 24):
            there = f", but {hours[day]} hours in {zone}" if stated else ""
            raise InputError(
                f"{cells.place(first_rows[day])}: {quoted(found.dates.cell(first_rows[day]))} has "
                f"{counts[day]} periods{there}; if the clocks changed then, give {ZONE_OPTION}"
            )
    step = HOUR // per_hour
    into_day, marked = numbers.index * step, clocks.marked | numbers.marked
    by_clock = np.zeros(len(into_day), bool)
    for day in np.flatnonzero(hours != 24):
        rows = np.flatnonzero(day_of == day)
        early, late = both_readings(days[day] + step * np.arange(24 * per_hour), zone)
        changed = np.flatnonzero((early < late) | (early == SKIPPED))
        if not len(changed):
            continue
        own = numbers.index[rows]
        if hours[day] < 24:
            absent = np.setdiff1d(np.arange(changed[0] - 1, changed[-1] + 1), own)
            hole = len(absent) == per_hour and own.min() < absent[0] < own.max()
            by_clock[rows] = hole or counts[day] > 23 * per_hour
        elif counts[day] > 24 * per_hour:
            # Hour 25 in the midst of its day's rows is the repeated hour.
            extra = own >= 24 * per_hour
            around = own[~extra][np.cumsum(~extra)[extra] - 1]
            if np.isin(around, [*changed, changed[-1] + 1]).all() and not extra[0]:
                into_day[rows[extra]] += step * (changed[0] - 24 * per_hour)
                marked[rows], by_clock[rows] = extra, True
        else:
            repeats = np.bincount(own).max() > np.median(np.bincount(own)[np.unique(own)])
            by_clock[rows] = repeats or is_end(header) or marked[rows].any() or not numbers.from_one
            if not by_clock[rows[0]] and counts[day] == 24 * per_hour:
                report(
                    f"{cells.place(rows[0])}: this day has 25 hours in {zone} but periods for 24, "
                    "which were counted from midnight; if the file keeps one offset all year, "
                    f"give that offset, such as UTC+01:00, as the time zone"
                )
    wall = clocks.midnight + into_day
    if numbers.from_one:
        named, guessed = ends_to_utc(cells, wall + step, zone, marked)
        named[named != SKIPPED] -= step
    else:
        named, guessed = to_utc(wall, zone, marked)
    utc = np.where(by_clock, named, starts[day_of] + into_day)
    return Converted(utc, guessed & by_clock), into_day
