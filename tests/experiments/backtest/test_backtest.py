import json

import numpy as np
import pandas as pd
import pytest
from commands import invoke
from scipy.stats import norm

from reservesim.cli import backtest
from reservesim.experiments.backtest.files import run_backtest
from reservesim.experiments.backtest.series import backtest_series
from reservesim.inputs import InputError, InputWarning, ReadOptions


def plant(days, start="2023-01-01", step="h"):
    """Errors are independent and normal with 10 MW of spread, so every quantile is known."""
    rng = np.random.default_rng(1)
    first = pd.Timestamp(start, tz="UTC")
    times = pd.date_range(first, first + pd.Timedelta(days=days), freq=step, inclusive="left")
    forecast = pd.Series(rng.uniform(80, 120, len(times)), times)
    return forecast, forecast + rng.normal(0, 10, len(times))


def test_offers_match_the_closed_form_and_hold_as_stated():
    forecast, actual = plant(150)
    result = backtest_series(forecast, actual, levels=[0.5, 0.9, 0.95])
    assert (result.rows, result.step_minutes) == (3600, 60)
    assert result.scored_periods == (150 - 8) * 24
    for row in result.levels.itertuples():
        assert row.mean_volume_mw == pytest.approx(100 - 10 * norm.ppf(row.reliability), abs=1)
        assert row.low < row.reliability < row.high
        assert (row.verdict, row.flagged) == ("consistent", False)


@pytest.mark.parametrize(
    ("start", "gate", "day"),
    [
        ("2023-03-14", "2023-03-26 10:00Z", "2023-03-27"),
        ("2023-10-17", "2023-10-28 10:00Z", "2023-10-29"),
        ("2023-10-17", "2023-10-29 11:00Z", "2023-10-30"),
    ],
)
def test_offers_know_the_hour_before_the_gate_and_nothing_after(start, gate, day):
    forecast, actual = plant(16, start)
    forecast[:] = 100.0
    gate = pd.Timestamp(gate)

    def offers(changed):
        known = actual.mask(changed, 60.0)
        result = backtest_series(forecast, known, levels=[0.97], timezone="Europe/Berlin")
        return result.periods.filter(like="offer").loc[day]

    before = offers(np.zeros(len(actual), bool))
    assert len(before) == (25 if day == "2023-10-29" else 24)
    assert before.notna().all(axis=None)
    assert offers(actual.index >= gate).equals(before)
    assert not offers(actual.index == gate - pd.Timedelta(hours=1)).equals(before)


def test_a_plant_that_keeps_getting_worse_falls_short():
    forecast, actual = plant(60)
    raw, corrected = (
        backtest_series(forecast, actual - np.linspace(0, 50, 1440), levels=[0.9], calibrate=on)
        for on in (False, True)
    )
    assert raw.levels[["verdict", "flagged"]].to_numpy().tolist() == [["fell short", True]]
    assert corrected.levels["realized"][0] > raw.levels["realized"][0] + 0.05


def test_nights_do_not_flatter_a_solar_plant():
    forecast, actual = (each.where(each.index.hour // 6 == 2, 0.0) for each in plant(60))
    quantiles = {"P30": (0.3, forecast)}  # in truth the median
    result = backtest_series(forecast, actual, levels=[0.5], quantiles=quantiles)
    assert result.levels["offered_periods"][0] == 52 * 6
    assert result.levels["realized"][0] == pytest.approx(0.5, abs=0.09)
    published = result.quantiles.iloc[0]
    assert published.realized == (actual >= forecast).mean() > 0.85
    assert published.verdict == "fell short"


def test_series_join_by_time_and_gaps_are_reported():
    forecast, actual = plant(10)
    kept = actual.drop(actual.index[[0, 30, 31]])
    with pytest.warns(InputWarning) as caught:
        result = backtest_series(forecast, kept)
    assert "missing in 2 of 239 periods, first at 2023-01-02 06:00" in str(caught[1].message)
    assert result.rows == 237
    assert result.mean_actual_mw == pytest.approx(kept.mean())
    assert result.forecast_reached["value"] == (kept >= forecast[kept.index]).mean()


def test_offers_are_judged_by_the_lowest_of_finer_actuals():
    forecast, actual = plant(10)[0], plant(10, step="15min")[1]
    with pytest.warns(InputWarning, match="averaged over 60 minutes"):
        result = backtest_series(forecast, actual)
    np.testing.assert_allclose(result.periods["actual_mw"], actual.resample("h").mean())
    np.testing.assert_allclose(result.periods["available_mw"], actual.resample("h").min())
    held = actual.resample("h").min() >= result.periods["offer_90_mw"]
    assert result.levels["realized"][3] == held.sum() / result.scored_periods


@pytest.mark.filterwarnings("ignore:.*time they share")
def test_marks_of_a_wrong_zone_unit_or_convention_are_reported():
    forecast, actual = plant(10)
    with pytest.warns(InputWarning, match="2 h later"):
        backtest_series(forecast, actual.shift(2, freq="h"))
    with pytest.warns(InputWarning, match="check the columns, and the units"):
        backtest_series(forecast, actual / 4)
    with pytest.warns(InputWarning, match='--quantile "P90=10%"'):
        backtest_series(forecast, actual, quantiles={"P90": (0.9, forecast - 12.8)})


def test_a_short_record_gives_no_figure():
    with pytest.warns(InputWarning, match="too short"):
        levels = backtest_series(*plant(3)).levels
    assert levels[["mean_volume_mw", "realized"]].isna().all(axis=None)


def test_series_that_never_meet():
    with pytest.raises(InputError, match="no period has both values"):
        backtest_series(plant(3)[0], plant(3, "2024-01-01")[1])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    forecast, actual = plant(12, "2023-01-01 03:00")
    columns = {"area": "N", "DA forecast": forecast, "DA P10": forecast - 12.8, "ID P10": 0}
    frame = pd.DataFrame(columns | {"actual": actual}).rename_axis("time")
    frame.to_csv(tmp_path / "wind.csv")
    frame[["actual"]].tz_convert("Europe/Oslo").tz_localize(None).to_csv(tmp_path / "meter.csv")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(*arguments):
    start = ["wind.csv", "--forecast", "da forecast", "--actual", "actual"]
    return invoke(backtest, *start, *arguments).stdout


def test_a_second_file_in_local_time_gives_the_same_result(folder):
    options = ReadOptions(where={"area": "N"}, timezone="Europe/Oslo")
    one, two = (
        run_backtest("wind.csv", "DA forecast", "actual", actuals=actuals, options=options)
        for actuals in (None, "meter.csv")
    )
    pd.testing.assert_frame_equal(one.periods, two.periods)


def test_the_command(folder):
    document = json.loads(run("--json", "--reliability", "90%", "--offers", "offers.csv"))
    data, offers = pd.read_csv("wind.csv"), pd.read_csv("offers.csv").dropna()
    assert (document["rows"], document["step_minutes"]) == (288, 60)
    assert document["mean_actual_mw"] == pytest.approx(data["actual"].mean())
    (level,), (published,) = document["levels"], document["quantiles"]
    assert level["mean_volume_mw"] == pytest.approx(offers["offer_90_mw"].mean())
    assert level["realized"] == (offers["actual_mw"] >= offers["offer_90_mw"]).mean()
    assert (published["column"], published["reliability"]) == ("DA P10", 0.9)
    assert published["realized"] == (data["actual"] >= data["DA P10"]).mean()
    assert f"{level['realized']:.1%}" in run("--offers", "offers.csv")


def test_the_page_keeps_names_as_text(folder):
    path = folder / "wind.csv"
    path.write_text(path.read_text().replace("ID P10", "<i>low"))
    run("--quantile", "<i>low=1%", "--figure", "out/page.html")
    assert "reached &lt;i&gt;low" in (folder / "out/page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--actuals", "meter.csv"], "meter.csv does not state its time zone"),
        (["--actual", "DA forecast"], "both the column"),
        (["--reliability", "1"], "cannot be tested"),
        (["--reliability", "1.2"], "--reliability: 1.2 is above 1"),
        (["--quantile", "actual"], "does not tell its quantile"),
        (["--gate", "noon"], "not a time of day"),
        (["--gate", "25:00"], "from 0 to 24"),
        (["--capacity", "nan"], "more than 0"),
        (["--where", "area"], "not COLUMN=VALUE"),
        (["--where", "zone=N"], "no column 'zone'"),
        (["--offers", "meter.csv"], "exists and is no backtest"),
        (["--figure", "page.png"], r"ends in \.html"),
    ],
)
def test_bad_arguments(folder, arguments, message):
    with pytest.raises(InputError, match=message):
        run(*arguments)
