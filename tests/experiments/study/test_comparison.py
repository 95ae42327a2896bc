import math

import numpy as np
import pytest

from reservesim.experiments.study.comparison import difference, mean, paired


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
