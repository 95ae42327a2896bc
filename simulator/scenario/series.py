"""A scenario's series on the timeline: joined by time, with gaps reported."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from ...clearing.offers import Floats
from ...inputs import InputError, InputWarning, ReadOptions, Table, on_grid, read_table
from ...inputs.intervals import durations, epoch_seconds
from ..market.clock import Clock
from .bundled import rts_gmlc
from .sources import Series


class SeriesReader:
    """Reads each file once, however many columns the scenario takes from it."""

    def __init__(self, clock: Clock, timezone: str) -> None:
        self._clock, self._timezone = clock, timezone
        self._tables: dict[tuple[str, ReadOptions], Table] = {}
        self._columns: dict[tuple[str, ReadOptions, str], pd.Series[float]] = {}

    def values(self, spec: Series, key: str, *, signed: bool = False) -> Floats:
        """A value for every period of the run. Outside the run, NaN where the series has none."""
        timeline, run = self._clock.timeline, self._clock.run
        if spec.value is not None:
            values = np.broadcast_to(spec.value * spec.scale, len(timeline.times))
            label = key
        else:
            series, label = self._series(spec, key)
            grid = (timeline.times[0], len(timeline.times), timeline.minutes)
            values = on_grid(series, *grid, label=label, allow_gaps=True) * spec.scale
            if spec.fill:
                values = _filled(values, label)
            if np.isnan(values[run]).any():
                on_timeline = pd.Series(values, timeline.times)
                self._refuse_gap(series if np.isnan(values).all() else on_timeline, label)
        if not signed and (negative := np.flatnonzero(values[run] < 0)).size:
            first = run[negative[0]]
            raise InputError(
                f"{label} is {values[first]:g} at {timeline.times[first]:%Y-%m-%d %H:%M %Z}; it "
                "cannot be negative, so correct it or set `scale: -1`"
            )
        return values

    def delay(self, spec: Series | None) -> int:
        """How many periods after its own a value may still be unknown: its interval goes on."""
        if spec is None or spec.value is not None:
            return 0
        starts = epoch_seconds(self._series(spec, "")[0].index)
        seconds = 60 * self._clock.timeline.minutes
        return int(durations(starts).max() - 1) // seconds if len(starts) > 1 else 0

    def _refuse_gap(self, series: "pd.Series[float]", label: str) -> None:
        timeline, run = self._clock.timeline, self._clock.run
        try:
            on_grid(series, timeline.times[run.start], len(run), timeline.minutes, label=label)
        except InputError as error:
            known = series.dropna().index
            first, last = timeline.times[run.start], timeline.times[run.stop - 1]
            inside = len(known) and known[0] <= first and last <= known[-1]
            hint = ", or set `fill: previous`" if inside else " (keys: start, days)"
            raise InputError(f"{error}{hint}") from None

    def _series(self, spec: Series, key: str) -> "tuple[pd.Series[float], str]":
        if spec.file is None or spec.column is None:
            return rts_gmlc.series(spec.rts_gmlc or ""), f"{key} (RTS-GMLC)"
        options = spec.options()
        if (spec.file, options) not in self._tables:
            table = read_table(spec.file, options)
            if table.timezone is None:
                table = read_table(spec.file, replace(options, timezone=self._timezone))
            self._tables[spec.file, options] = table
        column = (spec.file, options, spec.column)
        if column not in self._columns:
            self._columns[column] = self._tables[spec.file, options].series(spec.column)
        return self._columns[column], f"{key} ({spec.file}, column {spec.column})"


def _filled(values: Floats, label: str) -> Floats:
    """Repeat the last value through gaps, but not past the end of the series."""
    filled = np.asarray(pd.Series(values).ffill(limit_area="inside"), dtype=np.float64)
    if count := int(np.isnan(values).sum() - np.isnan(filled).sum()):
        message = f"{label}: {count:,} periods with a gap were given the previous value"
        warnings.warn(message, InputWarning, stacklevel=2)
    return filled
