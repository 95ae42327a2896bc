"""What a plant may produce, judged by its errors in periods with a similar forecast."""

from dataclasses import dataclass, field

import numpy as np

from ...clearing.offers import Floats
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
        window = round(PAST_DAYS * 24 * self.periods_per_hour)
        return self.outcomes(periods, range(gate - window, gate - self.delay))

    def outcomes(self, periods: range, record: range) -> Floats:
        """A sorted row per period: its analogues' outputs, times the ratio of the forecasts.

        Adding their errors instead would lift calm hours off zero, and overstate the firmest MW. A
        period whose forecast is missing or 0 gets zeros, and so does any period after no record.
        """
        past = slice(max(record.start, 0), max(record.stop, 0))
        # Nights say nothing about dawn.
        rows = past.start + np.flatnonzero(
            np.isfinite(self.actual[past]) & (self.forecast[past] > 0)
        )
        lit = periods.start + np.flatnonzero(self.forecast[periods.start : periods.stop] > 0)
        if not len(rows):
            return np.zeros((len(periods), 1))
        traits, top = self._traits(periods.stop - record.stop), self.forecast[rows].max()
        weights = [CLOCK_WEIGHT / 12, AGE_WEIGHT / (PAST_DAYS * 24 * self.periods_per_hour)]
        weights += [DAYLIGHT_WEIGHT] + [1 / top] * (len(traits) - 1)

        # The periods of one hour err alike, so each of them serves a part of the wanted periods.
        parts = min(max(1, round(self.periods_per_hour)), len(rows))
        # A short record cannot spare many analogues that are still alike.
        count = min(ANALOGUES, -(-(len(rows) // parts) // 5))
        outcomes, offset = np.zeros((len(periods), count)), RATIO_OFFSET * top
        for part in range(parts):
            own, wanted = rows[part::parts].copy(), lit[lit % parts == part]
            if len(wanted):
                places = nearest(traits, self.hour_of_day, own, wanted, np.array(weights), count)
                then, now = (traits[1][t] + offset * traits[0][t] for t in (own, wanted))
                outcomes[wanted - periods.start] = (self.actual[own] / then)[places] * now[:, None]
        outcomes.sort(axis=1)
        return outcomes.clip(0.0, self.capacity_mw, out=outcomes)

    def _traits(self, ahead: int) -> Singles:
        """The daylight factor as known so far ahead, the forecast times it, and any quantile."""
        per_day = max(1, round(24 * self.periods_per_hour))
        lag = per_day * max(2, -(-ahead // per_day))
        if lag not in self._traits_by_lag:
            record = (np.array(values, np.float64) for values in (self.forecast, self.actual))
            factors = np.append(np.ones(lag), daylight_factors(*record, per_day))[:-lag]
            traits = [factors, factors * self.forecast]
            traits += [] if self.low_quantile is None else [self.low_quantile]
            self._traits_by_lag[lag] = np.nan_to_num(np.array(traits, np.float32))
        return self._traits_by_lag[lag]
