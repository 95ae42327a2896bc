"""Work that is done once gives what doing it each time would give."""

import pandas as pd
import pytest
from small_markets import BATTERY, FIRM, assert_same_tables, market, recorded, run, wind_record

from reservesim.agents.assets.energy_limited import EnergyLimited, _Forecast
from reservesim.agents.strategies.fixed import Tranches
from reservesim.simulator import ReserveMarket, simulate

UNIT = FIRM | {"mttf_hours": 40, "mttr_hours": 10, "price": 3}


class Unremembered(Tranches):
    """A subclass may have a state, so its offers are made anew each time."""


@pytest.mark.parametrize("gate", ["day-ahead", "rolling"])
def test_remembered_offers_are_those_that_the_strategy_makes(tmp_path, gate):
    prices = wind_record().assign(price=lambda record: record["forecast"] // 20)
    prices.to_csv(tmp_path / "p.csv", index=False)
    moving = {"cost_up": {"file": str(tmp_path / "p.csv"), "column": "price"}}
    scenario = market({"a": UNIT | moving, "b": UNIT}, days=4, market__gate=gate)
    anew = simulate(scenario, strategies={name: Unremembered() for name in "ab"})
    assert_same_tables(simulate(scenario), anew)


def test_a_strategy_that_is_replaced_makes_the_later_offers():
    model = ReserveMarket(market({"a": FIRM}, days=3))
    model.step()
    model.providers[0].strategy = Tranches(markup=1)
    model.run_model()
    offers = model.results().offers
    assert offers.groupby(offers["time"].dt.day)["price"].mean().tolist() == [50, 100, 100]


def test_copies_of_a_plant_offer_and_sample_like_plants_with_equal_files(tmp_path):
    for name in "ab":
        wind_record().to_csv(tmp_path / f"{name}.csv", index=False)

    def offers(*files):
        plants = [recorded(tmp_path / f"{name}.csv") for name in files]
        return run({"x": plants[0], "y": plants[1] | {"up_share": 0.2}}, days=3).offers

    pd.testing.assert_frame_equal(offers("a", "a"), offers("a", "b"))


def test_a_stores_second_forecast_at_a_gate_is_what_it_would_be_alone(monkeypatch):
    scenario = market({"a": BATTERY, "b": BATTERY | {"fullest_hour": 3}, "c": FIRM}, days=4)
    reusing, forecast = simulate(scenario), EnergyLimited.forecast

    def from_the_start(store, gate):
        store._latest = _Forecast((), [], [])
        return forecast(store, gate)

    monkeypatch.setattr(EnergyLimited, "forecast", from_the_start)
    assert_same_tables(reusing, simulate(scenario))
