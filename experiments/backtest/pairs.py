"""A forecast and its actuals joined by time, with a word on whatever does not fit."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...clearing.offers import Floats
from ...inputs import InputError, on_grid
from ...inputs.errors import report
from ...inputs.intervals import DAY, durations, epoch_seconds

Series: TypeAlias = "pd.Series[float]"

FINEST_MINUTES = 5
MARKET_MINUTES = 15


@dataclass(frozen=True, eq=False)
class Pairs:
    """MW on one regular grid in UTC, with NaN in the gaps."""

    times: pd.DatetimeIndex
    step_minutes: int
    forecast: Floats
    actual: Floats

    @property
    def usable(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.forecast + self.actual)

    def align(self, series: Series, label: str) -> Floats:
        grid = self.times[0], len(self.times), self.step_minutes
        return on_grid(series, *grid, label=label, allow_gaps=True)


@dataclass(frozen=True)
class _Extent:
    """In seconds: where a series has values, and the length and a start of its longest step."""

    label: str
    first: int
    last: int
    step: int
    anchor: int

    @classmethod
    def of(cls, series: Series, role: str) -> "_Extent":
        label = f"the {role}" + (f" {series.name!r}" if series.name else "")
        if not isinstance(series.index, pd.DatetimeIndex):
            raise InputError(f"{label} is not indexed by time; give it a DatetimeIndex")
        if not (series.index.is_monotonic_increasing and series.index.is_unique):
            raise InputError(f"{label}: the times must be in order, each once; sort the series")
        if np.isinf(series.to_numpy(float)).any():
            raise InputError(f"{label} has an infinite value; use NaN for what is unknown")
        known = series.notna().to_numpy()
        if known.sum() < 2:
            raise InputError(f"{label} has fewer than two values; choose another column")
        starts = epoch_seconds(series.index)
        lengths = durations(starts)[known]
        starts = starts[known]
        # Days and blocks of hours keep their usual length, though a clock change stretches one.
        step = int(lengths.max() if lengths.max() <= 3600 else np.sort(lengths)[len(lengths) // 2])
        if step > DAY:
            raise InputError(
                f"{label} has one value in {step / DAY:.0f} days; give at least one a day"
            )
        anchor = starts[(lengths == step).argmax()]
        return cls(label, int(starts[0]), int(starts[-1] + lengths[-1]), step, int(anchor))

    def __str__(self) -> str:
        return f"{self.label} runs from {_when(self.first)} to {_when(self.last)}"


def _when(seconds: int) -> str:
    return f"{pd.Timestamp(seconds, unit='s'):%Y-%m-%d %H:%M} UTC"


def pair(forecast: Series, actual: Series) -> Pairs:
    """Join at the coarser of the two resolutions, over the time that both cover."""
    one, other = _Extent.of(forecast, "forecast"), _Extent.of(actual, "actual")
    coarser = max(one, other, key=lambda extent: extent.step)
    step, anchor = coarser.step, coarser.anchor
    if step < 60 * FINEST_MINUTES or step % 60:
        step, anchor = 60 * MARKET_MINUTES, 0
    if min(one.step, other.step) != step:
        report(
            f"the forecast has steps of {one.step / 60:g} minutes and the actual of "
            f"{other.step / 60:g}; both were averaged over {step // 60} minutes, which hides "
            "shorter dips"
        )
    first = max(one.first, other.first)
    first += (anchor - first) % step
    count = (min(one.last, other.last) - first) // step
    apart = InputError(f"no period has both values: {one}, and {other}; check the files and dates")
    if count < 1:
        raise apart
    start = pd.Timestamp(first, unit="s", tz="UTC")
    predicted = on_grid(forecast, start, count, step // 60, label=one.label, allow_gaps=True)
    measured = on_grid(actual, start, count, step // 60, label=other.label, allow_gaps=True)
    times = pd.date_range(start, periods=count, freq=f"{step}s", name="time", unit="us")
    pairs = Pairs(times, step // 60, predicted, measured)
    if not pairs.usable.any():
        raise apart
    if (one.first, one.last) != (other.first, other.last):
        report(f"{one}, and {other}; only the time they share is used")
    for extent, values in ((one, predicted), (other, measured)):
        if (gaps := np.isnan(values)).any():
            report(
                f"{extent.label} is missing in {gaps.sum():,} of {count:,} periods, first at "
                f"{_when(first + step * int(gaps.argmax()))}; they are left out"
            )
    _check_fit(pairs)
    return pairs


def _check_fit(pairs: Pairs) -> None:
    """A wrong unit or zone still gives numbers, so look for the marks that they leave."""
    forecast, actual = pairs.forecast[pairs.usable].mean(), pairs.actual[pairs.usable].mean()
    if not forecast / 2 <= actual <= forecast * 2:
        report(
            f"the forecast averages {forecast:.4g} MW and the actual {actual:.4g} MW; "
            "check the columns, and the units in their headers"
        )
    if pairs.usable.sum() * pairs.step_minutes < 7 * 24 * 60 or 60 % pairs.step_minutes:
        return
    per_hour = 60 // pairs.step_minutes
    predicted, measured = pd.Series(pairs.forecast), pd.Series(pairs.actual)
    spread = {h: (measured.shift(-h * per_hour) - predicted).std() for h in range(-12, 13)}
    best = min(spread, key=lambda hours: np.nan_to_num(spread[hours], nan=np.inf))
    if spread[best] < 0.8 * spread[0]:
        report(
            f"the forecast fits the actuals of {abs(best)} h {'later' if best > 0 else 'earlier'} "
            "much better than those of its own time; check the time zones"
        )
