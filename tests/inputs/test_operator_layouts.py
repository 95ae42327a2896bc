"""The layouts that grid operators publish, with made-up numbers."""

import io
import re
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from reservesim.inputs import InputError, InputWarning, on_grid


def hours(start, count, step="h"):
    return list(pd.date_range(start, periods=count, freq=step, tz="UTC"))


def entsoe(*ranges):
    rows = [f'"{when}","BZN|XX","{i}.50","n/e"' for i, when in enumerate(ranges)]
    return "\n".join(['"MTU (CET/CEST)","Area","Day-ahead (MW)","Intraday (MW)"', *rows])


def test_entsoe_spring(table):
    data = table(
        entsoe(
            "27/03/2022 00:00:00 - 27/03/2022 01:00:00 (CET)",
            "27/03/2022 01:00:00 (CET) - 27/03/2022 03:00:00 (CEST)",
            "27/03/2022 03:00:00 (CEST) - 27/03/2022 04:00:00",
            "27/03/2022 04:00:00 - 27/03/2022 05:00:00",
        )
    )
    assert list(data.series("day ahead").index) == hours("2022-03-26 23:00", 4)
    assert data.series("day ahead").tolist() == [0.5, 1.5, 2.5, 3.5]
    assert data.series("intraday").isna().all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("timezone", [None, "UTC", "Europe/Helsinki"])
def test_entsoe_autumn_follows_its_header_whatever_the_market_zone(table, timezone):
    text = entsoe(
        "30/10/2022 01:00:00 - 30/10/2022 02:00:00 (CEST)",
        "30/10/2022 02:00:00 (CEST) - 30/10/2022 02:00:00 (CET)",
        "30/10/2022 02:00:00 (CET) - 30/10/2022 03:00:00",
        "30/10/2022 03:00:00 - 30/10/2022 04:00:00",
    )
    assert list(table(text, timezone=timezone).times()) == hours("2022-10-29 23:00", 4)


def test_older_entsoe_keeps_an_empty_row_for_the_skipped_hour(table):
    rows = [
        f'"27.03.2022 0{h}:00 - 27.03.2022 0{h + 1}:00 (CET/CEST)","{value}"'
        for h, value in ((1, 5), (2, ""), (3, 7))
    ]
    series = table("\n".join(['"MTU","Wind [MW]"', *rows])).series("wind")
    assert series.to_dict() == dict(zip(hours("2022-03-27 00:00", 2), [5, 7], strict=True))


def test_elia(table):
    text = (
        "\ufeffDatetime,Resolution code,Offshore/onshore,Measured & Upscaled,Most recent P10,Flag\n"
        "13-02-2021 00:00,PT15M,Onshore,1.5,1,''\n13-02-2021 00:00,PT15M,Offshore,-2.25,0,''\n"
        "12-02-2021 23:45,PT15M,Offshore,30,20,''\n12-02-2021 23:45,PT15M,Onshore,4,3,''\n"
    )
    data = table(text, where={"offshore/onshore": "offshore"}, timezone="Europe/Brussels")
    series = data.series("measured & upscaled")
    assert list(series.index) == hours("2021-02-12 22:45", 2, "15min")
    assert series.tolist() == [30, -2.25]
    with pytest.raises(InputError, match=r"--where.*'Offshore/onshore' has 'Onshore', 'Offshore'"):
        table(text).series("measured & upscaled")


SMARD_DE = (
    "\ufeffDatum von;Datum bis;Wind Onshore [MWh] Berechnete Auflösungen\r\n"
    "30.10.2022 01:00;30.10.2022 02:00;11.111,25\r\n30.10.2022 02:00;30.10.2022 03:00;2.222,00\r\n"
    "30.10.2022 02:00;30.10.2022 03:00;333,50\r\n30.10.2022 03:00;30.10.2022 04:00;-\r\n"
)
SMARD_EN = (
    "\ufeffStart date;End date;Wind onshore [MWh] Calculated resolutions\r\n"
    "Oct 30, 2022 1:00 AM;Oct 30, 2022 2:00 AM;11,111.25\r\n"
    "Oct 30, 2022 2:00 AM;Oct 30, 2022 3:00 AM;2,222.00\r\n"
    "Oct 30, 2022 2:00 AM;Oct 30, 2022 3:00 AM;333.50\r\n"
    "Oct 30, 2022 3:00 AM;Oct 30, 2022 4:00 AM;-\r\n"
)


@pytest.mark.parametrize("text", [SMARD_DE, SMARD_EN], ids=["German", "English"])
def test_smard(table, text):
    series = table(text, timezone="Europe/Berlin").series("wind onshore")
    assert list(series.index) == hours("2022-10-29 23:00", 4)
    np.testing.assert_array_equal(series, [11111.25, 2222, 333.5, np.nan])
    with pytest.raises(InputError, match=r"row 4.*also in row 3.*--timezone"):
        table(text).series("wind onshore")


def test_smard_end_times_are_wrong_in_spring_and_do_not_change_the_power(table):
    text = (
        "Datum von;Datum bis;Wind [MWh]\n27.03.2022 01:30;27.03.2022 01:45;10,00\n"
        "27.03.2022 01:45;26.03.2022 02:00;20,00\n27.03.2022 03:00;27.03.2022 03:15;30,00\n"
    )
    assert table(text, timezone="Europe/Berlin").series("wind").tolist() == [40, 80, 120]


def test_fingrid_leaves_a_gap_where_a_row_is_missing(table):
    rows = [
        f'"2023-05-01T10:{m:02}:00.000Z";"2023-05-01T10:{m + 14}:59.000Z";{m}.125'
        for m in (0, 15, 45)
    ]
    text = "\n".join(['"startTime";"endTime";"Wind power - 15 min data"', *rows])
    series = table(text).series("Wind power - 15 min data")
    grid = on_grid(series, series.index[0], 4, 15, label="wind", allow_gaps=True)
    np.testing.assert_array_equal(grid, [0.125, 15.125, np.nan, 45.125])


def test_energinet(table):
    data = table(
        "HourUTC;HourDK;PriceArea;ImbalanceMWh;ImbalancePriceEUR;PriceUpDKK\n"
        "2022-10-30 02:00;2022-10-30 03:00;DK9;0,000000;1,000000;\n"
        "2022-10-30 01:00;2022-10-30 02:00;DK9;-12,500000;50,250000;\n"
        "2022-10-30 00:00;2022-10-30 02:00;DK9;7,000000;40,000000;\n",
        timezone="Europe/Copenhagen",
    )
    assert data.series("imbalance").to_dict() == dict(
        zip(hours("2022-10-30 00:00", 3), [7, -12.5, 0], strict=True)
    )
    assert data.times("HourDK").equals(data.times())
    assert data.series("PriceUpDKK").isna().all()


def test_regelleistung_workbook_that_claims_to_be_one_cell(table):
    book, plain, patched = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(
        ["DATE_FROM", "PRODUCT", "OFFERED_CAPACITY_PRICE_[EUR/MW]", "OFFERED_CAPACITY_[MW]", "NOTE"]
    )
    for product, price, mw, note in (("A", 1.234, 5, ""), ("B", 2, 6, ""), ("A", 0, 7, "WHOLE")):
        book.active.append([datetime(2022, 5, 6), product, price, mw, note])
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(patched, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb'ref="A1:\w+"', b'ref="A1"', source.read(name)))
    bids = table(patched.getvalue(), where={"product": "A", "date_from": "2022-05-06"})
    assert bids.numbers("offered capacity").tolist() == [5, 7]
    assert bids.numbers("offered capacity price").tolist() == [1.234, 0]
    assert bids.text("note") == ["", "WHOLE"]
    assert bids.place(1).endswith("data.csv, row 4")


def three_hours(row):
    return "".join(row.format(time=f"2024-06-13 0{i}:00", x=i + 1) + "\n" for i in range(3))


@pytest.mark.parametrize(
    "closing", ["Summa;;6;", "Yhteensä;9;5", "Kopā;;6", "Totaal;;6\nGemiddelde;;2\nMax;;3"]
)
def test_closing_rows_in_other_languages(table, closing):
    with pytest.warns(InputWarning, match="left out as a row of totals"):
        data = table("Datum;Pris;Total;\n" + three_hours("{time};1,5;{x}") + closing)
    assert data.series("Total").tolist() == [1, 2, 3]


def test_a_last_row_that_is_no_total_is_refused(table):
    with pytest.raises(InputError, match=r"row 5.*not a time"):
        table("Datum;x\n" + three_hours("{time};{x}") + "later;4").series("x")


@pytest.mark.parametrize(
    "header",
    [
        ",Solar,Wind,Wind\n,Actual,Actual,Consumption\n",
        "type,Solar,Wind,Wind\nkind,Actual,Actual,Consumption\ntime,,,\n",
        ",Solar,Wind,\ntime,Actual,Actual,Consumption\n",
        "time,Solar,Wind,\n,Actual,Actual,Consumption\nUTC,MW,MW,MW\n",
    ],
)
def test_several_header_rows(table, header):
    data = table(header + three_hours("{time},7,{x},8"))
    assert data.series("Wind Actual").to_dict() == dict(
        zip(hours("2024-06-13", 3), [1, 2, 3], strict=True)
    )
    assert data.series("Wind Consumption").tolist() == [8] * 3
    assert data.series("Solar").tolist() == [7] * 3
    with pytest.raises(InputError, match=r"fits the columns 'Wind \(Actual\)"):
        data.series("Wind")


def test_marks_of_a_missing_value(table):
    text = "time\tx\n" + three_hours("{time}\t{x}\t") + "2024-06-13 03:00\t"
    assert table(text + "ND").series("x").isna().tolist() == [False, False, False, True]
    with pytest.raises(InputError, match="give --missing 'offline'"):
        table(text + "offline").series("x")
    with pytest.warns(InputWarning, match="give --missing -999.0"):
        table(text + "-999.0").series("x")
    for cell, marks in (("Offline", "offline"), ("-999.0", ["x", "-999"])):
        assert table(text + cell, missing=marks).series("x").sum() == 6


def test_an_aemo_report_of_several_tables(table):
    text = (
        "C,NEMP.WORLD,DISPATCHIS,AEMO,PUBLIC,2024/06/13,04:00:00\n"
        "I,DISPATCH,PRICE,5,SETTLEMENTDATE,RRP\nD,DISPATCH,PRICE,5,2024/06/13 04:05:00,9\n"
        "I,DISPATCH,REGIONSUM,8,SETTLEMENTDATE,DEMAND,LASTCHANGED\n"
        + "".join(
            f'D,DISPATCH,REGIONSUM,8,"2024/06/13 04:{m:02}:00",{m},"2024/06/13 04:00:07"\n'
            for m in (5, 10, 15, 20)
        )
        + 'C,"END OF REPORT",9\n'
    )
    with pytest.raises(InputError, match="'DISPATCH_REGIONSUM'; choose one with --sheet"):
        table(text)
    with pytest.warns(InputWarning, match="end of each interval"):
        read = table(text, sheet="DISPATCH_REGIONSUM", timezone="AEST").series("demand")
    assert read.to_dict() == dict(
        zip(hours("2024-06-12 18:00", 4, "5min"), [5, 10, 15, 20], strict=True)
    )


def test_parquet_times_are_read_without_looking_up_their_zone(table):
    """Arrow finds no zone at all on Windows, and nowhere does it find this one."""
    times = pa.array([1_718_236_800], pa.timestamp("s", "Nowhere/Unknown"))
    pq.write_table(pa.table({"time": times}), content := io.BytesIO())
    assert list(table(content.getvalue()).times()) == hours("2024-06-13", 1)
