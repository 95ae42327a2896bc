"""Local clock times into UTC, across the hour that spring skips and the one that autumn repeats."""

from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..cells import Cells, Flags
from ..intervals import DAY, HOUR, Seconds

SKIPPED = np.iinfo(np.int64).min  # NaT, as a number


class Converted(NamedTuple):
    """Seconds since 1970 in UTC or SKIPPED, and which of them were a guess."""

    utc: Seconds
    guessed: Flags


def both_readings(wall: Seconds, zone: tzinfo) -> tuple[Seconds, Seconds]:
    """The earlier and the later moment at which the clock reads this. Mostly they are one."""
    index = pd.DatetimeIndex(wall.astype("datetime64[s]"))
    one, other = (
        index.tz_localize(zone, ambiguous=np.full(len(index), summer), nonexistent="NaT")
        .tz_convert(None)
        .to_numpy("datetime64[s]")
        .astype(np.int64)
        for summer in (True, False)
    )
    return np.minimum(one, other), np.maximum(one, other)


def offsets_at(utc: Seconds, zone: tzinfo) -> Seconds:
    index = pd.DatetimeIndex(utc.astype("datetime64[s]"), tz="UTC").tz_convert(zone)
    return index.tz_localize(None).to_numpy("datetime64[s]").astype(np.int64) - utc


def first_moments(wall: Seconds, zone: tzinfo) -> Converted:
    """For rows in no order: a repeated time is the first, and a skipped one an hour later."""
    early, late = both_readings(wall, zone)
    guessed, skipped = (early < late) | (early == SKIPPED), early == SKIPPED
    early[skipped] = both_readings(wall[skipped] + HOUR, zone)[0]
    return Converted(early, guessed)


def newest_first(wall: Seconds) -> bool:
    return bool(np.sign(np.diff(wall)).sum() < 0)


def to_utc(wall: Seconds, zone: tzinfo, marked: Flags) -> Converted:
    """UTC for local times in file order.

    The repeated hour is told apart by a mark, or else by the order of the rows. A mark that other
    hours have too means summer time; one that only this hour has means "for the second time".
    An hour that is there only once is taken as the first, and that is the guess.
    """
    early, late = both_readings(wall, zone)
    guessed, repeated = np.zeros(len(wall), bool), early < late
    if not repeated.any():
        return Converted(early, guessed)
    if marked[repeated].any() and not marked[repeated].all():
        second = ~marked if marked[~repeated].any() else marked
        return Converted(np.where(second, late, early), guessed)
    twice = np.flatnonzero(repeated)[:: -1 if newest_first(wall) else 1]
    for run in np.split(twice, np.flatnonzero(np.abs(np.diff(twice)) > 1) + 1):
        turns = np.flatnonzero(np.diff(wall[run]) < 0)
        if len(turns) == 1:
            later = run[turns[0] + 1 :]
            early[later] = late[later]
            continue
        for moment in np.unique(wall[run]):
            rows = run[wall[run] == moment]
            later = rows[(len(rows) + 1) // 2 :]
            early[later] = late[later]
            guessed[rows] = len(rows) % 2
    return Converted(early, guessed)


def ends_to_utc(cells: Cells, wall: Seconds, zone: tzinfo, marked: Flags) -> Converted:
    """UTC for local times that end their intervals.

    Operators name the moment of a change by the clock before it (hours ending 1, 2, 4 in spring
    and 1, 2, 2, 3 in autumn) or by the clock after it (1, 3, 4 and 1, 1, 2, 3). Each change takes
    the reading that gives more distinct moments, loses fewer values and guesses less.
    """
    before, after = to_utc(wall - 1, zone, marked), to_utc(wall, zone, marked)
    before.utc[before.utc != SKIPPED] += 1

    def misfit(reading: Converted, rows: Flags) -> tuple[int, int, int]:
        lost = cells.take(np.flatnonzero(rows & (reading.utc == SKIPPED)))
        return (
            -len(np.unique(reading.utc[rows & (reading.utc != SKIPPED)])),
            sum(int((~column.missing()).sum()) for column in lost.columns),
            int(reading.guessed[rows].sum()),
        )

    for day in np.unique(wall[before.utc != after.utc] // DAY):
        rows = np.abs(wall // DAY - day) <= 1
        if misfit(after, rows) < misfit(before, rows):
            before.utc[rows], before.guessed[rows] = after.utc[rows], after.guessed[rows]
    return before
