"""How long each value of a series lasts, and the series on another grid."""

from datetime import datetime
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import limits
from .errors import InputError

Seconds = NDArray[np.int64]
HOUR, DAY = 3600, 86_400


def epoch_seconds(index: pd.Index) -> Seconds:
    return pd.DatetimeIndex(index).to_numpy("datetime64[s]").astype(np.int64)


def utc_index(seconds: Seconds) -> pd.DatetimeIndex:
    moments = seconds.astype("datetime64[s]").astype("datetime64[us]")
    return pd.DatetimeIndex(moments, tz="UTC", name="time")


def durations(starts: Seconds) -> Seconds:
    """Seconds from each start to its interval's end, for two or more sorted starts.

    A longer distance to the next start is a gap, unless it is an hour or less and holds for a
    day: then the resolution has changed, as it did when markets went to quarter-hours.
    """
    distances = np.diff(starts)
    if distances[0] < 28 * DAY - HOUR and (distances == distances[0]).all():
        return np.full(len(starts), distances[0])
    values, counts = np.unique(distances, return_counts=True)
    usual = values[counts >= 0.1 * counts.max()][0]
    if usual >= 2 * HOUR:  # not the one block that a clock change has shortened
        near = (values == usual) | (values == usual + HOUR)
        usual = values[near][counts[near].argmax()]
    firsts = np.flatnonzero(np.diff(distances, prepend=0))
    lengths, run = np.diff(firsts, append=len(distances)), distances[firsts]
    settled = (run == usual) | ((run <= HOUR) & (run * lengths >= DAY))
    latest = np.maximum.accumulate(np.where(settled, np.arange(len(run)), settled.argmax()))
    step = np.repeat(run[latest], lengths)
    # Blocks of hours and days stretch when the clocks go back, and months differ in length.
    stretched = (step >= 3 * HOUR) & (distances == step + HOUR)
    monthly = (step >= 28 * DAY - HOUR) & (distances <= 31 * DAY + HOUR)
    lasting = np.where(stretched | monthly, distances, np.minimum(distances, step))
    last = lasting[-1] if len(lasting) > 1 and lasting[-1] == lasting[-2] else step[-1]
    if monthly[-1]:
        last = DAY * pd.Timestamp(int(starts[-1]) + 14 * DAY, unit="s").days_in_month
    return np.append(lasting, last)


def _when(seconds: int) -> str:
    return f"{pd.Timestamp(int(seconds), unit='s'):%Y-%m-%d %H:%M} UTC"


@lru_cache(maxsize=2)  # the columns of a table share their times
def _pieces(
    packed_starts: bytes, grid: range
) -> tuple[Seconds, Seconds, Seconds, Seconds, NDArray[np.float64]]:
    """The intervals' ends, and the times at which they or the grid's edges cut time into pieces.

    Then each piece's interval (−1 in a gap), its period, and its share of that period.
    """
    starts = np.frombuffer(packed_starts, np.int64)
    edges = np.arange(grid.start, grid.stop, grid.step)
    ends = starts + (durations(starts) if len(starts) > 1 else grid.step)
    # A stable sort merges the three sorted runs, many times faster than np.unique.
    near = slice(max(np.searchsorted(starts, edges[0]) - 1, 0), np.searchsorted(starts, edges[-1]))
    cuts = np.concatenate([edges, starts[near], ends[near]]).clip(edges[0], edges[-1])
    cuts = np.sort(cuts, kind="stable")
    cuts = cuts[np.append(True, np.diff(cuts) > 0)]
    source = np.searchsorted(starts, cuts[:-1], side="right") - 1
    source[cuts[:-1] >= ends[source]] = -1
    return ends, cuts, source, (cuts[:-1] - edges[0]) // grid.step, np.diff(cuts) / grid.step


def on_grid(
    series: "pd.Series[float]",
    start: datetime,
    periods: int,
    step_minutes: float,
    *,
    label: str,
    allow_gaps: bool = False,
    how: Literal["mean", "min"] = "mean",
) -> NDArray[np.float64]:
    """The series' mean over each of `periods` steps from `start` (UTC, if it has no zone).

    Finer values are averaged and coarser ones repeated, which keeps the energy of a series in MW.
    A period that the series does not wholly cover is an error that names `label`, or NaN with
    `allow_gaps`. With `how="min"`, a period takes its least value: what holds throughout it.
    """
    if periods > limits.GRID_PERIODS:
        raise InputError(
            f"{label}: {periods:,} periods are more than the limit of {limits.GRID_PERIODS:,}; "
            "check the first and last time, or take longer steps"
        )
    if series.empty:
        raise InputError(f"{label} has no rows; give a series that covers the time needed")
    step = round(60 * step_minutes)
    starts, values = epoch_seconds(series.index), series.to_numpy(float)
    if (np.diff(starts) <= 0).any():
        raise InputError(f"{label}: the times must be in order, each once; sort the series")
    origin = int(pd.Timestamp(start).timestamp())
    edges = range(origin, origin + step * periods + 1, step)
    ends, cuts, source, period, share = _pieces(starts.tobytes(), edges)
    pieces = np.append(values, np.nan)[source]
    means = np.bincount(period, pieces * share, periods).astype(float)
    if how == "min" and periods:
        means = np.minimum.reduceat(pieces, np.searchsorted(period, np.arange(periods)))
    gaps = np.isnan(means)
    if allow_gaps or not gaps.any():
        return means
    known = ~np.isnan(values)
    if not known.any():
        raise InputError(f"{label} has no values, only missing ones; choose another column")
    first, last = starts[known][0], ends[known][-1]
    if first > edges[0]:
        raise InputError(
            f"{label} starts at {_when(first)}, but is needed from {_when(edges[0])}; "
            "start later, check the time zone, or give a longer series"
        )
    if last < edges[-1]:
        raise InputError(
            f"{label} ends at {_when(last)}, but is needed until {_when(edges[-1])}; "
            "take fewer days, check the time zone, or give a longer series"
        )
    raise InputError(
        f"{label} has no value at {_when(cuts[np.isnan(pieces).argmax()])} (gaps touch "
        f"{gaps.sum():,} of {periods:,} periods); fill them in the file, or choose other days"
    )
