import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from small_markets import BATTERY, FIRM, assert_same_tables, example, recorded, run, wind_record

from reservesim.simulator import load_results, load_scenario, simulate

OFFERED = ["time", "direction", "offer", "volume", "price", "reliability"]


@settings(max_examples=6, derandomize=True, deadline=None)
@given(
    seed=st.integers(0, 1000),
    method=st.sampled_from(["milp", "unaware", "pooled"]),
    rule=st.sampled_from(["threshold", "non-delivery", "score"]),
    minutes=st.sampled_from([30, 60]),
)
def test_energy_and_money_balance(seed, method, rule, minutes):
    results = simulate(
        example(days=2, seed=seed, market__method=method, penalty__rule=rule,
                market__period_minutes=minutes, activation__spread=0.6)
    )  # fmt: skip
    offers, periods, ledger, hours = (
        results.offers,
        results.periods,
        results.settlement,
        minutes / 60,
    )
    cost = (offers["awarded"] * offers["price"]).sum() * hours
    for total in (periods["cost"], ledger["revenue"], results.table("supply")["payment"]):
        assert total.sum() == pytest.approx(cost)
    assert results.summary()["cost"] == pytest.approx(cost)
    assert ledger[["profit", "penalty", "opportunity_cost"]].sum().sum() == pytest.approx(cost)
    assert offers["delivered"].sum() == pytest.approx(periods["delivered_mw"].sum())
    assert (offers["awarded"] <= offers["volume"] + 1e-9).all()
    assert (periods["activated_mw"] <= periods[["called_mw", "delivered_mw"]].min(axis=1)).all()

    stores = results.table("energy").groupby("provider")
    for (name, rows), efficiency, size in zip(stores, (0.85**0.5, 1), (80, 120), strict=True):
        stored = (rows["down_mw"] * efficiency - rows["up_mw"] / efficiency) * hours
        after = rows["soe_mwh"] + stored + rows["other_mwh"]
        assert after.iloc[:-1].tolist() == pytest.approx(rows["soe_mwh"].iloc[1:].tolist()), name
        assert (rows["soe_mwh"] + stored).between(-1e-9, size + 1e-9).all()


def test_activation_is_the_call_and_moves_the_soe():
    results = run({"b": BATTERY | {"energy_mwh": 200, "mttf_hours": None}})
    called = results.periods.pivot(index="time", columns="direction", values="called_mw")
    energy = results.table("energy")
    assert called.sum().min() > 0
    assert energy["up_mw"].tolist() == pytest.approx(called["up"].tolist())
    assert energy["down_mw"].tolist() == pytest.approx(called["down"].tolist())
    assert (energy.query("up_mw == 0 and down_mw == 0")["activation_mwh"] == 0).all()


@pytest.mark.parametrize("minutes", [15, 30, 60])
def test_the_period_length_changes_no_cost_or_energy(minutes):
    summary = run({"a": FIRM}, requirement={"up": 80, "down": 10}, market__period_minutes=minutes)
    summary = summary.summary()
    assert summary["periods"] == 48 * 60 // minutes
    assert summary["cost"] == 48 * (50 + 10) * 50
    up = summary["markets"]["up"]
    assert up["realized_short_mwh"]["value"] == up["sampled_short_mwh"]["value"] == 48 * 30
    assert up["realized_shortfall_hours"]["value"] == 48
    assert up["periods_not_secured"] == summary["periods"]
    assert summary["markets"]["down"]["sampled_reliability"]["value"] == 1


def test_sampled_system_reliability_matches_the_closed_form():
    unit = {"kind": "conventional", "capacity_mw": 10, "mttf_hours": None, "offline": True}
    units = {name: unit | {"start_failure": 0.1} for name in "abc"}
    results = run(units, draws=20_000, requirement={"up": 10, "down": None},
                  market__method="milp", market__blocks=1)  # fmt: skip
    up = results.summary()["markets"]["up"]
    assert up["promised_reliability"] == pytest.approx(0.99)
    for key, exact in (("sampled_reliability", 0.99), ("sampled_short_mwh", 48 * 0.01 * 10)):
        assert up[key]["low"] < exact < up[key]["high"]
    assert 1 - up["sampled_reliability"]["value"] == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize("correlation", [0, 0.7])
def test_shared_weather_gives_the_joint_normal_probability(tmp_path, correlation):
    plant = {"kind": "wind", "capacity_mw": 100, "correlation": correlation, "strategy": "quantile"}
    plants = dict.fromkeys("abc", plant)
    # Ask for all that is offered, which is there only if all three offers hold.
    offered = run(plants, requirement={"up": 999}).periods.query("direction == 'up'")
    offered.to_csv(tmp_path / "need.csv")
    need = {"up": {"file": str(tmp_path / "need.csv"), "column": "procured_mw"}, "down": None}
    up = run(plants, draws=5000, requirement=need).summary()["markets"]["up"]
    covariance = correlation + (1 - correlation) * np.eye(3)
    exact = stats.multivariate_normal(cov=covariance, seed=0).cdf([stats.norm.ppf(0.9)] * 3)
    assert up["sampled_reliability"]["value"] == pytest.approx(exact, abs=0.003)


def test_an_empty_market_is_recorded_and_the_run_goes_on():
    results = run({"a": FIRM | {"ramp_mw_per_minute": 0}}, market__method="milp")
    assert results.offers.empty
    assert set(results.periods["status"]) == {"short"}
    assert results.summary()["markets"]["up"]["sampled_reliability"]["value"] == 0
    assert results.providers["observations"].tolist() == [0]


@pytest.mark.parametrize("gate", ["day-ahead", "rolling"])
def test_data_after_a_gate_change_no_offer_made_at_it(tmp_path, gate):
    record = wind_record().assign(call=lambda table: (table["actual"] - table["forecast"]) / 4)
    cut = pd.Timestamp("2025-03-02 12:00Z")

    def offers(name, table):
        table.to_csv(tmp_path / name, index=False)
        providers = {"w": recorded(tmp_path / name, strategy="profit-max"), "b": BATTERY, "f": FIRM}
        calls = {"file": str(tmp_path / name), "column": "call"}
        keys = {
            "market.correlation": "learned",
            "market.method": "pooled",
            "activation.series": calls,
        }
        results = run(providers, days=4, training_days=3, market__gate=gate, **keys)
        return results.offers[[*OFFERED, "awarded"]]

    changed = record.copy()
    changed.loc[pd.to_datetime(record["time"]) >= cut, ["actual", "call"]] *= 0.3
    before, after = offers("before.csv", record), offers("after.csv", changed)
    last = cut + pd.Timedelta(hours=35 if gate == "day-ahead" else 1)
    pd.testing.assert_frame_equal(before[before["time"] <= last], after[after["time"] <= last])
    following = last + pd.Timedelta(hours=1)
    assert not before[before["time"] == following].equals(after[after["time"] == following])


def test_the_same_seed_gives_the_same_tables_in_memory_and_under_another_hash_seed(tmp_path):
    scenario = example(market__correlation="learned", market__method="correlated")
    (tmp_path / "s.yaml").write_text(json.dumps(scenario.settings()))
    code = "from reservesim.simulator import simulate; simulate('s.yaml', 'out')"
    environment = os.environ | {"PYTHONHASHSEED": "77"}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, check=True)
    results, stored = simulate(scenario), load_results(tmp_path / "out")
    assert_same_tables(results, stored)
    pd.testing.assert_frame_equal(results.providers, stored.providers)
    pd.testing.assert_frame_equal(results.offers, pd.read_parquet(tmp_path / "out/offers.parquet"))
    assert not simulate(example(seed=1)).offers["volume"].equals(results.offers["volume"])


def test_another_provider_rule_or_length_leaves_weather_and_outages_alone():
    def others(**keys):
        offers = simulate(example(**keys)).offers
        offers = offers[offers["provider"].isin(["wind-a", "solar", "coal"])]
        offers = offers[offers["time"] < "2025-03-03"].reset_index(drop=True)
        return offers[[*OFFERED, "available", "sampled_availability"]]

    changed = others(
        days=2, market__method="unaware", providers__aaa={"kind": "wind", "capacity_mw": 9}
    )
    pd.testing.assert_frame_equal(others(), changed)


@pytest.mark.parametrize(("start", "hours"), [("2025-03-29", [24, 23]), ("2025-10-25", [24, 25])])
@pytest.mark.parametrize("gate", ["day-ahead", "rolling"])
def test_market_days_follow_the_local_clock(start, hours, gate):
    results = run({"a": FIRM, "b": BATTERY}, start=start, timezone="Europe/Oslo", market__gate=gate)
    times = results.periods.query("direction == 'up'")["time"]
    assert times.groupby(times.dt.date).size().tolist() == hours
    assert set(times.diff().dropna()) == {pd.Timedelta(hours=1)}
    assert results.settlement["time"].dt.hour.eq(0).all()


@pytest.mark.parametrize("method", ["rminlp", "minlp", "uniform", "source", "correlated"])
def test_every_method_clears_a_simulated_day(method):
    unit = {"kind": "conventional", "capacity_mw": 20, "mttf_hours": None, "offline": True}
    units = {
        n: unit | {"start_failure": 0.05, "price": p, "source": n}
        for n, p in zip("abc", (1, 2, 3), strict=True)
    }
    results = run(units, days=1, requirement={"up": 10, "down": None}, market__method=method,
                  market__blocks=1, market__offer_reliability=0.95)  # fmt: skip
    assert results.periods["cost"].tolist() == pytest.approx([10 * 0.95 * (1 + 2)] * 24)


def test_offers_below_the_minimum_reliability_are_not_awarded():
    offers = simulate(example(days=1, market__min_reliability=0.95)).offers
    assert offers.query("awarded > 0")["reliability"].min() >= 0.95 > offers["reliability"].min()


def test_rts_gmlc_has_its_units_and_every_kind_takes_part():
    scenario = load_scenario("rts-gmlc", {"days": 2, "draws": 100})
    kinds = pd.Series([spec.source or spec.kind for spec in scenario.providers.values()])
    assert kinds.value_counts().to_dict() == {
        "conventional": 73, "solar": 25, "hydro": 20, "wind": 4, "storage": 4, "demand-response": 3,
    }  # fmt: skip
    results = simulate(scenario)
    assert set(results.offers.query("awarded > 0")["kind"]) == set(kinds) - {"hydro"}

    import dispatches_sample_data.rts_gmlc as data

    def table(name):
        path = data.path / f"timeseries_data_files/Reserves/DAY_AHEAD_regional_{name}.csv"
        return pd.read_csv(path).query("Month == 1 and Day == 31")

    up = sum(table(f"Spin_Up_R{n}").iloc[:, 4].to_numpy() for n in (1, 2, 3))
    expected = [up + table("Flex_Up").iloc[0, 3:], table("Flex_Down").iloc[0, 3:]]
    assert np.allclose(results.periods["requirement_mw"][:48], np.transpose(expected).ravel())


def test_an_hourly_actual_is_not_known_before_its_hour_ends(tmp_path):
    def offers(factor):
        record = wind_record().assign(forecast=50)
        record.loc[record["time"] == "2025-03-01T10:00:00Z", "actual"] *= factor
        record.to_csv(tmp_path / "w.csv", index=False)
        keys = {"gate": "rolling", "lead_hours": 0.25, "period_minutes": 15}
        found = run({"w": recorded(tmp_path / "w.csv")}, days=1, market=keys).offers
        return found.loc[found["time"] <= "2025-03-01 11:00Z", "volume"].tolist()

    assert offers(1) == offers(0)
