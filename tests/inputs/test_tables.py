import gzip
import io
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from reservesim.inputs import (
    InputError,
    InputWarning,
    ReadOptions,
    limits,
    nearest,
    read_matrix,
    read_table,
)

CLEAN = "offer,volume,price\na,1,2.5\nb,3,4.5\n"


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


ROWS = [["offer", "volume", "price"], ["a", 1, 2.5], ["b", "3", "4,5"]]
SAVED = {
    "title": "Bids of 1 May, final\n\n" + CLEAN,
    "padded title": "Bids,,\n,,\n" + CLEAN,
    "title as wide as the table": "Bids,May,final\n\n" + CLEAN,
    "comments": "# made by hand, in May, for a test\n" + CLEAN + "# the end\n",
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "row of units": CLEAN.replace("price\n", "price\n,kW,EUR/MW\n").replace(",1,", ",1000,")
    .replace(",3,", ",3000,"),
    "joined files": "offer,volume,price\na,1,2.5\n\ufeffoffer,volume,price\nb,3,4.5\n",
    "trailing separators": CLEAN.replace("5\n", "5,\n"),
    "spaces": CLEAN.replace(",", " , "),
    "index": ",offer,volume,price\n0,a,1,2.5\n1,b,3,4.5\n",
    "wrapped header": 'offer,"volume\n(MW)",price\na,1,2.5\nb,3,4.5\n',
    "commas in headers": "offer;volume, MW;price, EUR\na;1,0;2,5\nb;3,0;4,5\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(bids=CLEAN),
    "notes sheet first": workbook(Notes=[["Read me"]], Bids=[["Bids"], [], *ROWS]),
}  # fmt: skip


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAVED)
def test_a_saved_file_reads_like_the_clean_one(table, name):
    data = table(SAVED[name])
    assert data.text("offer") == ["a", "b"]
    assert data.numbers("volume").tolist() == [1, 3]
    assert data.numbers("price").tolist() == [2.5, 4.5]


@pytest.mark.parametrize("extra", ["\nSource: the operator\n", "# c,5,6\n", "Total,4,7\n"])
def test_rows_that_are_left_out_are_named(table, extra):
    with pytest.warns(InputWarning, match="left out"):
        assert table(CLEAN + extra).text("offer") == ["a", "b"]


def test_a_provider_named_total_stays(table):
    assert table(CLEAN + "Total,5,3\n").text("offer") == ["a", "b", "Total"]


def test_names_that_look_the_same_are_the_same(column):
    names = ["Süd Wind", "Su\u0308d Wind", "Süd\xa0Wind", "Süd  Wind", "Süd Wi\u200bnd"]
    assert column(*names, where={"x": names[1]}).text("x") == ["Süd Wind"] * 5


def test_names_stay_text(table):
    names = ["#1", "007", "NA", "=1+1", "1e3"]
    assert table("offer,x\n" + "".join(f"{name},1\n" for name in names)).text("offer") == names


def test_no_row_is_taken_for_the_header_of_a_sparse_table(table):
    data = table("name,kind,mw\na,wind\nb,solar,some\nc,coal,5\n")
    assert data.text("name") == ["a", "b", "c"]


def test_places_count_every_line_of_the_file(table):
    assert table("Title\n\n" + CLEAN.replace("\nb", "\n\nb")).place(1).endswith("data.csv, row 6")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "row 3 has 3 cells"),
        ("a,b\n1,2,5\n3,4,5\n", "row 2 has 3 cells"),
        ('a,b\n"x,2\ny,4\n', "row 2: a quote is not closed"),
        ('a,b\n"x,2\ny,3\n"z",4\n', "row 2: a quote is not closed"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 4, "not a text file"),
        ("<!DOCTYPE html><html>Sign in</html>", "not a table"),
        (b"\xd0\xcf\x11\xe0 old", r"save it as \.xlsx"),
        (workbook(A=ROWS)[:900], "damaged"),
        (zipped(**{"xl/workbook.xml": "<"}), "not a sound workbook"),
        (zipped(a=CLEAN, b="x,y\n1,2\n"), "no parts of one table"),
        (zipped(mimetype="opendocument", content="<"), "holds no table"),
        (b"PAR1 cut short", "not sound Parquet"),
        (workbook(Up=ROWS, Down=ROWS), "'Up', 'Down'.*--sheet.*`sheet:`"),
        (b"a,b\n\x81\x8d,2\n", "line 2.*--encoding"),
    ],
    ids=lambda value: value if isinstance(value, str) else "binary",
)
def test_unreadable_files_say_why(table, content, message):
    with pytest.raises(InputError, match=message):
        table(content)


def test_a_missing_file_suggests_its_neighbour(saved):
    with pytest.raises(InputError, match=r"no such file; did you mean .*offers\.csv"):
        read_table(saved(CLEAN, "offers.csv").with_name("ofers.csv"))


def test_a_code_page_is_named_or_reported(table):
    content = "name,x\nŁódź,1\n".encode("cp1250")
    assert table(content, encoding="cp1250").text("name") == ["Łódź"]
    with pytest.warns(InputWarning, match=r"cp1252.*line 2.*--encoding"):
        table(content)


def test_sheets_and_percent_cells(saved):
    book = openpyxl.load_workbook(io.BytesIO(workbook(A=ROWS, B=[["n", "r (%)"], ["a", 0.9995]])))
    book["B"]["B2"].number_format = "0.00%"
    book.save(path := saved(b"", "book.xlsx"))
    data = read_table(path, ReadOptions(sheet="b"))
    assert data.probabilities("r").tolist() == [0.9995]
    assert data.place(0).endswith("book.xlsx, sheet 'B', row 2")


def test_a_folder_of_parquet_parts(tmp_path):
    for i in range(2):
        time = pd.Timestamp(f"2024-01-01 0{i + 1}:00", tz="Europe/Oslo")
        pd.DataFrame({"time": [time], "x": [i]}).to_parquet(tmp_path / f"{i}.parquet")
    series = read_table(tmp_path).series("x")
    assert [(time.hour, x) for time, x in series.items()] == [(0, 0), (1, 1)]


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("FILE_BYTES", 20, CLEAN),
        ("FILE_BYTES", 1000, gzip.compress(b"a" * 5000)),
        ("FILE_BYTES", 1000, zipped(a="a" * 5000)),
        ("TABLE_CELLS", 5, CLEAN),
        ("TABLE_CELLS", 5, workbook(A=ROWS)),
        ("TABLE_CELLS", 5, pd.DataFrame({"x": range(6)}).to_parquet()),
        ("TABLE_COLUMNS", 2, CLEAN),
        ("LINE_CHARACTERS", 10, CLEAN),
    ],
    ids=range(8),
)
def test_limits(table, monkeypatch, limit, value, content):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="more than"):
        table(content)


@pytest.mark.parametrize(
    ("name", "header", "fits"),
    [
        ("volume", "VOLUME_[MW]", True),
        ("volume", "Volume in MW", True),
        ("power_mw", "Power (kW)", True),
        ("mttf_hours", "MTTF [h]", True),
        ("price", "Price (per block)", True),
        ("mttf_hours", "MTTF (days)", False),
        ("capacity_mw", "Capacity (MWh)", False),
        ("Price (up)", "Price (down)", False),
        ("aFRR+", "aFRR-", False),
        ("offer", "offer price", False),
    ],
)
def test_names(column, name, header, fits):
    assert column("1", header=header).has(name) is fits


def test_unknown_and_doubtful_names(table):
    with pytest.raises(InputError, match="no column 'volme'; did you mean 'volume'"):
        table(CLEAN).numbers("volme")
    with pytest.raises(InputError, match="fits the columns"):
        table("x,x\n1,2\n").numbers("x")
    with pytest.raises(InputError, match=r"no row with 'c' in 'offer'; it has 'a', 'b'"):
        table(CLEAN, where={"offer": "c"})
    assert nearest("zebra", ["volume", "price"]) is None


@pytest.mark.parametrize("wrong", [{"decimal": ";"}, {"date_order": "dmy"}, {"encoding": "hex"}])
def test_wrong_options(wrong):
    with pytest.raises(InputError, match="is unknown"):
        ReadOptions(**wrong)


@pytest.mark.parametrize(
    "text",
    [
        ",a,b\na,1,0.5\nb,0.5,1\n",
        "provider;B;A\na;0,5;1\nb;1;0,5\n",
        "a,b\n1,0.5\n0.5,1\n",
        ",a,b\na,100%,\nb,50%,100%\n",
    ],
)
def test_matrices(saved, text):
    matrix = read_matrix(saved(text))
    assert list(matrix.index) == list(matrix.columns) == ["a", "b"]
    np.testing.assert_array_equal(matrix, [[1, 0.5], [0.5, 1]])


def test_a_matrix_with_numbers_for_names_keeps_its_orientation(saved):
    assert read_matrix(saved(",1,2\n1,1,0.2\n2,0.3,1\n")).loc["1", "2"] == 0.2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b\na,1,0\n", "1 rows and 2 columns"),
        (",a,b\na,1,0\nc,0,1\n", "row 3: the header has no 'c'"),
        (",a,b\na,1,0\na,0,1\n", "'a' names 2 rows"),
        (",a,b\na,1,\nb,,1\n", "row 2: the value for 'a' and 'b' is missing"),
        (",a,b\na,1,0\nb,x,1\n", "row 3: value x is not a number"),
    ],
)
def test_bad_matrices(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_matrix(saved(text))


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, reservesim.inputs; print({'numpy', 'yaml', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_stray_byte_in_utf8_is_refused_and_not_read_as_another_code_page(tmp_path):
    path = tmp_path / "names.csv"
    path.write_bytes("name,mw\nÆrø,1\nb".encode() + b"\xe9,2\n")
    with pytest.raises(InputError, match="line 3: the text is not UTF-8"):
        read_table(path)
