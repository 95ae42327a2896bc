import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reservesim.inputs import InputError, InputWarning, on_grid

START = pd.Timestamp("2024-01-01", tz="UTC")


def utc(times):
    return [f"{time:%Y-%m-%d %H:%M}" for time in times]


def series(values, step="h", start=START):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=step), dtype=float)


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-13T12:00:00.000Z",
        "2024-03-13 07:00-05:00",
        "2024-03-13T17:30+05:30",
        "2024/3/13 12:00",
        "13.3.2024 12.00",
        "13. März 2024 13:00 MEZ",
        "Wed, 13 Mar 2024 12:00:00 GMT",
        "March 13th, 2024 12 PM",
        "3/13/24 12:00\u202fp.m.",
        "2024-03-12 24:00 UTC-12",
        "13/03/2024 12:00-13:00",
        "13/03/2024 - 12:00",
        "2024-03-13T12:00Z/2024-03-13T13:00Z",
        "20240313T1200Z",
        "45364,5",
        "1710331200",
        "1710331200000",
    ],
)
def test_spellings_of_one_moment(column, cell):
    assert utc(column(cell, header="time").times()) == ["2024-03-13 12:00"]


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["01/02/2024 00:00"], {}, r"row 2.*ambiguous.*--date-order.*`date_order:`"),
        (["13/01/2024", "14/01/2024", "01/15/2024"], {}, "row 4.*not a date when read day-first"),
        (["13/01/2024"], {"date_order": "month-first"}, "not a date when read month-first"),
        (["2023-02-29"], {}, "not a date"),
        (["2024-01-01 25:00"], {}, "not a time"),
        (["2024-01-01", ""], {}, "row 3.*not a time"),
        (["1", "2"], {}, "not a time"),
        (["0224-01-01"], {}, "1900 and 2200"),
        (["2024-01-01 00:00Z", "2024-01-01 01:00"], {}, "row 3.*no time zone"),
        (["2024-03-31 02:30"], {"timezone": "Europe/Oslo"}, "does not exist in Europe/Oslo"),
        (["2024-01-01"], {"timezone": "Berlin"}, "did you mean Europe/Berlin"),
        (["2024-01-01"], {"timezone": "../x"}, "is unknown"),
    ],
)
def test_bad_times(column, cells, options, message):
    with pytest.raises(InputError, match=message):
        column(*cells, header="time", **options).times()


def test_the_date_order_comes_from_the_whole_column_or_the_option(table):
    text = "time,area\n01/02/2024,a\n01/13/2024,b\n"
    assert utc(table(text, where={"area": "a"}).times()) == ["2024-01-02 00:00"]
    assert utc(table("time\n01/02/2024\n", date_order="day-first").times()) == ["2024-02-01 00:00"]


def test_a_fixed_offset_overrides_summer_time(table):
    text = "Time (CET),x\n2024-07-01 12:00,1\n"
    assert utc(table(text).times()) == ["2024-07-01 10:00"]
    assert utc(table(text, timezone="UTC+01:00").times()) == ["2024-07-01 11:00"]


@pytest.mark.parametrize("by_provider", [True, False])
def test_the_repeated_hour_in_a_log_of_several_providers(table, by_provider):
    rows = [(hour, provider) for hour in range(4) for provider in "ab"]
    rows.sort(key=lambda row: row[by_provider])
    text = "time,provider\n" + "".join(f"2024-10-27 0{'1223'[h]}:00,{p}\n" for h, p in rows)
    first = pd.Timestamp("2024-10-26 23:00Z")
    expected = [first + pd.Timedelta(hours=hour) for hour, _ in rows]
    assert list(table(text, timezone="Europe/Oslo").times("time")) == expected


def test_a_repeated_hour_given_once_is_reported(column):
    with pytest.warns(InputWarning, match="happens twice"):
        times = column("2024-10-27 02:00", timezone="Europe/Oslo").times()
    assert utc(times) == ["2024-10-27 00:00"]


def test_numbered_periods_through_a_day_of_25_hours(table):
    rows = [f"2024,10,{day},{n + 1},1" for day, count in ((26, 24), (27, 25)) for n in range(count)]
    data = table("\n".join(["Year,Month,Day,Period,x", *rows]), timezone="Europe/Oslo")
    assert list(data.times()) == list(pd.date_range("2024-10-25 22:00Z", periods=49, freq="h"))


def test_hours_from_zero_and_hours_that_could_be_either(table):
    assert utc(table("Date,Hour\n2024-01-01,0\n2024-01-01,1\n").times())[1] == "2024-01-01 01:00"
    with pytest.raises(InputError, match="does not number the periods of a whole day"):
        table("Date,Hour\n2024-01-01,1\n2024-01-01,2\n").times()


def test_choosing_among_time_columns(table):
    row = "2024-01-01 10:00,2024-01-02 00:00\n"
    assert utc(table("Issued (UTC),Delivery\n" + row).times()) == ["2024-01-02 00:00"]
    assert utc(table("a,b\n" + row, time_column="b").times()) == ["2024-01-02 00:00"]
    with pytest.raises(InputError, match="'a', 'b'; choose with --time-column"):
        table("a,b\n" + row).times()
    apart = "d,t,u\n2024-01-01,10:00,11:00\n"
    assert utc(table(apart, time_column="d+u").times()) == ["2024-01-01 11:00"]


def test_interval_ends_become_starts(table):
    with pytest.warns(InputWarning, match="end of each interval"):
        read = table("Period end,x kWh\n2024-01-01 00:30,500\n2024-01-01 01:00,250\n").series("x")
    assert read.to_dict() == series([1, 0.5], "30min").to_dict()


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("x (MWh)", 8),
        ("x (MW)", 2),
        ("x_per_mwh", 2),
        ("x (EUR/MWh)", 2),
        ("x in EUR per MWh", 2),
        ("x Wh", 8e-6),
    ],
)
def test_only_energy_depends_on_the_step(table, header, expected):
    text = f"time,{header}\n2024-01-01 00:00,2\n2024-01-01 00:15,2\n"
    assert table(text).series("x").tolist() == [expected] * 2


def test_a_day_from_one_to_24_names_the_ends(table):
    rows = [f"2024-01-01,{hour}:00,{hour}" for hour in range(1, 25)]
    with pytest.warns(InputWarning, match="end of each interval"):
        read = table("\n".join(["Date,Time,x", *rows])).series("x")
    assert read.to_dict() == series(range(1, 25)).to_dict()


def test_daily_energy_on_days_of_23_and_25_hours(table):
    for month, first, hours in ((3, 29, 23), (10, 25, 25), (10, 23, 25)):
        days = pd.date_range(f"2024-{month}-{first}", periods=5)
        rows = [f"{day:%Y-%m-%d},{hours if day.weekday() == 6 else 24}" for day in days]
        read = table("\n".join(["date,x (MWh)", *rows]), timezone="Europe/Oslo").series("x")
        assert read.tolist() == pytest.approx([1] * 5)


def test_stated_ends_show_gaps_that_look_like_a_longer_step(table):
    rows = [f"2024-01-01 0{h}:00,2024-01-01 0{h}:15,1" for h in range(4)]
    read = table("\n".join(["start,end,x (MWh)", *rows])).series("x")
    assert read.dropna().tolist() == [4] * 4
    with pytest.raises(InputError, match="no value at 2024-01-01 00:15"):
        on_grid(read, START, 3, 60, label="x")


def test_a_change_from_hours_to_quarter_hours_is_no_gap():
    later = series([4, 8] * 2000, "15min", START + pd.Timedelta(days=2))
    grid = on_grid(pd.concat([series([1] * 48), later]), START, 50, 60, label="x")
    assert grid.tolist() == [1] * 48 + [6, 6]


def test_monthly_values_cover_their_months():
    grid = on_grid(series([1, 2, 3], "MS"), START, 91, 1440, label="x")
    assert grid.tolist() == [1] * 31 + [2] * 29 + [3] * 31


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.integers(-99, 99) | st.just(np.nan), min_size=2, max_size=12),
    st.sampled_from([5, 10, 15, 60]),
    st.sampled_from([5, 15, 30, 60]),
    st.integers(-30, 30),
)
def test_the_grid_agrees_with_counting_minutes(values, own, step, offset):
    minutes = np.concatenate([[np.nan] * 30, np.repeat(values, own), [np.nan] * 400])
    expected = minutes[30 + offset :][: 6 * step].reshape(6, step).mean(axis=1)
    start = START + pd.Timedelta(minutes=offset)
    grid = on_grid(series(values, f"{own}min"), start, 6, step, label="x", allow_gaps=True)
    np.testing.assert_allclose(grid, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (series([1, 2, 3]), "load ends at 2024-01-01 03:00 UTC, but is needed until .* 04:00"),
        (series([np.nan, 2, 3, 4]), "load starts at 2024-01-01 01:00 UTC"),
        (series([1, np.nan, 3, 4]), "load has no value at 2024-01-01 01:00 UTC.*1 of 4"),
        (series([1, 2, np.nan, 4]).dropna(), "no value at 2024-01-01 02:00"),
        (series([np.nan] * 4), "only missing"),
        (series([]), "no rows"),
        (series([1, 2, 3, 4])[::-1], "in order"),
    ],
)
def test_gaps_are_never_filled(data, message):
    with pytest.raises(InputError, match=message):
        on_grid(data, START, 4, 60, label="load")


def test_a_huge_grid_is_refused():
    with pytest.raises(InputError, match="limit"):
        on_grid(series([1, 2]), START, 10**12, 60, label="x")
