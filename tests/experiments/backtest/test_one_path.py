"""A simulation and `offer` make the same offers from the same file."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from small_markets import FIRM, run

from reservesim.experiments.backtest import Store, Terms, offer_day, read_record
from reservesim.inputs import ReadOptions

ZONE = "Europe/Berlin"
DAY = dt.date(2025, 2, 1)
HONEST = {"strategy": {"name": "quantile", "reliability": 0.9}, "price": 500}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """Quarter-hours that dip within each hour, from 96 days before the simulated day."""
    times = pd.date_range("2024-10-28", "2025-02-03", freq="15min", tz=ZONE, name="time")
    wave = np.sin(2 * np.pi * np.arange(len(times)) / 96)
    wind, up, down, soe = np.random.default_rng(0).uniform(size=(4, len(times)))
    forecast = 50 + 20 * np.sin(np.arange(len(times)) / 70)
    columns = {"forecast": forecast, "actual": forecast * (0.6 + 0.6 * wind)}
    columns |= {"up": 10 + 4 * wave + 5 * up, "down": 1 + 8 * down}
    path = tmp_path_factory.mktemp("record") / "record.csv"
    pd.DataFrame(columns | {"soe (MWh)": 20 + 10 * wave + 10 * soe}, times).to_csv(path)
    return str(path)


def simulated(own, direction, minutes=60, **rules):
    """Too dear to be bought, so that no call moves a store."""
    product = {"direction": direction, "requirement": 1, **rules}
    results = run(
        {"own": own | HONEST, "firm": FIRM},
        **{"start": str(DAY), "days": 1, "timezone": ZONE, "draws": 20, "requirement": None},
        products={"reserve": product},
        market__period_minutes=minutes,
    )
    offers = results.offers.query("provider == 'own'")
    return offers.groupby(["direction", "time"]).agg({"volume": "sum", "available": "all"})


def offered(file, column, direction, hours=1, **keys):
    rules = {key: keys.pop(key) for key in ("opposite_share", "sustain_minutes") if key in keys}
    record = read_record(file, column, options=ReadOptions(timezone=ZONE), **keys)
    terms = Terms([0.9], direction=direction, hours=hours, **rules)
    return offer_day(record, terms, DAY).volumes(direction)[0.9]


def column(file, name):
    return {"file": file, "column": name}


def recorded(file, name):
    values = pd.read_csv(file, index_col="time")[name]
    return values.set_axis(pd.to_datetime(values.index, utc=True).tz_convert(ZONE))


def lowest(file, name, minutes=60):
    return recorded(file, name).resample(f"{minutes}min").min().loc[str(DAY)].to_numpy()


@pytest.mark.parametrize("minutes", [60, 15])
def test_a_wind_farm_offers_what_holds_throughout_the_period(file, minutes):
    own = {"kind": "wind", "capacity_mw": 100, "up_share": 0, "down_share": 1}
    own |= {name: column(file, name) for name in ("forecast", "actual")}
    market = simulated(own, "down", minutes)
    alone = offered(file, "actual", "down", minutes / 60, forecast="forecast")
    np.testing.assert_allclose(market["volume"], alone, rtol=1e-6)
    assert (market["available"] == (lowest(file, "actual", minutes) >= market["volume"])).all()


@pytest.mark.parametrize(("direction", "share"), [("up", 0), ("down", 0), ("up", 0.2)])
def test_spare_mw(file, direction, share):
    own = {"kind": "recorded", "up": column(file, "up"), "down": column(file, "down")}
    market = simulated(own, direction, 15, opposite_share=share)
    alone = offered(file, "up", direction, 0.25, down="down", opposite_share=share)
    np.testing.assert_allclose(market["volume"], alone, rtol=1e-6)
    there = lowest(file, direction, 15)
    there = np.minimum(there, lowest(file, "down", 15) / share) if share else there
    assert (market["available"] == (there >= market["volume"])).all()


@pytest.mark.parametrize("direction", ["up", "down"])
def test_a_stores_log(file, direction):
    own = {"kind": "storage", "power_mw": 100, "energy_mwh": 50, "efficiency": 0.81}
    own |= {"mttf_hours": None, "soe": column(file, "soe")}
    market = simulated(own, direction, sustain_minutes=90)
    alone = offered(file, "soe", direction, store=Store(100, 50, 0.81), sustain_minutes=90)
    np.testing.assert_allclose(market["volume"], alone, rtol=1e-3)
    soe = recorded(file, "soe (MWh)")
    mwh = soe * 0.9 if direction == "up" else (50 - soe) / 0.9
    worst = mwh.rolling(5).min().shift(-4).loc[str(DAY)].iloc[::4].to_numpy()
    assert (market["available"] == (worst / 1.5 >= market["volume"])).all()
