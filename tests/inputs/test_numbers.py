import numpy as np
import pytest

from reservesim.inputs import InputError, InputWarning, parse_probability


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1.234", "1.000.000"], [1234, 1e6]),
        (["0,123"], [0.123]),
        (["1 234,5", "−2", "(3)", "4-", "+5"], [1234.5, -2, -3, -4, 5]),
        (["1e3", "1,5E-3"], [1000, 0.0015]),
        (["€12.50", "-$3", "4 EUR"], [12.5, -3, 4]),
        (["500 kW", "2 MW", "0.1GW"], [0.5, 2, 100]),
    ],
)
def test_numbers(column, cells, expected):
    assert column(*cells).numbers("x").tolist() == expected


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1,234"], r"row 2: x 1,234 is ambiguous.*--decimal.*`decimal:`"),
        (["7", "1.234"], r"row 3: x 1\.234 is ambiguous"),
        (["1.5", "2,5"], r"row 3: x 2,5 has another decimal mark than 1\.5 in row 2"),
        (["1", "NaN"], "row 3: x NaN is missing"),
        (["inf"], "is not a number"),
        (["1e999"], "too large"),
        (["1,23,4"], "is not a number"),
        (["1 2"], "is not a number"),
        (["50%"], "is a percentage"),
        (["5 kW", "6"], "has no unit"),
        (["5 MW", "6 MWh"], "has another unit"),
        (["-1"], "row 2: x -1 is below 0"),
        (["\x1b[31m"], r"'\\x1b\[31m' is not a number"),
    ],
)
def test_bad_numbers(column, cells, message):
    with pytest.raises(InputError, match=message):
        column(*cells).numbers("x", minimum=0)


def test_the_rest_of_the_file_settles_a_doubt(table):
    assert table("x;y\n1.234;0,5\n").numbers("x").tolist() == [1234]
    assert table("x;y\n1.234;0.5\n").numbers("x").tolist() == [1.234]
    assert table("x;y\n1.234;a\n1,5;b\n", where={"y": "a"}).numbers("x").tolist() == [1234]


def test_a_stated_mark_is_checked(column):
    with pytest.raises(InputError, match="not a number with the decimal mark ','"):
        column("1.5", decimal="comma").numbers("x")


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("x (kW)", 0.5),
        ("x_gw", 5e5),
        ("xKW", 0.5),
        ("Power / kW", 0.5),
        ("Wind/kW", 0.5),
        ("x in kilowatts", 0.5),
        ("x [kWh]", 0.5),
        ("x (kW/min)", 0.5),
    ],
)
def test_prefixes_become_mega(column, header, expected):
    assert column("500", header=header).numbers(header).tolist() == [expected]


@pytest.mark.parametrize(
    "header", ["price (EUR/kW)", "Price per kW", "price (per kW)", "price kr/kWh", "price [kW]"]
)
def test_a_price_per_kw_becomes_one_per_mw(column, header):
    with pytest.warns(InputWarning, match="multiplied by 1000"):
        assert column("0.02", header=header).numbers("price").tolist() == [20]


def test_what_only_looks_like_a_unit(column):
    assert column("2", header="500 kW turbine").numbers("500 kW turbine").tolist() == [2]
    with pytest.warns(InputWarning, match="ends in a unit"):
        column("2", header="Zone W").numbers("Zone W")


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("x", ["0.95", "1", "0"], [0.95, 1, 0]),
        ("x", ["99,995", "100"], [0.99995, 1]),
        ("x", ["1", "2", "99"], [0.01, 0.02, 0.99]),
        ("x", ["99.95%", "0.9"], [0.9995, 0.9]),
        ("x (%)", ["95", "0.5"], [0.95, 0.005]),
    ],
)
def test_probabilities(column, header, cells, expected):
    assert column(*cells, header=header).probabilities("x").tolist() == expected


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("x", ["0.9", "1.2"], "row 3: x 1.2 is above 1; write 0.95 or 95%"),
        ("x", ["1.2"], "above 1"),
        ("x", ["0.9", "0.8", "95"], "row 4: x 95 is above 1"),
        ("x", ["90", "80", "0.95"], "row 4: x 0.95 is a fraction"),
        ("x", ["90", "1"], "1% or certainty"),
        ("x", ["101"], "above 100%"),
        ("x", ["-0.1"], "below 0"),
        ("x (%)", ["0.95"], "may be a fraction"),
    ],
)
def test_bad_probabilities(column, header, cells, message):
    with pytest.raises(InputError, match=message):
        column(*cells, header=header).probabilities("x")


@pytest.mark.parametrize("value", [0.9995, "99.95%", 99.95, " 99,95 % ", "9.995e-1"])
def test_one_probability(value):
    assert parse_probability(value) == 0.9995


@pytest.mark.parametrize("value", [1.2, -0.1, 101, "high", True, None, float("nan"), "", [0.9]])
def test_one_bad_probability(value):
    with pytest.raises(InputError, match=r"write 0\.95 or 95%"):
        parse_probability(value)


def test_booleans(column):
    assert column("TRUE", "no", "1", "0").booleans("x").tolist() == [True, False, True, False]
    np.testing.assert_array_equal(column("1", "").booleans("x", allow_missing=True), [1, np.nan])
    with pytest.raises(InputError, match="row 3: x 2 is neither"):
        column("1", "2").booleans("x")
