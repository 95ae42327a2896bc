"""The draws of plants' joint output, against counts in the record that they come from."""

import numpy as np
import pandas as pd
import pytest

from reservesim.agents import Gate, Site
from reservesim.agents.assets.shared_record import SharedRecord
from reservesim.agents.timeline import Timeline
from reservesim.simulator.imbalance.coverage import beyond_mw, sampled_beyond
from reservesim.simulator.imbalance.plants import JointOutput

DAYS = 300


def drawn(forecast, output):
    """A row of replayed MW for each hour."""
    times = pd.date_range("2025-01-01", periods=len(output), freq="h", tz="UTC")
    record = SharedRecord(Site("", 0, Timeline(times, 60, range(len(times)))))
    joint = JointOutput(forecast, output, record)
    gates = (Gate(t - 12, range(t, t + 24), 1, None) for t in range(0, len(output), 24))
    return np.array([mw for gate in gates for mw, _ in joint.sample(gate)])


@pytest.mark.parametrize("seed", range(2))
def test_surpluses_after_dull_forecasts_are_drawn_as_often_as_they_came(seed):
    """Every fifth day is forecast dull, and turns out sunny. Its noon looks like any dawn."""
    rng = np.random.default_rng(seed)
    sun = np.tile(100 * np.sin(np.pi * (np.arange(24) - 6) / 12).clip(0), DAYS)
    dull = np.arange(DAYS) % 5 == 0
    forecast = sun * np.where(dull, 0.2, rng.uniform(0.8, 1, DAYS)).repeat(24)
    output = sun * rng.uniform(0.8, 1, len(sun))
    mw = drawn(forecast, output)
    assert np.mean(mw - forecast[:, None] > 40) == pytest.approx(
        np.mean(output - forecast > 40), rel=0.2
    )
    assert 0 <= mw.min() <= mw.max() <= output.max()


def test_errors_grow_with_the_forecast_as_they_did():
    rng = np.random.default_rng(0)
    forecast = rng.uniform(10, 100, 24 * DAYS)
    output = forecast * rng.uniform(0, 1, len(forecast))
    share = drawn(forecast, output) / forecast[:, None]
    for hours in (forecast < 20, forecast > 90):
        levels = [0.1, 0.5, 0.9]
        assert np.quantile(share[hours], levels) == pytest.approx(levels, abs=0.04)


def test_the_figures_of_draws_are_those_of_numpy():
    needed, there = np.random.default_rng(0).uniform(0, 50, (2, 500))
    mw = beyond_mw(needed, there)
    expected = np.mean(mw > 0), mw.mean(), mw.std() / 500**0.5
    assert sampled_beyond(needed, there) == pytest.approx(expected)
    assert sampled_beyond(0.1 + 0.2, np.full(5, 0.3)) == (0, 0, 0)
