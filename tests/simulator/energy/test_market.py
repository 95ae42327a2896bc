import numpy as np
import pandas as pd
import pytest
from small_markets import assert_same_tables, market, recorded, wind_record

from reservesim.agents import Tranche
from reservesim.inputs import InputError, InputWarning
from reservesim.simulator import load_scenario, simulate
from reservesim.simulator.sharing import sharing

NO_CALLS = {"activation__spread": 0}


def unit(cost, capacity=100, **keys):
    sure = {"kind": "conventional", "mttf_hours": None, "price": 0}
    return sure | {"capacity_mw": capacity, "marginal_cost": cost} | keys


def series(folder, values, name="series"):
    times = pd.date_range("2025-03-01", periods=len(values), freq="h", tz="UTC")
    pd.DataFrame({"time": times, "value": values}).to_csv(folder / f"{name}.csv", index=False)
    return {"file": str(folder / f"{name}.csv"), "column": "value"}


def day(providers, energy, **keys):
    return simulate(market(providers, **{"days": 1, "energy": energy} | keys))


def first_offers(results, direction):
    offers = results.offers[results.offers["time"] == results.offers["time"].min()]
    return offers.loc[offers["direction"] == direction, ["volume", "price"]].to_numpy().tolist()


@pytest.mark.parametrize(("price", "up", "down"), [(50, 20, 0), (18, 0, 12), (-5, 0, 35)])
def test_a_price_taker_bids_and_bears_its_lost_margin(price, up, down):
    results = day({"gas": unit(30, minimum_mw=20)}, {"price": price}, **NO_CALLS)
    assert first_offers(results, "up") == [[80, up]]
    assert first_offers(results, "down") == [[60, down]]  # 20 MW of its range are sold as up
    lost = 24 * (20 * up + 10 * down)
    assert results.settlement["opportunity_cost"].item() == pytest.approx(lost)
    assert results.summary()["energy"]["reserve_cost"] == pytest.approx(lost)
    assert results.settlement["profit"].item() == pytest.approx(0)


class OneTranche:
    def tranches(self, spare):
        return [Tranche(spare.volume_at(0.9), spare.price_at(0.9), 0.9)]


def test_costs_rise_in_steps_and_later_products_get_the_dearer_ones():
    gas = unit({40: 10, 70: 30, 100: 60})
    products = {name: {"direction": "up", "requirement": 40} for name in ("first", "second")}
    scenario = market(
        {"gas": gas}, days=1, energy={"price": 50}, requirement=None, products=products
    )
    lost = 24 * (30 * 0 + 30 * 20 + 20 * 40)
    results = simulate(scenario)
    assert first_offers(results, "up") == [[30, 0], [30, 20], [40, 40], [20, 20], [40, 40]]
    assert results.settlement["opportunity_cost"].item() == pytest.approx(lost)

    own = simulate(scenario, strategies={"gas": OneTranche()})
    assert first_offers(own, "up")[0] == [100, pytest.approx(22)]
    assert own.settlement["opportunity_cost"].item() == pytest.approx(lost)


def test_tranches_are_cut_at_whole_steps_and_priced_at_their_mean_cost():
    products = {"whole": {"direction": "up", "requirement": 10, "step_mw": 10}}
    gas = unit({75: 30, 100: 60})
    results = day({"gas": gas}, {"price": 50}, requirement=None, products=products)
    assert first_offers(results, "up") == [[20, 0], [80, 75 * 20 / 80]]


def test_a_symmetric_award_of_four_hours_takes_the_range_twice(tmp_path):
    price = series(tmp_path, np.tile([50, 50, 50, 22], 6))
    products = {"fcr": {"direction": "symmetric", "requirement": 10, "hours": 4}}
    results = day({"gas": unit(30)}, {"price": price}, requirement=None, products=products)
    assert first_offers(results, "up") == [[50, (3 * 20 + 8) / 4]]
    assert results.settlement["opportunity_cost"].item() == pytest.approx(24 * 10 * 17)


def test_wind_loses_the_price_and_activated_energy_is_settled_at_it(tmp_path):
    prices = np.tile([40.0, -10], 12)
    wind = {"kind": "wind", "capacity_mw": 10, "price": 0, "marginal_cost": -4}
    results = day({"wind": wind, "gas": unit(30)}, {"price": series(tmp_path, prices)})
    offers = results.offers.query("provider == 'wind'")
    sign = np.where(offers["direction"] == "up", 1, -1)
    assert np.allclose(offers["price"], np.maximum(sign * (prices[offers["time"].dt.hour] + 4), 0))

    activated = results.periods.pivot_table("activated_mw", "time", "direction")
    net = (activated["up"] - activated["down"]).to_numpy()
    ledger = results.settlement.set_index("provider")
    assert ledger["energy_revenue"].sum() == pytest.approx(net @ prices)
    wind_only = day({"wind": wind}, {"price": 40}).settlement
    assert wind_only["energy_cost"].item() == pytest.approx(
        wind_only["energy_revenue"].item() / -10
    )
    gains = ledger["revenue"] + ledger["energy_revenue"]
    costs = ledger["opportunity_cost"] + ledger["energy_cost"] + ledger["penalty"]
    assert np.allclose(ledger["profit"], gains - costs)
    alone = day({"gas": unit(30)}, {"price": 50}).settlement
    assert alone["energy_cost"].item() == pytest.approx(alone["energy_revenue"].item() * 30 / 50)


def test_a_turbine_spins_only_while_it_pays_to_run(tmp_path):
    energy = {"price": series(tmp_path, np.tile([20, 90], 12))}
    products = {
        "spin": {"direction": "up", "requirement": 5, "running_only": True},
        "slow": {"direction": "up", "requirement": 5},
    }
    turbine = unit(60, minimum_mw=10, offline=True, start_failure=0.05)
    offers = day({"turbine": turbine}, energy, requirement=None, products=products).offers
    found = offers.groupby([offers["time"].dt.hour % 2, "product"])["reliability"].mean()
    assert found.to_dict() == pytest.approx({(0, "slow"): 0.95, (1, "spin"): 1, (1, "slow"): 1})
    called = 0.3 / np.sqrt(2 * np.pi)  # the mean of a normal share's positive part
    assert offers["price"].iloc[0] == pytest.approx((60 - 20) * called, rel=0.02)


def test_a_store_follows_its_plan_sells_no_power_twice_and_stays_calibrated(tmp_path):
    rng = np.random.default_rng(0)
    hours = np.arange(24 * 6)
    prices = 30 + 25 * np.sin((hours - 12) * np.pi / 12) + rng.normal(0, 12, len(hours))
    store = {"kind": "storage", "power_mw": 30, "energy_mwh": 60, "mttf_hours": None, "price": 1}
    providers, energy = (
        {"store": store, "gas": unit(30, price=3)},
        {"price": series(tmp_path, prices)},
    )
    results = day(providers, energy, days=6, draws=2000, activation__spread=0.6)

    plan = results.table("dispatch").query("provider == 'store'")
    assert plan["output_mw"].to_numpy() @ prices > 0
    assert (plan["output_mw"] + plan["up_mw"]).max() <= 30 + 1e-6
    assert (plan["down_mw"] - plan["output_mw"]).max() <= 30 + 1e-6
    assert plan["up_mw"].std() > 3  # so yesterday's awards are a poor guess
    stored = np.where(plan["output_mw"] > 0, 1 / 0.85**0.5, 0.85**0.5) * -plan["output_mw"]
    moved = np.diff(results.table("energy")["soe_p50"])
    assert np.median(np.abs(moved - stored[:-1])) < 0.5

    offers = results.offers.query("provider == 'store'")
    by_level = offers.groupby(offers["reliability"].round(1))
    assert np.allclose(
        by_level["sampled_availability"].mean(), by_level["reliability"].mean(), atol=0.01
    )


FLEET = {
    "coal": unit(20, minimum_mw=40, start_cost=500),
    "gas": unit(50, minimum_mw=10, start_cost=300, offline=True),
}


@pytest.mark.parametrize("minutes", [60, 15])
def test_reserve_cost_is_the_rise_in_production_cost(minutes):
    """Coal serves 90 MW. To hold 20 MW it backs down by 10, and gas must start to fill in."""
    products = {"spin": {"direction": "up", "requirement": 20, "running_only": True}}
    keys = {"requirement": None, "products": products, "market__period_minutes": minutes}
    energy = day(FLEET, {"load": 90}, **keys).summary()["energy"]
    assert (energy["cost"], energy["mean_price"]) == pytest.approx((24 * 90 * 20, 20))
    assert energy["reserve_cost"] == pytest.approx(24 * 10 * (50 - 20))


def test_unserved_load_is_priced_and_reported():
    results = day(FLEET, {"load": 230, "unserved_price": 3000}, requirement={"down": 5, "up": None})
    energy = results.summary()["energy"]
    assert (energy["unserved_mwh"], energy["mean_price"]) == pytest.approx((24 * 30, 3000))
    assert (energy["unserved_cost"], energy["reserve_cost"]) == pytest.approx((720 * 3000, 0))


def test_the_look_ahead_keeps_a_unit_on_for_the_next_morning(tmp_path):
    load = series(tmp_path, [150] * 20 + [80] * 4)
    fleet = FLEET | {"gas": unit(50, minimum_mw=10, start_cost=5000)}
    for hours, on in ((0, False), (6, True)):
        dispatch = day(fleet, {"load": load, "look_ahead_hours": hours}).table("dispatch")
        assert dispatch.query("provider == 'gas'")["running"].iloc[-1] == on


def mixed(folder, load, **keys):
    wind_record(32).to_csv(folder / "wind.csv", index=False)
    providers = FLEET | {
        "wind": recorded(folder / "wind.csv"),
        "sun": {"kind": "solar", "capacity_mw": 40},
        "store": {"kind": "storage", "power_mw": 20, "energy_mwh": 40},
    }
    energy = {"load": series(folder, load), "other_generation": {"roofs": 5}, "look_ahead_hours": 3}
    return market(providers, energy=energy, **keys)


def test_energy_balances_and_the_schedule_knows_no_seed_rule_or_later_day(tmp_path):
    load = np.random.default_rng(1).uniform(50, 230, 48)
    with sharing(tmp_path):
        results = simulate(mixed(tmp_path, load))
        kept = set(tmp_path.iterdir())
        other = simulate(mixed(tmp_path, load, seed=5, requirement__up=35))
        assert set(tmp_path.iterdir()) == kept
    prices, dispatch = results.table("prices"), results.table("dispatch")
    supply = dispatch.groupby("time")[["output_mw", "held_output_mw"]].sum().to_numpy()
    assert np.allclose(supply[:, 0] + prices["unserved_mw"] - prices["surplus_mw"], load)
    assert np.allclose(supply[:, 1] + prices["held_unserved_mw"], load)
    units = dispatch[dispatch["provider"].isin(FLEET)]
    assert (units["held_output_mw"] + units["up_mw"]).max() <= 100 + 1e-6
    assert other.table("prices")["price"].equals(prices["price"])

    changed = simulate(mixed(tmp_path, np.r_[load[:24], load[24:] / 2]))
    for name in ("offers", "prices", "dispatch"):
        pd.testing.assert_frame_equal(changed.table(name, [0]), results.table(name, [0]))
    assert not changed.table("prices", [1]).equals(results.table("prices", [1]))


def test_a_resumed_run_with_a_rolling_gate_is_the_same(tmp_path):
    def stop(finished, days):
        raise KeyboardInterrupt

    scenario = mixed(
        tmp_path, np.linspace(60, 200, 48), market__gate="rolling", providers__wind=None
    )
    with pytest.raises(KeyboardInterrupt):
        simulate(scenario, tmp_path / "out", progress=stop)
    resumed, whole = simulate(scenario, tmp_path / "out", resume=True), simulate(scenario)
    assert_same_tables(resumed, whole)
    assert resumed.summary()["energy"] == whole.summary()["energy"]


@pytest.mark.parametrize(
    ("gas", "energy", "message"),
    [
        (unit(30), {"price": 5, "load": 5}, "either price or load"),
        (unit(None), {"load": 5}, "give units a marginal_cost"),
        (unit({50: 30, 100: 20}), {"load": 5}, "falls as output rises"),
        (unit({50: 30, 90: 40}), {"load": 5}, "the last at capacity_mw"),
        (unit("cheap"), {"load": 5}, "gas.marginal_cost: give a cost per MWh"),
        (unit(30), {"load": 5, "unserved_price": 20}, "marginal_cost of gas"),
        (unit(30), {"load": 5, "other_generation": {"gas": 1}}, "rename one"),
    ],
)
def test_impossible_keys_are_refused(gas, energy, message):
    with pytest.raises(InputError, match=message):
        market({"gas": gas}, energy=energy)


def test_keys_that_the_energy_market_overrules_or_needs_are_named():
    with pytest.warns(InputWarning, match="cost_up: has no effect with an energy market"):
        market({"gas": unit(30, cost_up=4)}, energy={"price": 5})
    with pytest.warns(InputWarning, match="marginal_cost: has no effect"):
        market({"gas": unit(30)})
    with pytest.warns(InputWarning, match="without a marginal_cost it sells no energy"):
        day({"gas": unit(None)}, {"price": 5})


def test_rts_system_has_the_datas_costs_and_reads_back_as_itself():
    scenario = load_scenario("rts-system")
    assert load_scenario(scenario, {"seed": 0}) == scenario
    cycle = scenario.providers["107_CC_1"]
    at_minimum = cycle.no_load_cost + 170 * cycle.cost_steps()[0][1]
    assert at_minimum == pytest.approx(170 * 7.222 * 3.88722)
    plain = load_scenario("rts-system", {"energy": None})
    assert plain.providers["107_CC_1"].marginal_cost is None
