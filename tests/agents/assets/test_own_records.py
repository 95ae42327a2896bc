import numpy as np
import pandas as pd
import pytest
from small_markets import BATTERY, FIRM, run

from reservesim.experiments.backtest import Record, Terms, offer_day
from reservesim.inputs import InputError, InputWarning

START = "2025-05-01"
STORE = BATTERY | {"mttf_hours": None, "efficiency": 0.81, "price": 1}


@pytest.fixture
def record(tmp_path):
    """Quarter-hours with a daily shape and independent noise; 100 days lie before the start."""
    times = pd.date_range("2025-01-21", "2025-06-01", freq="15min", tz="UTC", name="time")
    wave = np.sin(2 * np.pi * (times.hour + times.minute / 60) / 24)
    up, down, soe = np.random.default_rng(0).uniform(size=(3, len(times)))
    columns = {"up": 10 + 4 * wave + 5 * up, "down": 8 * down, "soe %": 40 + 30 * wave + 20 * soe}
    frame = pd.DataFrame(columns, times)
    frame.to_csv(tmp_path / "record.csv")
    return frame, lambda column: {"file": str(tmp_path / "record.csv"), "column": column}


def own_offers(results):
    offers = results.offers[results.offers["provider"] == "own"]
    return offers.assign(total=offers.groupby(["time", "product", "direction"])["volume"].cumsum())


def assert_calibrated(offers):
    for _, each in offers.groupby(["product", "direction"]):
        stated = each["reliability"].mean()
        assert each["available"].mean() == pytest.approx(stated, abs=0.05)
        assert each["sampled_availability"].mean() == pytest.approx(stated, abs=0.03)


def test_recorded_spare_mw_are_the_lowest_of_each_period_and_offered_as_by_offer(record):
    frame, series = record
    own = {"kind": "recorded", "up": series("up"), "down": series("down"), "calibrate": False}
    offers = own_offers(run({"own": own, "firm": FIRM}, start=START, days=12))
    assert_calibrated(offers)
    up = offers[offers["direction"] == "up"].set_index("time")
    lowest = frame["up"].resample("h").min()[up.index]
    assert (up["available"] == (lowest >= up["total"])).all()
    alone = offer_day(
        Record(frame["up"]), Terms([0.9], calibrate=False, hours=1), up.index[0].date()
    )
    simulated = up.loc[np.isclose(up["reliability"], 0.9), "total"].iloc[:24]
    np.testing.assert_allclose(simulated, alone.volumes("up")[0.9], rtol=0.02)


@pytest.mark.parametrize("gate", ["day-ahead", "rolling"])
@pytest.mark.parametrize("kind", ["recorded", "storage"])
def test_offers_do_not_see_past_their_gate(record, kind, gate):
    frame, series = record
    keys = {"up": series("up")} if kind == "recorded" else STORE | {"soe": series("soe")}

    def first_offers():
        providers = {"own": keys | {"kind": kind}, "firm": FIRM}
        offers = own_offers(run(providers, start=START, days=1, market__gate=gate))
        return offers.loc[offers["time"] == offers["time"].min(), "volume"].tolist()

    before = first_offers()
    frame.loc["2025-04-30 12:15" if gate == "day-ahead" else "2025-04-30 23:15" :] *= 0.8
    frame.to_csv(series("up")["file"])
    assert first_offers() == before != []


def test_assets_of_a_few_kilowatts_offer_as_large_ones_do(record):
    def volumes(scale):
        cars = {"kind": "recorded", "up": record[1]("up") | {"scale": scale}}
        store = BATTERY | {"power_mw": 3 * scale, "energy_mwh": 5 * scale, "price": 500}
        return (
            run({"cars": cars, "store": store, "firm": FIRM}, start=START, days=1)
            .offers.query("provider != 'firm'")
            .groupby("provider")["volume"]
            .sum()
            / scale
        )

    assert volumes(0.001).to_dict() == pytest.approx(volumes(1).to_dict(), rel=0.02)


def test_a_store_that_is_never_called_follows_its_log(record):
    frame, series = record
    own = STORE | {"soe": series("soe"), "price": 500}
    energy = run({"own": own, "firm": FIRM}, start=START).table("energy").set_index("time")
    assert not energy["activation_mwh"].any()
    np.testing.assert_allclose(energy["soe_mwh"], frame["soe %"][energy.index] / 2)


def test_a_called_store_keeps_its_power_limit_and_its_word_in_every_product(record):
    own = STORE | {"soe": record[1]("soe"), "power_mw": 20}
    products = {
        "fast": {"direction": "symmetric", "requirement": 4, "sustain_minutes": 30},
        "slow": {"direction": "up", "requirement": 15, "sustain_minutes": 120},
    }
    results = run(
        {"own": own, "firm": FIRM}, start=START, days=14, requirement=None, products=products
    )
    offers = own_offers(results)
    assert_calibrated(offers[offers["product"] == "slow"])
    # A symmetric offer states the weaker of its directions.
    for _, side in offers[offers["product"] == "fast"].groupby("direction"):
        assert side["available"].mean() > side["reliability"].mean() - 0.02
    energy = results.table("energy")
    other = energy["other_mwh"]
    drawn = np.where(other > 0, other / 0.9, other * 0.9) + energy["down_mw"] - energy["up_mw"]
    assert energy["up_mw"].max() > 1
    assert np.abs(drawn).max() <= 20 + 1e-9
    moved = (energy["activation_mwh"] + other)[:-1]
    np.testing.assert_allclose(np.diff(energy["soe_mwh"]), moved, atol=1e-9)


def test_a_log_that_does_not_fit_is_named(record):
    own = STORE | {"soe": record[1]("soe")}
    with pytest.warns(InputWarning, match=r"no faster than power_mw \(2\)"):
        energy = run({"own": own | {"power_mw": 2}}, start=START, days=1).table("energy")
    assert energy["other_mwh"].abs().max() <= 2 / 0.9 + 1e-9
    with pytest.raises(InputError, match="no reading near 2025-06-01 01:00"):
        run({"own": own}, start="2025-05-31")
    with pytest.raises(InputError, match="outside the store's 0 to 50 MWh"):
        run({"own": own | {"soe": own["soe"] | {"scale": 2}}}, start=START)
    with pytest.raises(InputError, match="needs `up`, `down` or both"):
        run({"own": {"kind": "recorded"}})
