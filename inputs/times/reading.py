"""Columns of times into UTC, with the date order and the zone decided for the whole column."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..cells import Cells, Column
from ..errors import InputError, quoted, report
from ..options import ReadOptions, option
from ..zones import Moments, offset_minutes, parse_zone, to_utc, zone_in_header
from .columns import TimeColumns, is_end
from .stamps import Day, Stamp, parse_serial, parse_stamp

_TIGHT_RANGE = re.compile(r"(?<![T:\d])(\d\d?:\d\d)-(\d\d?:\d\d)$")
_EPOCH = date(1970, 1, 1).toordinal()
ZONE_OPTION = option("timezone", "ZONE, such as Europe/Berlin")


@dataclass(frozen=True)
class Times:
    """`utc` is NaT where the local clock skips the time. `zone` is None if nobody stated one."""

    utc: Moments
    zone: str | None
    written: Column
    are_ends: bool

    def index(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.utc.astype("datetime64[us]"), tz="UTC", name="time")

    def skipped(self, cells: Cells, row: int) -> InputError:
        return InputError(
            f"{cells.place(row)}: {quoted(self.written.cell(row))} does not exist in {self.zone}, "
            "where the clocks go forward then; if the file keeps one offset all year, give "
            + option("timezone", "UTC or UTC+01:00")
        )


def _stamps(texts: list[str], beside_date: bool) -> list[Stamp | None]:
    # 13:00-14:00 is a range, but 2024-01-31 13:00-05:00 has an offset, of which a file has few.
    tails = {found[2] for text in texts if (found := _TIGHT_RANGE.search(text))}
    if tails and (beside_date or len(tails) > 2 or not re.match(r"\d{4}-", texts[0])):
        texts = [_TIGHT_RANGE.sub(r"\1 - \2", text) for text in texts]
    return [parse_stamp(text) or parse_serial(text) for text in texts]


def _orders(days: set[Day]) -> set[str]:
    """The date orders that some of these days prove."""
    day_first = {"day-first" for day in days if day.open_order and day.month > 12}
    return day_first | {"month-first" for day in days if day.open_order and day.day > 12}


def _date_order(cells: Cells, dates: Column, days: list[Day], unfiltered: Column) -> str:
    orders = _orders(set(days))
    if not orders and len(unfiltered.cells) > len(dates.cells):
        others = _stamps(unfiltered.cells.unique().to_pylist(), False)
        orders = _orders({stamp.day for stamp in others if stamp})
    if len(orders) == 2:
        # The order that fewer rows follow then fails, at the first such row.
        balance = sum((day.month > 12) - (day.day > 12) for day in days if day.open_order)
        return "day-first" if balance >= 0 else "month-first"
    if orders:
        return orders.pop()
    doubtful = next((i for i, d in enumerate(days) if d.open_order and d.month != d.day), None)
    if doubtful is None or re.match(r"\d\d?\. ?\d\d?\.", dates.cell(doubtful)):
        return "day-first"  # nobody writes the month first with dots
    raise InputError(
        f"{cells.place(doubtful)}: {quoted(dates.cell(doubtful))} is ambiguous, and no other date "
        "shows whether the day or the month comes first; give "
        + option("date_order", "day-first or --date-order month-first")
    )


def _zone(header: str, stated: str | None) -> str | None:
    """The file's own word holds, except that a fixed offset says "CET, but without summer time"."""
    named = zone_in_header(header)
    if stated:
        parse_zone(stated)
        if named and "/" in named and re.search(r"[-+]\d", stated) and offset_minutes(stated):
            return stated
    return named or stated


def _closing_zone(texts: list[str]) -> str:
    """A zone in brackets after every cell, which says what it would say in the header."""
    found = re.search(r" \([A-Z/]+\)$", texts[0])
    return found[0] if found and all(text.endswith(found[0]) for text in texts) else ""


def _seconds_into_day(cells: Cells, counter: Column, days: Moments) -> tuple[np.ndarray, bool]:
    """Where numbered periods start, and whether that is time elapsed rather than the clock."""
    texts = counter.cells.to_pylist()
    for row, text in enumerate(texts):
        if not re.fullmatch(r"\d{1,4}", text):
            raise InputError(
                f"{cells.place(row)}: {counter.header} {quoted(text)} is neither a time of day "
                "nor the number of a period; write one such as 13:00"
            )
    numbers = np.array(texts, dtype=np.int64)
    first = int(numbers.min() > 0)
    counts = pd.Series(numbers + 1 - first).groupby(days).max()
    per_day = next((n for n in (24, 48, 96, 288, 1440) if (counts == n).any()), None)
    if per_day is None and not first and "hour" in counter.header.casefold():
        per_day = 24
    if per_day is None or counts.max() > per_day * 25 // 24:
        raise InputError(
            f"{cells.source}: {quoted(counter.header)} does not number the periods of a whole day, "
            "so their start and length are unknown; write times of day such as 13:00"
        )
    return (numbers - first) * (86_400 // per_day), bool(first or counts.max() > per_day)


def read_times(cells: Cells, found: TimeColumns, options: ReadOptions, unfiltered: Column) -> Times:
    """`unfiltered` is the date column before the row filter, which may show the date order."""
    written = found.dates
    if found.clock:
        dates = pc.replace_substring_regex(written.cells, r"[ T]00:00(:00)?$", "")
        joined = pc.binary_join_element_wise(dates, found.clock.cells, " ")
        written = Column(found.header, joined, written.stored)
    encoded = written.cells.dictionary_encode()
    codes, texts = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
    parsed = _stamps(texts, found.clock is not None)

    def unreadable(code: int, why: str) -> InputError:
        row = int((codes == code).argmax())
        return InputError(f"{cells.place(row)}: {written.header} {quoted(written.cell(row))} {why}")

    stamps = [stamp for stamp in parsed if stamp]
    if len(stamps) < len(parsed):
        raise unreadable(parsed.index(None), "is not a time; write one such as 2024-01-31 13:00")
    order = options.date_order or "day-first"
    if not options.date_order and any(stamp.day.open_order for stamp in stamps):
        order = _date_order(cells, written, [stamps[code].day for code in codes], unfiltered)
    ordinals = []
    for code, stamp in enumerate(stamps):
        year, month, day, open_order = stamp.day
        if open_order and order == "day-first":
            month, day = day, month
        try:
            ordinals.append(date(year, month, day).toordinal() - _EPOCH)
        except ValueError:
            how = f" when read {order}" if open_order else ""
            raise unreadable(code, f"is not a date{how}; correct it") from None
        if not 1900 <= year <= 2200:
            raise unreadable(code, "is not between the years 1900 and 2200; correct it")
    midnight = (np.array(ordinals, np.int64) * 86_400).astype("datetime64[s]")[codes]
    seconds = np.array([stamp.seconds or 0 for stamp in stamps], np.int64)[codes]
    offsets = np.array([stamp.offset for stamp in stamps], float)[codes]
    elapsed = False
    if found.counter:
        seconds, elapsed = _seconds_into_day(cells, found.counter, midnight)
    into_day = seconds.astype("timedelta64[s]")
    zone = _zone(found.header + _closing_zone(texts), options.timezone)
    local = np.isnan(offsets)
    if zone is None and local.any() and not local.all():
        raise unreadable(
            codes[local.argmax()], f"has no time zone, though other rows do; give {ZONE_OPTION}"
        )
    utc = midnight + into_day - (60 * np.nan_to_num(offsets)).astype("timedelta64[s]")
    if zone and local.any():
        converted, guessed = to_utc(midnight if elapsed else midnight + into_day, parse_zone(zone))
        utc = np.where(local, converted + into_day if elapsed else converted, utc)
        if (guessed := guessed & local).any():
            row = int(guessed.argmax())
            report(
                f"{cells.place(row)}: {quoted(written.cell(row))} happens twice in {zone}, and the "
                "file does not show which is meant; it was taken as the first, in summer time"
            )
    # Days that run from 01:00 to 24:00 name each interval by its end.
    to_24 = seconds.max() == 86_400 and seconds.min() > 0
    are_ends = not found.counter and bool(to_24 or is_end(found.header))
    if options.stamps and not found.counter:
        are_ends = options.stamps == "end"
    return Times(utc, zone or (None if local.any() else "UTC"), written, are_ends)
