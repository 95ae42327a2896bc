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


def test_samples_of_300_hours_are_not_blamed_for_the_worst_hour_in_301():
    """Every place among 300 hours is as likely, and the lowest is below all of many draws."""
    table = periods(0, 1, 1000)
    table["delivered_rank"] = np.random.default_rng(0).integers(301, size=len(table)) / 300
    assert check_samples(table, estimated=True).passed
    assert not check_samples(table).passed


def test_a_tail_reached_half_as_often_again_fails_on_a_long_record():
    table = periods(0, 1, 1000)
    ranks = np.random.default_rng(1).random(len(table))
    table["delivered_rank"] = np.where((ranks > 0.01) & (ranks < 0.015), 0.009, ranks)
    check = check_samples(table, estimated=True)
    assert (check.passed, check.tail) == (False, 0.01)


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
