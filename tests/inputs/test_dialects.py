"""Random tables, written in each dialect, read back as the same values."""

import csv
import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from reservesim.inputs import InputError, ReadOptions, read_table

QUICK = settings(max_examples=60, derandomize=True, deadline=None, database=None)
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\xa0")]
DIALECTS = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "marks": st.sampled_from(MARKS),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "title": st.sampled_from([[], [["Export, 2024; final"]], [["Unit:", "north"], []]]),
        "case": st.sampled_from([str, str.upper, " {} ".format]),
        "missing": st.sampled_from(["", "n/e", "N/A", "-"]),
        "empty_rows": st.booleans(),
    }
)
NAMES = st.text('aø9 ,;"|', max_size=6).map(lambda text: f"É{' '.join(text.split())}z")
OFFERS = st.lists(
    st.tuples(NAMES, st.none() | st.integers(-(10**9), 10**9), st.integers(2000, 10_000)),
    min_size=1,
    max_size=8,
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("dialects") / "table"


def number(value, places, marks):
    return f"{value:,.{places}f}".translate({ord("."): marks[0], ord(","): marks[1]})


def write(path, dialect, header, rows):
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=dialect["separator"],
        lineterminator=dialect["line_end"],
        quoting=dialect["quoting"],
    )
    writer.writerows([*dialect["title"], map(dialect["case"], header)])
    for row in rows:
        writer.writerows([row, [""] * len(row), []] if dialect["empty_rows"] else [row])
    path.write_bytes(text.getvalue().encode(dialect["encoding"]))


@pytest.mark.filterwarnings("ignore:.*cp1252")
@QUICK
@given(DIALECTS, OFFERS, st.sampled_from([(1e4, 4, ""), (100, 2, ""), (100, 2, " %")]))
def test_offers(path, dialect, offers, percent):
    marks, (scale, places, sign) = dialect["marks"], percent
    rows = [
        [
            name,
            dialect["missing"] if cents is None else number(cents / 100, 2, marks),
            number(points / scale, places, marks) + sign,
        ]
        for name, cents, points in offers
    ]
    write(path, dialect, ["Offer", "Price (EUR/MW)", "Reliability"], rows)
    table = read_table(path)
    names, cents, points = zip(*offers, strict=True)
    assert table.text("offer") == list(names)
    np.testing.assert_array_equal(
        table.numbers("price", allow_missing=True), np.array(cents, float) / 100
    )
    assert table.probabilities("reliability").tolist() == [each / 10_000 for each in points]


@QUICK
@given(
    st.sampled_from(",;\t"),
    st.sampled_from(MARKS),
    st.sampled_from([0, 3]),
    st.lists(st.integers(0, 2_000_000), min_size=1, max_size=4),
)
@example(";", (",", "."), 0, [1234])
def test_three_digits_after_a_mark_are_read_rightly_or_refused(path, separator, marks, places, raw):
    values = [each / 10**places for each in raw]
    rows = [f'a{separator}"{number(value, places, marks)}"' for value in values]
    path.write_text("\n".join([f"name{separator}x", *rows]), encoding="utf-8")
    assert read_table(path, ReadOptions(decimal=marks[0])).numbers("x").tolist() == values
    try:
        read = read_table(path).numbers("x").tolist()
    except InputError as error:
        assert "ambiguous" in str(error)
    else:
        # The one convention: in a comma-separated file, a lone point marks decimals.
        assert read == values or (separator, marks[1]) == (",", ".")


FORMATS = [
    ["%Y-%m-%d %H:%M"],
    ["%Y-%m-%dT%H:%M:%S%z"],
    ["%d.%m.%Y %H:%M"],
    ["%d/%m/%y %H:%M:%S"],
    ["%m/%d/%Y %I:%M %p"],
    ["%b %d, %Y %I:%M %p"],
    ["%d-%b-%Y %H:%M"],
    ["%Y%m%d%H%M"],
    ["%d/%m/%Y", "%H:%M"],
    ["%Y-%m-%d", "%I:%M:%S %p"],
]
CHANGES = [
    ("Europe/Berlin", datetime(2023, 3, 26, 1, tzinfo=UTC)),
    ("Europe/Berlin", datetime(2023, 10, 29, 1, tzinfo=UTC)),
    ("Europe/Dublin", datetime(2023, 10, 29, 1, tzinfo=UTC)),
    ("America/New_York", datetime(2021, 3, 14, 7, tzinfo=UTC)),
    ("America/Santiago", datetime(2018, 5, 13, 3, tzinfo=UTC)),
    ("Asia/Kolkata", datetime(2023, 12, 31, 18, tzinfo=UTC)),
]


@QUICK
@given(
    DIALECTS,
    st.sampled_from(FORMATS),
    st.sampled_from(CHANGES),
    st.sampled_from([15, 30, 60]),
    st.sampled_from(["MW", "MWh", "kW", "GWh"]),
    st.booleans(),
    st.booleans(),
)
def test_series_across_clock_changes(path, dialect, formats, change, step, unit, newest, ranges):
    zone, moment = change
    starts = [moment + timedelta(minutes=m) for m in range(-180, 180, step)]
    mw = [1000.0 * (1 + i) for i in range(len(starts))]
    factor = {"MW": 1, "MWh": step / 60, "kW": 1000, "GWh": step / 60_000}[unit]
    rows = []
    for start, value in zip(starts, mw, strict=True):
        first, last = (
            t.astimezone(ZoneInfo(zone)) for t in (start, start + timedelta(minutes=step))
        )
        cells = [first.strftime(each) for each in formats]
        cells[-1] += f" - {last.strftime(formats[-1])}" if ranges else ""
        rows.append([*cells, number(value * factor, 2, dialect["marks"])])
    header = [*["Date", "Time"][: len(formats)], f"Output [{unit}]"]
    write(path, dialect, header, rows[::-1] if newest else rows)
    series = read_table(path, ReadOptions(timezone=zone, encoding=dialect["encoding"])).series(
        "output"
    )
    assert list(series.index) == starts
    assert series.tolist() == pytest.approx(mw, rel=1e-12)


@pytest.mark.filterwarnings("ignore:.*far from all")
@settings(QUICK, max_examples=20)
@given(
    st.sampled_from(["excel", "parquet"]),
    st.lists(st.integers(-(10**7), 10**7).map(lambda n: n / 1000), min_size=2, max_size=6),
)
def test_excel_and_parquet(path, kind, values):
    times = pd.date_range("2024-01-01 22:00", periods=len(values), freq="h")
    frame = pd.DataFrame({"time": times, "x": values, "ok": [value > 0 for value in values]})
    with path.open("wb") as file:
        getattr(frame, f"to_{kind}")(file)
    table = read_table(path, ReadOptions(decimal="comma"))  # stored numbers have no mark
    assert table.series("x").to_dict() == dict(zip(times.tz_localize("UTC"), values, strict=True))
    assert table.booleans("ok").tolist() == frame["ok"].tolist()
