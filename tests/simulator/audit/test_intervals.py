import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from reservesim.experiments.benchmarks.audit import covered, outage_records
from reservesim.simulator.audit import Estimate, mean_interval, share_interval, system_verdict


@pytest.mark.parametrize("failed_days", [[], [40], [5, 25, 45, 65, 85], range(90)])
def test_scattered_whole_day_failures_give_clopper_pearson(failed_days):
    successes = np.full(90, 24)
    successes[list(failed_days)] = 0
    exact = stats.binomtest(90 - len(failed_days), 90).proportion_ci(method="exact")
    found = share_interval(successes, np.full(90, 24))
    assert (found.low, found.high) == pytest.approx((exact.low, exact.high), rel=1e-3)


def test_one_long_outage_is_less_evidence_than_scattered_days():
    together, apart = np.ones(90), np.ones(90)
    together[30:39], apart[::10] = 0, 0
    one, nine = share_interval(together, np.ones(90)), share_interval(apart, np.ones(90))
    assert one.value == nine.value == 0.9
    assert one.high - one.low > 2 * (nine.high - nine.low)


@pytest.mark.parametrize(("truth", "hours"), [(0.9, 6), (0.9, 12), (0.9, 24), (0.98, 50)])
def test_intervals_cover_two_state_chains(truth, hours):
    records = outage_records(200, truth, hours, seed=1)
    assert covered(records, truth).mean() >= 0.9
    assert covered(records[:7], truth).mean() >= 0.9


def test_width_is_a_little_above_the_chains_closed_form():
    days, truth, hours = 1500, 0.75, 12
    decay = 1 - 1 / hours / truth
    deviation = math.sqrt(truth * (1 - truth) * (1 + decay) / (1 - decay) / (24 * days))
    record = outage_records(1, truth, hours, seed=2, days=days).sum(axis=(1, 2))
    found = share_interval(record, np.full(days, 24))
    # Daily means decay faster than the autoregression fitted to them, so the interval errs wide.
    assert 1 <= (found.high - found.low) / (2 * 1.96 * deviation) <= 1.25


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 30)), min_size=1, max_size=12))
def test_any_record_gets_an_ordered_symmetric_interval(days):
    successes, failures = np.array([*days, (1, 0)]).T
    up = share_interval(successes, successes + failures)
    down = share_interval(failures, successes + failures)
    assert 0 <= up.low <= up.value <= up.high <= 1
    assert up.low < up.high
    assert (down.low, down.high) == pytest.approx((1 - up.high, 1 - up.low), abs=1e-6)


def test_days_without_trials_are_no_evidence():
    assert share_interval([3, 0, 4], [4, 0, 4]) == share_interval([3, 4], [4, 4])
    nothing = share_interval([0], [0])
    assert (str(nothing), nothing.low, nothing.high) == ("no data", 0, 1)


@pytest.mark.parametrize("counts", [([2], [1]), ([-1], [1]), ([1, 1], [1]), ([math.nan], [1])])
def test_impossible_counts_are_refused(counts):
    with pytest.raises(ValueError, match="count"):
        share_interval(*counts)


def test_mean_interval_covers_rare_large_days_in_either_direction():
    rng = np.random.default_rng(3)
    days = rng.exponential(40, (200, 90)) * (rng.random((200, 90)) < 0.05)
    found = [mean_interval(record) for record in days]
    assert np.mean([each.low <= 2 <= each.high for each in found]) >= 0.93
    assert min(each.low for each in found) >= 0
    found = [mean_interval(100 - record) for record in days]
    assert np.mean([each.low <= 98 <= each.high for each in found]) >= 0.93


def test_mean_interval_of_even_days_is_close_to_students():
    values = np.random.default_rng(4).normal(50, 5, 1000)
    found, (low, high) = mean_interval(values), stats.ttest_1samp(values, 0).confidence_interval()
    assert found.low <= low and high <= found.high
    assert found.high - found.low < 1.2 * (high - low)


def test_days_without_a_shortfall_bound_it_only_if_a_day_has_a_limit():
    assert mean_interval(np.zeros(30)) == Estimate(0, 0, math.inf)
    assert mean_interval(np.zeros(30), most=100).high == pytest.approx(
        100 * (1 - 0.025 ** (1 / 30))
    )


def test_a_clean_record_is_told_how_long_it_must_be():
    needed = math.ceil(math.log(0.025) / math.log(0.99))

    def clean(days):
        return system_verdict(np.zeros(days), np.full(days, 24), 0.99)

    assert (clean(90).verdict, clean(90).more_days) == ("too little evidence", needed - 90)
    assert clean(0).more_days == needed
    assert clean(needed - 1).more_days == 1
    assert (clean(needed).verdict, clean(needed).more_days) == ("kept", 0)


def test_verdicts_on_records_with_shortfalls():
    short, periods = np.tile([0, 0, 6, 0, 0], 6), np.full(30, 24)
    assert system_verdict(short, periods, 0.999).verdict == "broken"
    assert system_verdict(short, periods, 1).verdict == "broken"
    assert system_verdict(short, periods, 0.95).more_days is None
    total = 30 + system_verdict(short, periods, 0.93).more_days
    for days, verdict in [(total - 10, "too little evidence"), (total + 10, "kept")]:
        assert system_verdict(np.resize(short, days), np.full(days, 24), 0.93).verdict == verdict


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(0.912345, 0.87111, 0.94444), "0.912 (0.871 to 0.944)"),
        (Estimate(0.99996, 0.9, 0.999999), "0.999960 (0.900000 to 0.999999)"),
        (Estimate(1.0, 0.95984, 1.0), "1.000 (0.960 to 1.000)"),
        (Estimate(1234567.8, 1221111.0, 1248888.0), "1,235,000 (1,221,000 to 1,249,000)"),
        (Estimate(-0.0001, -2.0, 2.0), "0.0 (-2.0 to 2.0)"),
        (Estimate(12.5, -math.inf, math.inf), "12.5 (no interval)"),
    ],
)
def test_estimates_print_to_the_precision_of_their_interval(estimate, text):
    assert str(estimate) == text
