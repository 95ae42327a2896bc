"""What a plant may produce, judged by its errors in periods with a similar forecast."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...clearing.jit import jit
from ...clearing.offers import Floats, Ints
from .daylight import daylight_factors
from .nearest import Singles, nearest

# Assumptions, the same for every plant. They were chosen on November to April of RTS-GMLC and of
# Norwegian and German wind and sun.
PAST_DAYS = 90
ANALOGUES = 300
# Twelve hours apart on the clock, an age of `PAST_DAYS` and the whole range of the daylight factor
# count as much as these shares of the largest forecast.
CLOCK_WEIGHT = 0.2
AGE_WEIGHT = 0.1
DAYLIGHT_WEIGHT = 0.5
# This share of the largest forecast is added to both forecasts, so that their ratio stays tame.
RATIO_OFFSET = 0.04
# Samples take their `PAST_DAYS` of analogues up to this many days later, but not these hours apart.
LATER_DAYS = 70
APART_HOURS = 12


@dataclass(frozen=True, eq=False)
class Analogues:
    """A point forecast and actual output (MW, NaN where unknown) on one regular time grid."""

    forecast: Floats
    actual: Floats
    hour_of_day: Floats
    periods_per_hour: float
    capacity_mw: float = np.inf
    delay: int = 0
    """Periods until an actual is known, where the record's intervals are longer than a period."""
    low_quantile: Floats | None = None
    """A published quantile, which analogues should then resemble too."""
    _traits_by_lag: dict[int, Singles] = field(default_factory=dict, init=False, repr=False)

    def from_past(self, periods: range, gate: int) -> Floats:
        """Possible outputs for each period, from the periods that ended by the start of `gate`."""
        rows = self._usable(gate - self._window, gate - self.delay)
        return self._outcomes(periods, rows, periods.stop - gate + self.delay)

    def from_later(self, periods: range) -> Floats:
        """Possible outputs for samples: from mostly later days, as far as the record goes.

        A market buys most where the past analogues happen to hold no bad hour. Samples from those
        same analogues would share their luck, and hide shortfalls.
        """
        stop = min(periods.stop + round(LATER_DAYS * 24 * self.periods_per_hour), self._end)
        rows = apart_from(periods, self._usable(stop - self._window, stop), self.periods_per_hour)
        return self._outcomes(periods, rows, 0)

    @property
    def _window(self) -> int:
        return round(PAST_DAYS * 24 * self.periods_per_hour)

    @cached_property
    def _end(self) -> int:
        return int(np.flatnonzero(np.isfinite(self.actual + self.forecast)).max(initial=0)) + 1

    def _usable(self, start: int, stop: int) -> Ints:
        """Nights say nothing about dawn."""
        part = slice(max(start, 0), max(stop, 0))
        usable = np.isfinite(self.actual[part]) & (self.forecast[part] > 0)
        return int(part.start) + usable.nonzero()[0]

    def _outcomes(self, periods: range, rows: Ints, ahead: int) -> Floats:
        """A sorted row per period: its analogues' outputs, times the ratio of the forecasts.

        Adding their errors instead would lift calm hours off zero, and overstate the firmest MW. A
        period whose forecast is missing or 0 gets zeros, and so does any period after no record.
        """
        if not len(rows):
            return np.zeros((len(periods), 1))
        lit = periods.start + (self.forecast[periods.start : periods.stop] > 0).nonzero()[0]
        traits, top = self._traits(ahead), self.forecast[rows].max()
        weights = [CLOCK_WEIGHT / 12, AGE_WEIGHT / self._window]
        weights += [DAYLIGHT_WEIGHT] + [1 / top] * (len(traits) - 1)

        # The periods of one hour err alike, so each of them serves a part of the wanted periods.
        parts = min(max(1, round(self.periods_per_hour)), len(rows))
        # A short record cannot spare many analogues that are still alike.
        count = min(ANALOGUES, -(-(len(rows) // parts) // 5))
        outcomes, offset = np.zeros((len(periods), count)), RATIO_OFFSET * top
        most = float(self.capacity_mw)
        for part in range(parts):
            own, wanted = rows[part::parts].copy(), lit[lit % parts == part]
            if len(wanted):
                places = nearest(traits, self.hour_of_day, own, wanted, np.array(weights), count)
                mw = _scaled(self.actual, traits, own, places, wanted, offset, most)
                mw.sort()
                outcomes[wanted - periods.start] = mw
        return outcomes

    def _traits(self, ahead: int) -> Singles:
        """The daylight factor as known so far ahead, the forecast times it, and any quantile."""
        per_day = max(1, round(24 * self.periods_per_hour))
        lag = per_day * max(2, -(-ahead // per_day))
        if lag not in self._traits_by_lag:
            forecast, actual = np.array([self.forecast, self.actual], np.float64)
            factors = np.append(np.ones(lag), daylight_factors(forecast, actual, per_day))[:-lag]
            traits = [factors, factors * forecast]
            traits += [] if self.low_quantile is None else [self.low_quantile]
            self._traits_by_lag[lag] = np.nan_to_num(np.array(traits, np.float32))
        return self._traits_by_lag[lag]


@jit
def _scaled(
    actual: Floats,
    traits: Singles,
    rows: Ints,
    places: Ints,
    wanted: Ints,
    offset: float,
    most: float,
) -> Floats:
    ratios, mw = np.empty(len(rows)), np.empty(places.shape)
    for i, then in enumerate(rows):
        ratios[i] = max(actual[then], 0.0) / (traits[1, then] + offset * traits[0, then])
    for p, now in enumerate(wanted):
        scale = traits[1, now] + offset * traits[0, now]
        for j in range(places.shape[1]):
            mw[p, j] = min(ratios[places[p, j]] * scale, most)
    return mw


def apart_from(periods: range, rows: Ints, periods_per_hour: float) -> Ints:
    """The rows that do not share the weather of these periods, or all if there are no others."""
    apart = round(APART_HOURS * periods_per_hour)
    first, last = rows.searchsorted([periods.start - apart, periods.stop + apart])
    return np.concatenate([rows[:first], rows[last:]]) if last - first < len(rows) else rows
