"""How far a solar forecast has lately been too high at each time of day.

As the sun rises later, a forecast that runs ahead of it is more wrong each week, and the errors of
past dawns understate today's. So each time of day keeps a smoothed ratio of output to forecast,
relative to that of the whole day, which takes the weather out. A falling ratio is carried forward.
"""

import numpy as np

from ...clearing.jit import jit
from ...clearing.offers import Floats

# Assumptions: the days over which ratios are smoothed, and how many such spans a fall is carried.
SPAN_DAYS = 12
CARRIED = 2.5
# A time of day is night if its forecast is below this share of the day's mean. No factor is lower.
_NIGHT = 0.02


@jit
def daylight_factors(forecast: Floats, actual: Floats, per_day: int) -> Floats:
    """A factor up to 1 for each period's time of day, from the record through that period.

    It is 1 for a plant that has no nights.
    """
    factors = np.ones(len(forecast))
    # Forecast and actual by time of day: smoothed once, and smoothed twice, which lags.
    smooth, total = np.zeros((4, per_day)), np.zeros(4)
    last_night = -per_day
    for t in range(len(forecast)):
        slot, lit = t % per_day, forecast[t] > 0 and np.isfinite(actual[t])
        for k in range(4):
            new = smooth[k - 2, slot] if k > 1 else max(actual[t] if k else forecast[t], 0.0)
            move = ((new if lit or k > 1 else 0.0) - smooth[k, slot]) / SPAN_DAYS
            smooth[k, slot] += move
            total[k] += move
        floor = _NIGHT * total[0] / per_day
        if forecast[t] <= floor and smooth[0, slot] <= floor:
            last_night = t
        if t - last_night < per_day and min(total[0], total[1], total[2], total[3]) > 1e-9:
            now = (smooth[1, slot] * total[0] / total[1] + floor) / (smooth[0, slot] + floor)
            before = (smooth[3, slot] * total[2] / total[3] + floor) / (smooth[2, slot] + floor)
            factors[t] = min(max(now + CARRIED * min(now - before, 0.0), _NIGHT), 1.0)
    return factors
