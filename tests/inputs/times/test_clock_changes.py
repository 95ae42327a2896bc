"""Known moments, written as operators number and stamp them, are read back as those moments."""

from collections import Counter

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from reservesim.inputs import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*read as the end of each interval")
HOUR = pd.Timedelta(hours=1)
CHANGES = [
    ("America/Chicago", "2024-03-10"),
    ("America/Chicago", "2024-11-03"),
    ("Europe/Zurich", "2024-03-31"),
    ("Europe/Zurich", "2024-10-27"),
    ("Europe/London", "2023-10-29"),
    ("Australia/Sydney", "2024-10-06"),
    ("Europe/Madrid", "2024-06-14"),
]


def starts_around(zone, day, minutes=60, before=1, after=1):
    first, last = (pd.Timestamp(day) + pd.Timedelta(days=n) for n in (-before, after + 1))
    return pd.date_range(first, last, freq=f"{minutes}min", tz=zone, inclusive="left")


def old_clock(start, step):
    """The end as the clock of the interval's start would show it, up to 24:00."""
    return "{:02}:{:02}".format(*divmod(60 * start.hour + start.minute + step.seconds // 60, 60))


def passed(start, step):
    return (start - start.normalize()) // step + 1


def flag(start):
    return "NY"[start.fold]


# A header, and a row's cells from its start and its length. The first ones are for any length.
ANY_STEP = {
    "Date,Settlement Period": lambda t, step: f"{t:%F},{passed(t, step)}",
    "SETTLEMENT_DATE,SETTLEMENT_PERIOD": lambda t, step: f"{t:%F}T00:00:00,{passed(t, step)}",
    "Date,Time": lambda t, step: f"{t:%F},{old_clock(t, step)}",
    "Datum,Uhrzeit": lambda t, step: f"{t:%d.%m.%Y},{old_clock(t, step).replace('24:', '00:')}",
    "Interval Ending": lambda t, step: f"{t + step:%F %R}",
    "INTERVALENDTIME": lambda t, step: f"{t.tz_localize(None) + step:%F %R}",
    "Zeitstempel": lambda t, step: f"{t + step:%d.%m.%Y %R}",
    "Stamp": lambda t, step: f"{t.tz_localize(None) + step:%F %R}",
    "Period end": lambda t, step: f"{t + step - pd.Timedelta(seconds=1):%F %T}",
    "Hour Ending": lambda t, step: f"{t:%F} {old_clock(t, step)}" + " DST" * t.fold,
    "Day,HOUR_ENDING,DSTFlag": lambda t, step: f"{t:%F},{old_clock(t, step)},{flag(t)}",
    "Time,DST": lambda t, step: f"{t:%F %R},{int(bool(t.dst()))}",
    "Time Stamp,Time Zone": lambda t, step: f"{t:%F %R,%Z}",
    "Datum,von,Zeitzone von,bis,Zeitzone bis": lambda t, step: f"{t:%F,%R,%Z},{t + step:%R,%Z}",
    "When": lambda t, step: f"{t:%F %R %Z}",
    "Date,Hour,Minute": lambda t, step: f"{t:%F},{t.hour},{t.minute}",
    "DeliveryDate,DeliveryHour,DeliveryInterval,DSTFlag": (
        lambda t, step: f"{t:%F},{t.hour + 1},{60 * t.minute // step.seconds + 1},{flag(t)}"
    ),
    "Fecha,Hora,Periodo": (
        lambda t, step: f"{t:%F},{passed(t, HOUR)},{60 * t.minute // step.seconds + 1}"
    ),
}
HOURLY = {
    "Date,HE": lambda t, step: f"{t:%F},{t.hour + 1}",
    "Date,Hour": lambda t, step: f"{t:%F},{t.hour}",
    "Date,Hours": lambda t, step: f"{t:%F},{t.hour:02} - {(t.hour + 1) % 24:02}",
    "Date,Hr_End": lambda t, step: f"{t:%F},{(t + step).hour or 24:02}",
    "Date,Hour Ending": lambda t, step: f"{t:%F},{t.hour + 1:02}" + "X" * t.fold,
    "Market Day,HourEnding": lambda t, step: f"{t:%F},Hour {t.hour + 1:02}",
    "Day,Hour End": lambda t, step: f"{t + step:%F},{(t + step).hour}",
    "Date,HR_END": lambda t, step: f"{t:%F},{t.hour + 1:02}00",
    "Interval,GMTIntervalEnd": lambda t, step: f"{t + step:%F %R},{(t + step).tz_convert(None)}",
    "Data,Ora": lambda t, step: f"{t:%Y%m%d},{passed(t, step)}",
    "DELIVERY_DATE,HOUR_ENDING,DSTFlag": lambda t, step: f"{t:%F},{t.hour + 1},{flag(t)}",
    "OPR_DT,OPR_HR": lambda t, step: f"{t:%F},{25 if t.fold else t.hour + 1}",
}
LAYOUTS = ANY_STEP | HOURLY


def written(header, starts, newest_first=False):
    step = starts[1] - starts[0]
    rows = [f"{LAYOUTS[header](start, step)},{i}" for i, start in enumerate(starts)]
    return "\n".join([f"{header},x", *(rows[::-1] if newest_first else rows)])


@pytest.mark.parametrize("header", LAYOUTS)
@settings(
    max_examples=8,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    change=st.sampled_from(CHANGES),
    minutes=st.sampled_from([60, 30, 15]),
    days=st.sampled_from([(1, 1), (1, 0), (0, 1), (0, 0)]),
    newest_first=st.booleans(),
)
def test_every_layout_across_clock_changes(table, header, change, minutes, days, newest_first):
    starts = starts_around(*change, 60 if header in HOURLY else minutes, *days)
    read = table(written(header, starts, newest_first), timezone=change[0]).series("x")
    assert list(read.index) == list(starts)
    assert read.tolist() == list(range(len(starts)))


def test_a_flag_tells_the_repeated_hour_in_any_order(table):
    starts = starts_around("America/Chicago", "2024-11-03", 15)
    header, *rows = written("DeliveryDate,DeliveryHour,DeliveryInterval,DSTFlag", starts).split()
    read = table("\n".join([header, *sorted(rows)]), timezone="America/Chicago").series("x")
    assert read.to_dict() == {start: i for i, start in enumerate(starts.tz_convert("UTC"))}


def test_leaving_out_the_repeated_hour_moves_no_other(table):
    starts = starts_around("America/Chicago", "2024-11-03")
    text = written("DELIVERY_DATE,HOUR_ENDING,DSTFlag", starts)
    with pytest.warns(InputWarning, match="happens twice"):
        read = table(text, timezone="America/Chicago", where={"DSTFlag": "N"}).series("x")
    assert read.to_dict() == {start: i for i, start in enumerate(starts) if not start.fold}


@pytest.mark.parametrize(
    ("header", "minutes", "change"),
    [
        ("Date,Settlement Period", 30, ("Europe/London", "2023-10-29")),
        ("Date,Settlement Period", 30, ("Europe/London", "2024-03-31")),
        ("Data,Ora", 60, ("Europe/Rome", "2024-03-31")),
        ("DELIVERY_DATE,HOUR_ENDING,DSTFlag", 60, ("America/Chicago", "2024-11-03")),
        ("Hour Ending", 15, ("America/Chicago", "2024-11-03")),
    ],
)
@pytest.mark.parametrize("after", [0, 1])
def test_a_long_or_short_day_asks_for_the_zone(table, header, minutes, change, after):
    starts = starts_around(*change, minutes, after=after)
    with pytest.raises(InputError, match="give --timezone") as error:
        table(written(header, starts)).series("x")
    assert "--where" not in str(error.value)
    read = table(written(header, starts), timezone=change[0]).series("x")
    assert list(read.index) == list(starts)


def test_standard_time_all_year_is_told_its_offset(table):
    starts = starts_around("Etc/GMT+5", "2024-03-10")
    assert set(Counter(starts.date).values()) == {24}
    with pytest.raises(InputError, match=r"does not exist.*--timezone UTC-05:00"):
        table(written("Date,HE", starts), timezone="America/New_York").series("x")
    read = table(written("Date,HE", starts), timezone="UTC-05:00").series("x")
    assert list(read.index) == list(starts)


def test_ends_that_nothing_shows_are_suggested_at_the_skipped_hour(table):
    starts = starts_around("America/Chicago", "2024-03-10")[20:30]
    with pytest.raises(InputError, match=r"does not exist.*--stamps end"):
        table(written("Stamp", starts), timezone="America/Chicago").series("x")
    read = table(written("Stamp", starts), timezone="America/Chicago", stamps="end").series("x")
    assert list(read.index) == list(starts)


@pytest.mark.parametrize("empty", [2, 3])
def test_an_empty_row_for_the_skipped_hour_ending(table, empty):
    values = iter(range(23))
    rows = [f"2024-03-10,{hour},{'' if hour == empty else next(values)}" for hour in range(1, 25)]
    read = table("\n".join(["Date,HE,x", *rows]), timezone="America/Chicago").series("x")
    starts = starts_around("America/Chicago", "2024-03-10", before=0, after=0)
    assert read.to_dict() == {start: i for i, start in enumerate(starts)}


def test_events_are_in_no_order_and_may_be_missing(table):
    cells = ["27.10.2024 02:30", "", "31.03.2024 02:30", "27.10.2024 02:10", "01.07.2024 00:00"]
    data = table("id;End\n" + "".join(f"1;{cell}\n" for cell in cells), timezone="Europe/Oslo")
    with pytest.warns(InputWarning, match=r"row 2.*\(3 in all\)"):
        read = data.times("End", allow_missing=True)
    expected = [
        "2024-10-27 00:30",
        None,
        "2024-03-31 01:30",
        "2024-10-27 00:10",
        "2024-06-30 22:00",
    ]
    assert read.equals(pd.DatetimeIndex(expected, tz="UTC").as_unit("us"))
    assert data.zone_of("End") == "Europe/Oslo"
