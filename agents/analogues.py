"""What a plant may produce, judged by its errors in periods with a similar forecast."""

from dataclasses import dataclass

import numpy as np

from ..clearing.offers import Floats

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

    def from_past(self, periods: range, gate: int) -> Floats:
        """Possible outputs for each period, from the periods that ended by the start of `gate`."""
        window = round(PAST_DAYS * 24 * self.periods_per_hour)
        return self.outcomes(periods, range(gate - window, gate))

    def outcomes(self, periods: range, record: range) -> Floats:
        """A sorted row per period: its analogues' outputs, times the ratio of the forecasts.

        Adding their errors instead would lift calm hours off zero, and overstate the firmest MW. A
        period with no forecast gets zeros. An empty record gives rows of no length.
        """
        rows = np.arange(max(record.start, 0), min(record.stop, len(self.actual)))
        rows = rows[np.isfinite(self.actual[rows] - self.forecast[rows])]
        if not len(rows):
            return np.empty((len(periods), 0))
        target = np.maximum(self.forecast[periods.start : periods.stop, None], 0)
        known = np.maximum(self.forecast[rows], 0)
        # A short record cannot spare many analogues that are still alike.
        count = min(round(ANALOGUE_HOURS * max(1.0, self.periods_per_hour)), -(-len(rows) // 5))

        hours, hour_index = np.unique(self.hour_of_day[rows], return_inverse=True)
        apart = np.abs(self.hour_of_day[periods.start : periods.stop, None] - hours)
        clock = np.minimum(apart, 24 - apart) * (CLOCK_WEIGHT * known.max() / 12)
        # The small last term breaks ties in favour of the latest periods.
        distance = np.abs(np.nan_to_num(target) - known) + clock[:, hour_index]
        distance += 1e-10 * (rows[-1] - rows)
        nearest = np.argpartition(distance, count - 1, axis=1)[:, :count]

        offset = RATIO_OFFSET * known.max() or self.capacity_mw
        ratio = 1 + (target - known[nearest]) / (known[nearest] + offset)
        outcomes = np.nan_to_num(self.actual[rows][nearest] * ratio)
        # A forecast of nothing (night) is no reason to borrow the errors of dawn.
        dark = (target == 0) & (known[nearest] != 0)
        return np.sort(np.where(dark, 0.0, np.clip(outcomes, 0.0, self.capacity_mw)), axis=1)
