import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

from reservesim.simulator.audit import Estimate
from reservesim.simulator.results.sample_check import check_samples, with_model_error


def periods(seed, spread, days=200):
    """Ranks among standard normal draws of errors that last some hours and have this spread."""
    noise = np.random.default_rng(seed).normal(size=24 * days)
    errors = spread * lfilter([0.6], [1, -0.8], noise)
    times = pd.date_range("2024-01-01", periods=len(errors), freq="h", tz="Europe/Oslo")
    return pd.DataFrame({"time": times, "delivered_rank": norm.cdf(errors)})


def test_true_samples_pass_and_narrow_ones_fail():
    assert sum(not check_samples(periods(seed, 1, 60)).passed for seed in range(20)) <= 1
    check = check_samples(periods(0, 1.4))
    assert not check.passed
    assert check.share.low < norm.cdf(norm.ppf(check.tail) / 1.4) < check.share.high


def test_periods_without_ranks_cannot_be_checked():
    assert check_samples(periods(0, 1, 2).assign(delivered_rank=np.nan)) is None
    assert check_samples(periods(0, 1, 2).drop(columns="delivered_rank")) is None


def test_the_models_error_doubles_and_halves_the_odds():
    wide = with_model_error(Estimate(0.9, 0.9, 0.9), None)
    assert (wide.value, wide.low, wide.high) == pytest.approx((0.9, 9 / 11, 18 / 19))
    assert with_model_error(Estimate(0.5, 0.0, 1.0), None) == Estimate(0.5, 0.0, 1.0)


def test_failed_samples_are_widened_towards_more_shortfall():
    sampled = Estimate(0.999, 0.9989, 0.9991)
    passed, failed = (with_model_error(sampled, check_samples(periods(0, s))) for s in (0.9, 1.4))
    assert failed.low < passed.low < 0.998
    assert failed.high == passed.high
