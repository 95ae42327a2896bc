"""A zip, a folder or a pattern of files is one table."""

import gzip
import shutil

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reservesim.inputs import InputError, InputWarning, ReadOptions, limits, read_series, read_table

pytestmark = pytest.mark.filterwarnings("error")
TIMES = pd.date_range("2024-10-26", periods=73, freq="h", tz="Europe/Oslo")
OSLO = ReadOptions(timezone="Europe/Oslo")


def rows(first, last, remark="a", value=str):
    lines = [f"{TIMES[i]:%F %R},{value(i)},{remark}\n" for i in range(first, min(last, len(TIMES)))]
    return "time,x,remark\n" + "".join(lines)


def folder_of(parent, **files):
    (folder := parent / "days").mkdir()
    for name, content in files.items():
        (folder / f"{name}.csv").write_text(content)
    return folder


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(["folder", "pattern", "zip", "zip of gzips"]),
    st.permutations("abc"),
    st.sampled_from([0, 1, 8, 30]),
    st.booleans(),
)
def test_daily_files_are_one_series(tmp_path_factory, kind, names, overlap, remarks_differ):
    days = zip(names, (0, 24, 49), (24, 49, 73), strict=True)
    files = {name: rows(a, b + overlap, name if remarks_differ else "a") for name, a, b in days}
    path = folder = folder_of(tmp_path_factory.mktemp("parts"), **files)
    (folder / "README.txt").write_text("Three days of made-up values")
    if kind == "zip of gzips":
        for file in folder.glob("*.csv"):
            file.write_bytes(gzip.compress(file.read_bytes()))
    if kind != "folder":
        path = folder / "*.csv" if kind == "pattern" else shutil.make_archive(folder, "zip", folder)
    assert read_series(path, "x", OSLO).to_dict() == dict(
        zip(TIMES.tz_convert("UTC"), range(73), strict=True)
    )


def test_files_that_disagree_are_both_named(tmp_path):
    folder = folder_of(tmp_path, a=rows(0, 5), b=rows(4, 9, value=lambda i: i + 1))
    with pytest.raises(InputError, match=r"b\.csv, row 2.*also in .*a\.csv, row 6.*differ in 'x'"):
        read_series(folder, "x")


def test_a_later_file_may_fill_a_gap_reorder_and_add_columns(tmp_path):
    later = "y;X;remark;time\n7;1,0;a;2024-10-26 01:00\n8;2,0;a;2024-10-26 02:00\n"
    data = read_table(folder_of(tmp_path, a=rows(0, 2, value=lambda i: "" if i else 0), b=later))
    assert data.series("x").tolist() == [0, 1, 2]
    assert data.series("y").isna().tolist() == [True, False, False]


def test_other_tables_are_not_joined_and_a_pattern_leaves_them_out(tmp_path):
    folder = folder_of(tmp_path, x1=rows(0, 2), x2=rows(2, 4), y=rows(0, 4).replace(",x", ",y"))
    with pytest.raises(InputError, match="no parts of one table; name one file, or a pattern"):
        read_table(folder)
    assert read_series(folder / "x*.csv", "x").tolist() == [0, 1, 2, 3]
    with pytest.raises(InputError, match="fits no file"):
        read_table(folder / "z*.csv")


def test_files_that_state_different_units_are_refused(tmp_path):
    folder = folder_of(tmp_path, a="# x in kW\n" + rows(0, 2), b="# x in MW\n" + rows(2, 4))
    with pytest.raises(InputError, match="different units"):
        read_series(folder, "x")


def test_rows_without_a_date_count_once_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="counted once"):
        assert len(read_table(folder_of(tmp_path, a="n,x\na,1\na,1\n", b="n,x\na,1\nb,2\n"))) == 3


@pytest.mark.parametrize(
    ("limit", "value"), [("FILE_BYTES", 900), ("TABLE_CELLS", 90), ("FILES", 1)]
)
@pytest.mark.parametrize("packed", ["", "zip", "gzip"])
def test_the_limits_apply_to_the_sum(tmp_path, monkeypatch, limit, value, packed):
    path = folder_of(tmp_path, a=rows(0, 24), b=rows(48, 72))
    monkeypatch.setattr(limits, limit, value)
    assert len(read_table(path / "a.csv")) == 24
    for file in path.iterdir() if packed == "gzip" else ():
        file.write_bytes(gzip.compress(file.read_bytes()))
    with pytest.raises(InputError, match="more than the limit"):
        read_table(shutil.make_archive(path, "zip", path) if packed == "zip" else path)
