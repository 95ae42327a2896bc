"""What a plant may produce, judged by its errors in periods with a similar forecast."""

from dataclasses import dataclass

import numpy as np

from ..clearing.offers import Floats

# Assumptions. They are the same for every plant and were not fitted to any.
PAST_DAYS = 90
ANALOGUE_HOURS = 200
# Twelve hours apart on the clock counts as much as this share of the largest forecast.
CLOCK_WEIGHT = 0.2


@dataclass(frozen=True, eq=False)
class Analogues:
    """A point forecast and actual output (MW, NaN where unknown) on one regular time grid."""

    forecast: Floats
    actual: Floats
    hour_of_day: Floats
    periods_per_hour: float
    capacity_mw: float = np.inf

    def from_past(self, periods: range, gate: int) -> Floats:
        """Possible outputs for each period, from the periods that ended by the start of `gate`."""
        window = round(PAST_DAYS * 24 * self.periods_per_hour)
        return self.outcomes(periods, range(gate - window, gate))

    def outcomes(self, periods: range, record: range) -> Floats:
        """A sorted row per period: its forecast plus the error of each of its nearest analogues.

        A period with no forecast gets zeros. An empty record gives rows of no length.
        """
        rows = np.arange(max(record.start, 0), min(record.stop, len(self.actual)))
        rows = rows[np.isfinite(self.actual[rows] - self.forecast[rows])]
        if not len(rows):
            return np.empty((len(periods), 0))
        target = self.forecast[periods.start : periods.stop, None]
        known = self.forecast[rows]
        # A short record cannot spare many analogues that are still alike.
        count = min(round(ANALOGUE_HOURS * max(1.0, self.periods_per_hour)), -(-len(rows) // 5))

        hours, hour_index = np.unique(self.hour_of_day[rows], return_inverse=True)
        apart = np.abs(self.hour_of_day[periods.start : periods.stop, None] - hours)
        clock = np.minimum(apart, 24 - apart) * (CLOCK_WEIGHT * np.abs(known).max() / 12)
        # The small last term breaks ties in favour of the latest periods.
        distance = np.abs(np.nan_to_num(target) - known) + clock[:, hour_index]
        distance += 1e-10 * (rows[-1] - rows)
        nearest = np.argpartition(distance, count - 1, axis=1)[:, :count]

        outcomes = np.nan_to_num(target + (self.actual[rows] - known)[nearest])
        # A forecast of nothing (night) is no reason to borrow the errors of dawn.
        dark = (target == 0) & (known[nearest] != 0)
        return np.sort(np.where(dark, 0.0, np.clip(outcomes, 0.0, self.capacity_mw)), axis=1)
