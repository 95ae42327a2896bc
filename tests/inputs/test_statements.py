"""Zones, units and directions that a file states in a column or a note."""

import pandas as pd
import pytest

from reservesim.inputs import InputError, InputWarning, ReadOptions, Table
from reservesim.inputs.formats import read_cells

pytestmark = pytest.mark.filterwarnings("error")


def text(note="", header="", cell="", value="x"):
    rows = [f"2024-06-13 12:{minute:02}{cell and ';'}{cell};500" for minute in (0, 15, 30)]
    return "\n".join([note, f"time{header and ';'}{header};{value}", *rows])


def hour(data):
    return data.series("x").index[0].hour


@pytest.mark.parametrize(
    ("content", "utc", "agreeing"),
    [
        (text(header="Zeitzone", cell="UTC"), 12, "UTC"),
        (text(header="Time Zone", cell="EDT"), 16, "America/New_York"),
        (text(header="Zone", cell="CEST"), 10, "Europe/Berlin"),
        (text(header="tz", cell="Europe/Helsinki"), 9, "Europe/Athens"),
        (text(header="UTC offset", cell="-5"), 17, "America/Chicago"),
        (text("# Units: time in UTC, local_time in Europe/Berlin"), 12, "UTC"),
        (text('# {"units": {"time": "UTC"}, "site": "Europe/Oslo"}'), 12, "UTC"),
        (text("# All times are in CET/CEST"), 10, "Europe/Berlin"),
        (text("Time zone:;UTC+10\n"), 2, "Australia/Brisbane"),
        (text("Wind (Eastern Prevailing Time)\nCreated 2024-07-01 09:00 UTC"), 16, "EPT"),
    ],
    ids=range(10),
)
def test_a_stated_zone_holds_and_no_option_may_contradict_it(table, saved, content, utc, agreeing):
    assert hour(table(content)) == hour(table(content, timezone=agreeing)) == utc
    options = ReadOptions()
    assert hour(Table(read_cells(saved(content), options), options, "Asia/Tokyo")) == utc
    with pytest.raises(
        InputError, match=r"contradicts --timezone Asia/Tokyo.*leave the option out"
    ):
        hour(table(content, timezone="Asia/Tokyo"))


@pytest.mark.parametrize(
    "content",
    [
        text("# Downloaded 2024-07-01 09:00 UTC"),
        text("# local time, not UTC"),
        text(header="Zone", cell="WEST"),
        text("# local_time in UTC", "local_time", "-"),
    ],
    ids=range(4),
)
def test_other_mentions_of_a_zone_say_nothing(table, content):
    assert hour(table(content, timezone="Asia/Tokyo")) == 3


def test_standard_time_in_summer_is_reported(table):
    content = text("All hours are Eastern Standard Time (EST)")
    with pytest.warns(InputWarning, match="read as UTC-05:00.*--timezone America/New_York"):
        assert hour(table(content)) == 17
    assert hour(table(content, timezone="America/New_York")) == 16


def test_a_zone_that_is_not_understood_is_asked_for(table):
    content = text(header="Time Zone", cell="CST")
    with pytest.warns(InputWarning, match="does not tell the time zone; give --timezone"):
        assert table(content).timezone is None
    assert hour(table(content, timezone="Asia/Shanghai")) == 4


def test_a_row_without_its_zone_is_refused(table):
    with pytest.raises(InputError, match="row 3: Time Zone is '', among"):
        hour(table(text(header="Time Zone", cell="EDT").replace("EDT", "", 1)))


def test_the_local_column_is_the_one_in_the_local_zone(table):
    content = "time,local_time,x\n2024-06-13 00:00,2024-06-13 02:00,1\n"
    assert hour(table(content)) == hour(table(content, timezone="Europe/Berlin")) == 0


@pytest.mark.parametrize(
    ("content", "mw"),
    [
        (text(header="Einheit", cell="MWh"), 2000),
        (text(header="Einheit", cell="EUR/MWh"), 500),
        (text(header="Quantity Measurement Unit Name", cell="kWh"), 2),
        (text(header="Unit", cell="Coal 1"), 500),
        (text(header="Unit", cell="MWh", value="x price"), 500),
        (text(header="Price unit;Volume unit", cell="MWh;kW"), 0.5),
        (text("# Units: time in UTC, x in kW"), 0.5),
        (text("# x, y in kW", "y", "1"), 0.5),
        (text("# y in kW", "y", "1"), 500),
        (text("# A turbine of 500 kW, capacity (kW): 500, irradiance in kW/m²"), 500),
        (text("# All values in kW", value="x (MW)"), 500),
        (text("# All values in kW", value="x temperature"), 500),
    ],
    ids=range(12),
)
def test_a_stated_unit_holds_for_its_column(table, content, mw):
    data = table(content)
    assert data.series(data.columns[-1]).tolist() == [mw] * 3


@pytest.mark.parametrize(
    "note", ["# All values in kW", "# Time series of wind in kW", "Einheit:;kW\n", "Feed-in [kW]"]
)
def test_a_unit_for_the_whole_file_is_reported(table, note):
    with pytest.warns(InputWarning, match="unit of the note.*in its header"):
        assert table(text(note)).series("x").tolist() == [0.5] * 3
    assert table(text(note, value="x [MW]")).series("x").tolist() == [500] * 3


def test_a_unit_for_an_offer_book_is_that_of_its_volumes(table):
    book = table("offer,volume,price,count,unit\na,500,7,2,kW\nb,2,7,2,MW\n")
    assert [book.numbers(name).tolist() for name in ("volume", "price", "count")] == [
        [0.5, 2],
        [7, 7],
        [2, 2],
    ]


def test_two_units_for_one_column_are_refused(table):
    note = "# power in kW, energy in kWh"
    with pytest.raises(InputError, match=r"different units.*'x \[MW\]'"):
        table(text(note)).series("x")
    assert table(text(note, value="x [kW]")).series("x").tolist() == [0.5] * 3


def volumes(*rows, header="Situation;Total Imbalance [MW];Price"):
    lines = [f"2024-06-13 {hour}:00;{way};{mw};40" for hour, way, mw in rows]
    return "\n".join([f"time;{header}", *lines])


@pytest.mark.parametrize(
    ("up", "down"),
    [("Deficit", "Surplus"), ("SHORT", "LONG"), ("Hausse", "Baisse"), ("+", "-"), ("A01", "A02")],
)
def test_a_volume_takes_its_sign_from_the_direction(table, up, down):
    data = table(volumes((10, up, 5), (11, down, 7), (12, "Balanced", 0)))
    with pytest.warns(InputWarning, match="made negative"):
        assert data.series("Total Imbalance").tolist() == [5, -7, 0]
    assert data.series("Price").tolist() == [40] * 3


def test_a_surplus_alone_is_downward_unless_it_was_picked_out(table):
    content = volumes((10, "Surplus", 5), (11, "Surplus", 7))
    with pytest.warns(InputWarning, match="made negative"):
        assert table(content).series("Total Imbalance").tolist() == [-5, -7]
    picked = table(content, where={"situation": "surplus"})
    assert picked.series("Total Imbalance").tolist() == [5, 7]


def test_a_direction_that_could_be_of_several_columns_is_reported(table):
    content = volumes((10, "Up", 5), (11, "Down", 7), header="Direction;a;b")
    with pytest.warns(InputWarning, match=r"without a sign.*put the word volume"):
        assert table(content).series("a").tolist() == [5, 7]
    with pytest.warns(InputWarning, match="made negative"):
        assert table(content.replace(";a;", ";a volume;")).series("a volume").tolist() == [5, -7]


def test_a_volume_with_its_own_sign_keeps_it(table):
    data = table(volumes((10, "Deficit", -5), (11, "Surplus", 7)))
    assert data.series("Total Imbalance").tolist() == [-5, 7]


def test_a_downward_requirement_is_positive_and_calls_are_netted(table):
    content = volumes(
        (10, "Up", 5), (10, "Down", 7), (11, "Up", 3), (11, "Down", 0), header="Direction;MW;Price"
    )
    down = table(content, where={"Direction": "Down"})
    assert down.series("MW").tolist() == [7, 0]
    with pytest.warns(InputWarning, match="made negative"):
        assert down.series("MW", is_call=True).tolist() == [-7, 0]
    with pytest.warns(InputWarning, match="made negative"):
        net = table(content).series("MW", is_call=True)
    assert net.to_dict() == {
        pd.Timestamp("2024-06-13 10:00Z"): -2,
        pd.Timestamp("2024-06-13 11:00Z"): 3,
    }


def test_a_volume_without_its_direction_is_refused(table):
    with pytest.raises(InputError, match="row 4: Situation '' does not say which way"):
        table(volumes((10, "Deficit", 5), (11, "Surplus", 7), (12, "", 1))).series(
            "Total Imbalance"
        )
