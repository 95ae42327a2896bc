import math

import numpy as np
import pandas as pd
import pytest

from reservesim.reports.figures.calibration import calibration_figure

TABLE = pd.DataFrame(
    {"stated": [0.9, 1.0], "realized": [0.75, 1.0], "low": [0.5, 0.99], "high": [0.9, 1.0]}
)


def test_points_and_bars_are_in_log_odds_and_certainty_stays_in_view():
    figure = calibration_figure(TABLE)
    _, realized = figure.data
    assert (realized.x[0], realized.y[0]) == pytest.approx((math.log(9), math.log(3)))
    bars = realized.error_y
    assert (bars.arrayminus[0], bars.array[0]) == pytest.approx((math.log(3), math.log(3)))
    axis = figure.layout.yaxis
    assert dict(zip(axis.ticktext, axis.tickvals, strict=True))["100"] == realized.y[1]
    assert math.log(99) < realized.y[1] < axis.range[1]


def test_sampled_availability_is_drawn_when_there_is_any():
    figure = calibration_figure(TABLE.assign(sampled=0.8, sampled_low=0.7, sampled_high=0.9))
    assert figure.data[2].y[0] == pytest.approx(math.log(4))
    assert len(calibration_figure(TABLE.assign(sampled=np.nan)).data) == 2
    assert np.isfinite(calibration_figure(TABLE.iloc[:0]).layout.xaxis.range).all()
