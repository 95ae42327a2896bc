"""The model as a Mesa user drives it."""

import gc
import weakref

import mesa
import pytest
from small_markets import BATTERY, FIRM, assert_same_tables, market

from reservesim.agents import Tranche
from reservesim.simulator import ReserveMarket, simulate

PROVIDERS = {"b": BATTERY, "f": FIRM, "w": {"kind": "wind", "capacity_mw": 40}}


def test_stepping_gives_the_results_of_simulate_and_feeds_a_data_collector():
    scenario = market(PROVIDERS, training_days=3)
    model, whole = ReserveMarket(scenario), simulate(scenario)
    collector = mesa.DataCollector(
        model_reporters={"time": "timestamp", "cost": "cost", "short": "shortfall_mw"},
        agent_reporters={"name": "name", "up": "awarded_up_mw", "profit": "profit"},
    )
    assert model.results().days == 0
    for _ in range(30):
        model.step()
        collector.collect(model)
    first_day = model.results()
    model.run_model()
    assert (model.steps, model.running, first_day.days) == (48, False, 1)
    assert first_day.periods.equals(whole.table("periods", [0]))
    assert_same_tables(model.results(), whole)

    seen, periods = collector.get_model_vars_dataframe(), whole.periods.groupby("time")
    assert seen["time"].tolist() == list(periods.groups)[:30]
    assert seen["cost"].tolist() == pytest.approx(periods["cost"].sum().cumsum()[:30].tolist())
    assert seen["short"].tolist() == pytest.approx(periods["short_mwh"].sum()[:30].tolist())
    agents, offers = collector.get_agent_vars_dataframe(), whole.offers.query("direction == 'up'")
    won = offers[offers["time"] <= seen["time"].max()].groupby("provider")["awarded"].sum()
    assert agents.groupby("name")["up"].sum().tolist() == pytest.approx(won.tolist())
    assert model.agents.get("profit") == pytest.approx(whole.providers["profit"].tolist())
    model.step()
    assert model.results().days == 2


def test_agents_are_a_working_agent_set_whose_strategies_can_change():
    class Free:
        def tranches(self, spare):
            return [Tranche(50, 0.0, 1.0)]

    model = ReserveMarket(market(PROVIDERS, days=1))
    assert model.agents.get("unique_id") == [1, 2, 3]
    assert all(agent.model is model for agent in model.agents.shuffle())
    model.agents.select(lambda agent: agent.kind == "conventional").set("strategy", Free())
    model.run_model()
    assert model.cost == 0


def test_a_finished_model_is_not_kept_alive():
    model = ReserveMarket(market({"f": FIRM}, days=1))
    model.run_model()
    results, alive = model.results(), weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None
    assert results.complete
