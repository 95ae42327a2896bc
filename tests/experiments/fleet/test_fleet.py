import json

import numpy as np
import pandas as pd
import pytest
from commands import invoke

from reservesim.cli import fleet
from reservesim.experiments.fleet import charging, read_fleet
from reservesim.experiments.fleet.charging import Stays, load_and_spare
from reservesim.experiments.fleet.synthetic import home_charging
from reservesim.inputs import InputError, InputWarning, ReadOptions
from reservesim.simulator.scenario.starters import STARTERS

OSLO = ReadOptions(timezone="Europe/Oslo")


def by_the_second(stays, edges, power, sustain, at_once):
    """Each car's energy balance in the middle of every second, straight from the definitions."""
    t = np.arange(edges[-1]) + 0.5
    totals = np.zeros((3, len(t)))
    for arrival, departure, mwh in zip(
        stays.arrival, stays.departure, stays.energy_mwh, strict=True
    ):
        energy = 3600 * mwh
        rate = max(energy / (departure - arrival), power * at_once)
        left = energy - rate * (t - arrival)
        load = rate * ((t >= arrival) & (left > 0))
        can_pause = (left >= rate * sustain) & (left <= power * (departure - t - sustain))
        room = np.minimum(power - rate, left / sustain - rate).clip(0)
        totals += [load, load * can_pause, room * (load > 0)]
    load, up, down = totals.reshape(3, -1, 900)
    return load.mean(axis=1), up.min(axis=1), down.min(axis=1)


@pytest.mark.parametrize("at_once", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_sum_agrees_with_each_car_followed_by_the_second(seed, at_once, monkeypatch):
    monkeypatch.setattr(charging, "_STAYS_AT_A_TIME", 1 + 8 * seed)
    rng = np.random.default_rng(seed)
    arrival, stay = 60.0 * rng.integers(0, 360, 25), 60.0 * rng.integers(1, 360, 25)
    stays = Stays(arrival, arrival + stay, 0.011 * stay / 3600 * rng.uniform(0.05, 1.1, 25))
    case = stays, 900.0 * np.arange(49), 0.011, float(rng.choice([300, 900, 3600])), at_once
    load, up, down = load_and_spare(*case)
    np.testing.assert_allclose([load, up, down], by_the_second(*case), atol=1e-4)
    assert load.sum() / 4 == pytest.approx(stays.energy_mwh.sum())
    assert up.max() > 0
    assert (up <= load).all()


def write(tmp_path, *rows, header="in;out;kWh"):
    path = tmp_path / "cars.csv"
    path.write_text("\n".join([header, *rows]), encoding="utf-8")
    return path


@pytest.mark.parametrize("header", ["in;out;kWh", "in;out;energy"])
def test_one_car_over_the_night_that_has_an_hour_more(tmp_path, header):
    path = write(tmp_path, "26.10.2024 22:00;27.10.2024 07:00;20,0", header=header)
    periods = read_fleet(path, *header.split(";"), 10, options=OSLO).periods
    assert periods["load_mw"].tolist() == [0.002] * 40
    # A pause of 15 minutes at 2 kW is made up in 3.75 more at 10 kW: the last starts at 06:41.
    assert periods["up_mw"].tolist() == [0.002] * 38 + [0, 0]
    assert periods["down_mw"].tolist() == [0.008] * 35 + [0.006, 0.004, 0.002, 0, 0]


def test_the_command_accounts_for_every_row(tmp_path):
    path = write(
        tmp_path,
        "15.03.2024 18:00;16.03.2024 06:00;24",
        "15.03.2024 18:00;NA;5",
        "15.03.2024 19:00;;6",
        "15.03.2024 12:00;15.03.2024 12:00;0,1",
        "15.03.2024 13:00;15.03.2024 14:00;30",
        "15.03.2024 13:00;15.03.2024 12:00;7",
        "15.03.2024 13:00;15.03.2024 15:00;",
        "01.01.1970 01:00;15.03.2024 15:00;9",
    )
    out = tmp_path / "mw.csv"
    flags = "--arrival in --departure out --energy kwh --charger-kw 11 --timezone Europe/Oslo"
    result = invoke(fleet, path, *flags.split(), "--out", out, "--json")
    faults = json.loads(result.stdout)["faults"]
    assert [(f["rows"], f["energy_kwh"], f["in_load"]) for f in faults] == [
        *((2, 11, False), (1, 0, False), (1, 7, False), (1, 9, False)),
        *((1, 0.1, True), (1, 30, True)),
    ]
    assert f"2 rows have no departure (first: {path}, row 3): 11.00 kWh left out" in result.stderr
    written = pd.read_csv(out, index_col="time")
    assert written["load_mw"].sum() * 250 == pytest.approx(54.1)
    assert written.loc["2024-03-15T13:15:00+01:00"].tolist() == [0.03, 0, 0]
    with pytest.raises(InputError, match="exists and is no fleet"):
        invoke(fleet, path, *flags.split(), "--out", path)


def test_the_starter_holds_the_made_up_fleet_and_its_spare_mw():
    folder = STARTERS["fleet"]
    assert pd.read_csv(folder / "charging.csv")["kWh"].equals(home_charging(50, 98)["kWh"])
    periods = read_fleet(
        folder / "charging.csv", "arrival", "departure", "kWh", 11, options=OSLO
    ).periods
    spare = pd.read_csv(folder / "spare.csv", index_col="time", parse_dates=True)
    hourly = periods.resample("h").min().loc[spare.index]
    np.testing.assert_allclose(spare[["up_mw", "down_mw"]], hourly[["up_mw", "down_mw"]], atol=6e-5)


def test_energy_in_a_wrong_unit_is_reported(tmp_path):
    path = write(tmp_path, "2024-01-01 18:00;2024-01-02 06:00;9", header="in;out;energy (Wh)")
    with pytest.warns(InputWarning, match="no car takes over 0.009 kWh"):
        read_fleet(path, "in", "out", "energy", 11, options=OSLO)


def test_a_silent_export_is_reported(tmp_path):
    rows = "2024-01-01 18:00;2024-01-02 06:00;9", "2024-02-01 18:00;2024-02-05 06:00;9"
    with pytest.warns(InputWarning) as caught:
        read_fleet(write(tmp_path, *rows), "in", "out", "kWh", 11, options=OSLO)
    assert "no car arrives for 31 days" in str(caught[0].message)
    assert "the last car arrives on 2024-02-01" in str(caught[1].message)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("out", "in", "kWh", 11), "no usable row .1 with a departure before the arrival"),
        (("in", "in", "kWh", 11), "name two columns"),
        (("in", "out", "peak kW", 11), "not an energy"),
        (("in", "out", "kWh", 0), "more than 0"),
    ],
)
def test_bad_input(tmp_path, arguments, message):
    path = write(tmp_path, "2024-01-01 18:00;2024-01-02 06:00;9;7", header="in;out;kWh;peak kW")
    with pytest.raises(InputError, match=message):
        read_fleet(path, *arguments, options=OSLO)
