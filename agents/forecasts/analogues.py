"""What a plant may produce, judged by its errors in periods with a similar forecast."""

from dataclasses import dataclass

import numpy as np

from ...clearing.offers import Floats

# Assumptions, the same for every plant. They were chosen on February to June of RTS-GMLC.
PAST_DAYS = 60
ANALOGUE_HOURS = 200
# Twelve hours apart on the clock counts as much as this share of the largest forecast.
CLOCK_WEIGHT = 0.2
# This share of the largest forecast is added to both forecasts, so that their ratio stays tame.
RATIO_OFFSET = 0.05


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

    def from_past(self, periods: range, gate: int) -> Floats:
        """Possible outputs for each period, from the periods that ended by the start of `gate`."""
        window = round(PAST_DAYS * 24 * self.periods_per_hour)
        return self.outcomes(periods, range(gate - window, gate - self.delay))

    def outcomes(self, periods: range, record: range) -> Floats:
        """A sorted row per period: its analogues' outputs, times the ratio of the forecasts.

        Adding their errors instead would lift calm hours off zero, and overstate the firmest MW. A
        period whose forecast is missing or 0 gets zeros, and so does any period after no record.
        """
        rows = np.arange(max(record.start, 0), min(record.stop, len(self.actual)))
        # Nights say nothing about dawn.
        rows = rows[np.isfinite(self.actual[rows]) & (self.forecast[rows] > 0)]
        if not len(rows):
            return np.zeros((len(periods), 1))
        known = self.forecast[rows]
        # A short record cannot spare many analogues that are still alike.
        count = min(round(ANALOGUE_HOURS * max(1.0, self.periods_per_hour)), -(-len(rows) // 5))
        lit = np.flatnonzero(self.forecast[periods.start : periods.stop] > 0)
        target = self.forecast[periods.start + lit, None]

        hours, hour_index = np.unique(self.hour_of_day[rows], return_inverse=True)
        apart = np.abs(self.hour_of_day[periods.start + lit, None] - hours)
        distance = (np.minimum(apart, 24 - apart) * (CLOCK_WEIGHT * known.max() / 12))[
            :, hour_index
        ]
        distance += np.abs(target - known)
        if self.low_quantile is not None:
            low = np.nan_to_num(self.low_quantile)
            distance += np.abs(low[periods.start + lit, None] - low[rows])
        distance += 1e-10 * (rows[-1] - rows)  # ties go to the latest periods
        nearest = np.argpartition(distance, count - 1, axis=1)[:, :count]

        offset = RATIO_OFFSET * known.max()
        scaled = (self.actual[rows] / (known + offset))[nearest] * (target + offset)
        outcomes = np.zeros((len(periods), count))
        outcomes[lit] = np.sort(np.clip(scaled, 0.0, self.capacity_mw), axis=1)
        return outcomes
