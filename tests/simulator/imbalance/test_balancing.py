"""A recorded imbalance against reserve whose delivery is known, so that each figure is a sum."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from small_markets import BATTERY, FIRM, assert_same_tables, market, run

from reservesim.inputs import InputError, InputWarning
from reservesim.simulator import simulate

LARGE = FIRM | {"capacity_mw": 1000}
PRODUCTS = {
    "fast": {"direction": "symmetric", "requirement": 10},
    "slow": {"direction": "up", "requirement": 30},
}


def by_product(results, column, direction="up"):
    rows = results.periods[results.periods["direction"] == direction]
    return rows.pivot(index="time", columns="product", values=column)


def test_held_reserve_goes_first_and_then_each_product_in_its_order(series):
    mw = np.random.default_rng(0).normal(0, 40, 48 * 4).round(1)
    keys = {"series": series(mw, step="15min"), "held_up": 5, "held_down": 15}
    results = run(
        {"a": LARGE}, requirement=None, products=PRODUCTS, imbalance=keys, market__period_minutes=15
    )
    called, activated = by_product(results, "called_mw"), by_product(results, "activated_mw")
    assert activated["fast"].to_numpy() == pytest.approx((mw - 5).clip(0, 10))
    assert activated["slow"].to_numpy() == pytest.approx((mw - 15).clip(0, 30))
    assert called.sum(axis=1).to_numpy() == pytest.approx((mw - 5).clip(0))
    for direction, beyond in (("up", mw - 45), ("down", -mw - 25)):
        own = results.summary()["coverage"][direction]
        assert (own["periods"], own["uncovered_periods"]) == (192, (beyond > 0).sum())
        assert own["uncovered_mwh"] == pytest.approx(beyond.clip(0).sum() / 4)
        assert own["most_uncovered_mw"] == pytest.approx(beyond.max())


def test_a_call_is_not_cut_to_the_requirement(series):
    results = run({"a": LARGE}, imbalance={"series": series([28.0] * 48)}, market__overbuy=0.5)
    assert by_product(results, "activated_mw")["up"].to_numpy() == pytest.approx(28)
    assert results.summary()["coverage"]["up"]["uncovered_periods"] == 0


def test_a_product_that_does_not_cover_keeps_its_own_calls(series):
    keys = {"series": series([35.0] * 48), "products": ["slow"]}
    plain = run({"a": LARGE}, requirement=None, products=PRODUCTS)
    results = run({"a": LARGE}, requirement=None, products=PRODUCTS, imbalance=keys)
    assert by_product(results, "called_mw")["fast"].equals(by_product(plain, "called_mw")["fast"])
    assert results.summary()["coverage"]["up"]["uncovered_mwh"] == pytest.approx(5 * 48)


def test_recorded_calls_stay_cut_to_the_requirement_and_get_coverage(series):
    mw = np.tile([50.0, 5.0, -14.0], 16)
    with pytest.warns(InputWarning, match="cut to it"):
        results = run({"a": LARGE}, activation={"series": series(mw)})
    assert by_product(results, "called_mw")["up"].to_numpy() == pytest.approx(mw.clip(0, 20))
    coverage = results.summary()["coverage"]
    assert [coverage[d]["uncovered_mwh"] for d in ("up", "down")] == pytest.approx([480, 64])
    assert "Not in 32 of 48 periods" in repr(results)


def test_without_an_imbalance_there_is_no_coverage(series):
    shares = {"series": 0.5, "unit": "share"}
    for results in (run({"a": FIRM}), run({"a": FIRM}, activation=shares)):
        assert results.summary()["coverage"] is None
        assert results.coverage.empty


def test_a_store_that_cannot_last_the_period_covers_only_its_part(series):
    products = {"up": {"direction": "up", "requirement": 20, "sustain_minutes": 15}}
    store = BATTERY | {"power_mw": 10, "energy_mwh": 10_000, "price": 1, "mttf_hours": None}
    store |= {"volatility": 0.0001, "daily_swing": 0}
    keys = {"series": series(np.tile([11.0, 14.0], 24))}
    results = run({"a": LARGE, "b": store}, requirement=None, products=products, imbalance=keys)
    # 10 MW for a quarter of the hour, and 10 MW from the unit for all of it.
    up = results.coverage.query("direction == 'up'")
    assert up["reserve_mw"].to_numpy() == pytest.approx(12.5)
    assert up["uncovered_mw"].to_numpy() == pytest.approx(np.tile([0, 1.5], 24))
    assert results.periods["activated_mw"].to_numpy() == pytest.approx(np.tile([11, 12.5], 24))
    assert up["sampled_uncovered"].mean() == pytest.approx(0.5, abs=0.1)


def test_a_replayed_hour_brings_its_imbalance_along(series):
    """A fleet is away in just those hours that need it. Drawn apart, 4 % would be uncovered."""
    needed = np.random.default_rng(0).random(24 * 100) < 0.2
    fleet = {"kind": "recorded", "up": series(30.0 * ~needed, "2025-01-10", name="fleet")}
    fleet["strategy"] = {"name": "quantile", "reliability": 0.5}
    keys = {"series": series(10.0 * needed, "2025-01-10")}
    results = run({"fleet": fleet}, requirement={"up": 20}, imbalance=keys, draws=2000)
    sampled = results.summary()["coverage"]["up"]["sampled_uncovered"]
    assert sampled["value"] == pytest.approx(0.2, abs=0.03)


def test_a_store_foresees_that_a_lasting_imbalance_drains_it(series):
    rng = np.random.default_rng(2)
    mw = lfilter([0.31 * 20], [1, -0.95], rng.normal(size=24 * 90))
    store = BATTERY | {"power_mw": 20, "energy_mwh": 80, "price": 1, "recovery_hours": 12}
    store["strategy"] = {"name": "quantile", "reliability": 0.9}
    keys = {"series": series(mw, "2025-01-29")}
    results = run({"a": LARGE, "b": store}, imbalance=keys, days=40, draws=50)
    offers = results.offers.query("provider == 'b' and awarded > 0")
    assert offers["available"].mean() == pytest.approx(offers["reliability"].mean(), abs=0.04)
    assert offers["sampled_availability"].mean() == pytest.approx(
        offers["available"].mean(), abs=0.04
    )
    for own in results.summary()["coverage"].values():
        assert (
            1 / 1.5 < own["sampled_uncovered"]["value"] / own["realized_uncovered"]["value"] < 1.5
        )


def test_a_drawn_imbalance_drains_the_store_in_that_draw(series):
    """The past is calm, so nobody expects calls. But half of the replayed hours are far short."""
    mw = np.repeat([0.0, 20.0], [24 * 91, 24 * 90])
    store = BATTERY | {"power_mw": 20, "price": 1, "mttf_hours": None, "recovery_hours": 100}
    store |= {"volatility": 0.0001, "daily_swing": 0}
    keys = {"series": series(mw, "2024-12-01")}
    results = run({"b": store}, requirement={"up": 20}, imbalance=keys, days=1, draws=1000)
    evening = results.offers.query("time.dt.hour >= 18 and direction == 'up'")
    assert evening["available"].all()
    assert evening["sampled_availability"].max() < 0.55


def test_resuming_gives_the_same_coverage(series, tmp_path):
    wind = {"kind": "wind", "capacity_mw": 80, "price": 1}
    mw = np.random.default_rng(0).normal(0, 10, 24 * 5)
    keys = {"series": series(mw, "2025-02-27"), "simulated": True}
    scenario = market(
        {"a": FIRM | {"mttf_hours": 30}, "b": BATTERY, "w": wind}, imbalance=keys, days=3
    )

    def stop(done, days):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(scenario, tmp_path / "run", progress=stop)
    resumed, whole = simulate(scenario, tmp_path / "run", resume=True), simulate(scenario)
    assert_same_tables(resumed, whole)
    pd.testing.assert_frame_equal(resumed.coverage, whole.coverage, check_exact=True)
    assert whole.coverage["sampled_uncovered"].notna().all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"series": 5, "products": ["upp"]}, "imbalance.products.*did you mean up"),
        ({"simulated": True}, "no provider has a forecast error or an outage"),
        ({"simulated": True, "traded": 1.5}, "imbalance.traded"),
        ({"series": 5, "held_up": -3}, "imbalance.held_up"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        run({"a": FIRM}, imbalance=keys)


def test_keys_that_do_nothing_are_named(series):
    with pytest.warns(InputWarning, match="imbalance.held_up: has no effect"):
        market({"a": FIRM}, imbalance={"held_up": 5})
    with pytest.warns(InputWarning, match="activation.series has no effect"):
        run({"a": FIRM}, imbalance={"series": -5}, activation={"series": series([1.0] * 48)})
