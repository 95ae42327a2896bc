import math

import numpy as np
import pytest

from reservesim.experiments.study.comparison import difference, gain, mean, paired


def by_days(costs, start="2025-01-01"):
    daily = {"cost": list(costs)}
    return {"measures": {"cost": sum(costs)}, "intervals": {}, "daily": daily, "start": start}


def test_a_single_replication_is_paired_by_day():
    rng, covered = np.random.default_rng(0), []
    for _ in range(100):
        weather = rng.normal(1000, 200, 60)
        ours, base = by_days(weather + rng.normal(5, 10, 60)), by_days(weather)
        found, alone = difference("cost", [(ours, base)]), mean("cost", [base])
        covered.append((found.low <= 300 <= found.high, alone.low <= 60_000 <= alone.high))
        assert found.high - found.low < (alone.high - alone.low) / 5
    assert np.mean(covered, axis=0).min() >= 0.93
    assert difference("cost", [(ours, by_days(weather, "2025-06-01"))]).high == math.inf


def test_replications_without_a_failure_do_not_prove_certainty():
    name = "up.realized_reliability"
    found = mean(name, [{"measures": {name: 1.0}, "intervals": {name: [0.9, 1.0]}}] * 4)
    assert (found.low, found.high) == pytest.approx((0.95, 1))


def test_a_failed_run_drops_its_pair_rather_than_shifting_the_others():
    ours, base = {0: by_days([11]), 2: by_days([31])}, {n: by_days([10 * n + 10]) for n in range(3)}
    assert difference("cost", paired("cost", ours, base)).value == 1


def week(rng, income, fee, allowance):
    """One outage in ten weeks. Its fee is charged as far as it exceeds the allowance."""
    failed = rng.random() < 0.1
    profit = income + rng.normal(0, 2) - failed * (fee - allowance)
    measures = {"a.profit": profit, "a.adjusted_profit": profit + (failed - 0.1) * fee}
    return {"measures": measures, "intervals": {}, "daily": {}}


@pytest.mark.parametrize(("fee", "true_gain"), [(500, -19), (150, 16)])
def test_four_runs_that_miss_a_rare_fee_show_no_false_gain_and_hide_no_true_one(fee, true_gain):
    rng, covered, clear = np.random.default_rng(1), [], []
    for _ in range(300):
        pairs = [(week(rng, 130, fee, 10), week(rng, 100, 0, 0)) for _ in range(4)]
        found = difference("a.profit", pairs)
        covered.append(found.low <= true_gain <= found.high)
        clear.append(difference("a.adjusted_profit", pairs).low > 0)
    assert np.mean(covered) > 0.9  # Student's interval alone covers about a third
    assert np.mean(clear) == pytest.approx(float(true_gain > 0), abs=0.1)


def test_an_unlucky_baseline_does_not_inflate_a_gain():
    def run(profit, adjusted):
        return {"measures": {"a.profit": profit, "a.adjusted_profit": adjusted}, "daily": {}}

    assert gain("a.profit", [(run(11, 110), run(1, 100))]).value == pytest.approx(0.1)
