"""Made-up charging records, for the tutorial and the benchmarks. Every number is an assumption."""

import numpy as np
import pandas as pd

CHARGER_KW = 11.0


def home_charging(cars: int, days: int, seed: int = 0, start: str = "2024-02-06") -> pd.DataFrame:
    """Cars that plug in on some evenings and leave next morning, later and less often at weekends.

    Times are on the local clock, with no zone. A busy or quiet week moves all cars together.
    """
    rng = np.random.default_rng(seed)
    dates = pd.date_range(start, periods=days + 1)
    weekend = np.asarray(dates.day_of_week >= 5)
    busy = np.convolve(rng.normal(0, 0.03, days + 6), np.ones(7), "valid")
    chance = np.where(weekend[1:], 0.4, 0.6) * (1 + busy)
    day, _ = np.nonzero(rng.random((days, cars)) < chance[:, None])
    arrival = rng.normal(18, 2.2, len(day)).clip(12, 23.9)
    departure = 24 + rng.normal(np.where(weekend[day + 1], 10, 7.5), 1.0).clip(4, 11.9)
    energy = np.minimum(rng.gamma(3, 6, len(day)), 0.9 * CHARGER_KW * (departure - arrival))
    stays = {
        name: (dates[day] + pd.to_timedelta(hours, unit="h")).round("s")
        for name, hours in (("arrival", arrival), ("departure", departure))
    }
    return pd.DataFrame(stays | {"kWh": energy.round(1)}).sort_values("arrival", ignore_index=True)
