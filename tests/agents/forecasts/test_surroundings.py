import numpy as np
import pytest

from reservesim.agents.forecasts.surroundings import lower_after_streaks, mean_and_spread


@pytest.mark.parametrize(("step", "later"), [(1, 3), (0.25, 3), (0.25, 0), (4, 3), (24, 0)])
def test_the_hours_beside_a_period_end_with_its_day(step, later):
    day, hour = np.divmod(np.arange(5, 100, step), 24.0)
    forecast = np.random.default_rng(0).uniform(0, 50, len(hour))
    forecast[1 :: max(len(hour) // 3, 4)] = np.nan
    found = mean_and_spread(forecast, hour, later)
    for t in np.flatnonzero(np.isfinite(forecast)):
        near = forecast[(day == day[t]) & (np.abs(hour - hour[t] - later + 3) <= 3)]
        assert found[:, t] == pytest.approx([np.nanmean(near), np.nanstd(near)], abs=1e-5)


@pytest.mark.parametrize(
    ("forecasts", "actuals", "expected"),
    [
        ([50, 50, 50, 50], [10, 20, 5, 0], 16),
        ([50, 25, 50, 50], [10, 15, 5, 0], 24),
        ([50, 50, 50, 50], [41, 20, 5, 0], 40),
        ([50, 50, 50, 50], [np.nan, 20, 5, 0], 40),
        ([0, 0, 0, 0], [0, 0, 0, 0], 0),
    ],
)
def test_a_row_is_lowered_only_if_four_known_days_refute_it(forecasts, actuals, expected):
    forecast, actual = np.array([[50, *forecasts, 50, 50], [99, *actuals, 99, 99]], float)
    row = np.arange(10.0, 110, 10)[None]
    lower_after_streaks(row, forecast, actual, 6, 5, 1)
    assert row[0] == pytest.approx(expected / 4 * np.arange(1, 11))
