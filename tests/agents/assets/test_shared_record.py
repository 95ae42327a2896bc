import numpy as np
import pytest
from scipy.stats import kstest
from small_markets import recorded, run, wind_record

from reservesim.agents.assets.shared_record import rank_among, replayed


def test_a_rank_replayed_in_its_own_forecast_gives_the_actual_back():
    rng = np.random.default_rng(0)
    outcomes = np.sort(rng.normal(5, 3, (300, 20)).clip(0, 9))
    actual = np.minimum(rng.normal(5, 5, 300).clip(0), outcomes[:, -1])
    own, ties = np.arange(300)[:, None], rng.random((300, 1))
    found = replayed(outcomes, rank_among(outcomes, actual), own, ties)[:, 0]
    tied = (actual[:, None] == outcomes).any(axis=1)
    assert found[~tied] == pytest.approx(actual[~tied])
    assert (actual < outcomes[:, 0]).sum() > 10


def test_ranks_of_a_true_forecast_are_uniform_despite_calms():
    rng = np.random.default_rng(1)
    draws = rng.normal(1, 2, (4000, 31)).clip(0, 4)
    low, high = rank_among(np.sort(draws[:, 1:]), draws[:, 0].copy()).T
    assert kstest(low + rng.random(4000) * (high - low), "uniform").pvalue > 0.01


def plant(tmp_path, name, record, **keys):
    record.to_csv(tmp_path / f"{name}.csv", index=False)
    return recorded(tmp_path / f"{name}.csv", **keys)


def test_plants_that_fall_calm_together_do_so_in_the_samples(tmp_path):
    calm = np.random.default_rng(9).random(len(wind_record(70))) < 0.2
    strategy = {"name": "quantile", "reliability": 0.7}
    records = {name: wind_record(70, seed=seed) for seed, name in enumerate("abc")}
    plants = {
        name: plant(tmp_path, name, r.assign(actual=r["actual"] * ~calm), strategy=strategy)
        for name, r in records.items()
    }
    market = {"method": "milp", "blocks": 1, "reliability": 0.95, "offer_reliability": None}
    results = run(plants, days=4, draws=500, market=market, requirement={"up": 1, "down": None})
    secured = results.periods.query("status != 'short'")  # by all three, each with the whole MW
    assert secured["sampled_reliability"].mean() == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize("gate", ["day-ahead", "rolling"])
def test_offers_do_not_depend_on_whether_the_operator_rehearses(tmp_path, gate):
    plants = {"a": plant(tmp_path, "a", wind_record())}
    markets = ({"gate": gate, "correlation": belief} for belief in ("none", "learned"))
    first, second = (run(plants, days=1, training_days=2, market=m).offers for m in markets)
    assert first["volume"].tolist() == second["volume"].tolist()


def test_calibrate_false_offers_a_false_quantile_as_published(tmp_path):
    record = wind_record().assign(p10=lambda table: table["forecast"])
    keys = {"quantiles": {0.1: {"file": str(tmp_path / "a.csv"), "column": "p10"}}}
    held = []
    for calibrate in (False, True):
        plants = {"a": plant(tmp_path, "a", record, calibrate=calibrate, **keys)}
        held.append(run(plants, days=4).offers["sampled_availability"].mean())
    assert held == pytest.approx([0.375, 0.9], abs=0.07)
