"""`reservesim clear`, from a file to what it prints and its exit code."""

import json
import sys
import warnings

import pandas as pd
import pytest

from reservesim.cli.main import main
from reservesim.experiments.offer_books import BOOKS

HEADER = "offer,volume,price,reliability"
WIND = f"{HEADER},source\nw1,10,1,0.9,wind\nw2,10,2,0.9,wind\ns,10,5,0.9,solar\n"
NEED = "--volume 10 --reliability 99% --blocks 1"


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def run(flags, text=None, path="offers.csv"):
        if text is not None:
            (tmp_path / path).write_text(text, encoding="utf-8")
        monkeypatch.setattr(sys, "argv", ["reservesim", "clear", str(path), *flags.split()])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capfd.readouterr()

    return run


@pytest.mark.parametrize("flags", ["", "--engine pyomo", "--method minlp"])
def test_json_is_all_that_is_printed(run, flags):
    flags += " --volume 100 --reliability 0.99 --blocks 1 --json"
    code, out, _ = run(flags, path=BOOKS / "motivating.csv")
    result = json.loads(out)
    assert (code, result["cost"], result["procured_mw"], result["secured_mw"]) == (
        0,
        4600,
        300,
        100,
    )
    block = {"volume_mw": 100, "reliability": pytest.approx(0.991), "offers": ["4", "5", "6"]}
    assert result["blocks"] == [block]
    assert result["delivery_probability"] == pytest.approx(0.991)


def test_a_requirement_that_is_not_met_is_printed_and_exits_with_3(run):
    code, out, _ = run("--volume 25 --reliability 0.99 --blocks 1", WIND)
    assert code == 3
    assert "10 MW, 15 MW short" in out
    assert run("--volume 10 --reliability 0.99 --json", HEADER + "\n")[0] == 3


def test_correlation_from_a_flag_and_from_a_file(run, tmp_path):
    _, out, err = run(f"{NEED} --json --source-correlation wind=0.6", WIND)
    assert "add --tighten" in err
    (tmp_path / "matrix.csv").write_text(",w1,w2\nw1,1,0.6\nw2,0.6,1\n")
    by_file = json.loads(run(f"{NEED} --json --correlation matrix.csv")[1])
    assert by_file["delivery_probability"] == pytest.approx(json.loads(out)["delivery_probability"])
    code, out, err = run(f"{NEED} --json --correlation matrix.csv --tighten")
    assert (code, err) == (0, "")
    assert json.loads(out)["delivery_probability"] >= 0.99


def test_fairness_is_reported_for_a_restricted_method(run):
    assert "Displaced             w2 (10 MW)" in run(f"{NEED} --method source", WIND)[1]
    assert json.loads(run(f"{NEED} --method source --json")[1])["fairness"]["extra_cost"] == 30


def test_an_operators_bid_list(run, tmp_path):
    pd.DataFrame(
        {
            "PRODUCT": ["NEGPOS_04_08", "NEGPOS_00_04", "NEGPOS_00_04", "NEGPOS_00_04"],
            "OFFERED_CAPACITY_PRICE_[EUR/MW]": [0.0, 1.5, 2.0, 90.0],
            "OFFERED_CAPACITY_[MW]": [50, 10, 12, 10],
            "NOTE": [None, None, "INDIVISIBLE", None],
        }
    ).to_excel(tmp_path / "bids.xlsx", index=False)
    flags = f"{NEED} --json --where PRODUCT=NEGPOS_00_04 --default-reliability 95% "
    flags += "--column volume=OFFERED_CAPACITY_[MW] --column price=OFFERED_CAPACITY_PRICE_[EUR/MW]"
    code, out, err = run(flags, path="bids.xlsx")
    assert (code, json.loads(out)["awards"]) == (0, {"row 3": 10, "row 4": 12})
    assert "1 of 3 offers as indivisible" in err


def test_a_misspelt_provider_column_is_pointed_out(run):
    assert "provider=provder" in run(NEED, f"{HEADER},provder\na,10,1,1,p\n")[2]


def test_one_source_in_two_spellings_is_one_source(run):
    _, out, err = run(f"{NEED} --method source --json", WIND.replace("wind", "Wind.", 1))
    assert json.loads(out)["awards"] == {"s": 10, "w1": 10}
    assert "'Wind.' is read as 'wind'" in err


def test_only_certain_offers_print_as_certain(run):
    rows = "".join(f"\n{name},10,1,0.999999999" for name in "ab")
    assert "above 99.99999999 %" in run(f"{NEED} --reliability 0.99999999999", HEADER + rows)[1]
    assert "probability  100 %" in run(NEED, f"{HEADER}\na,10,1,1")[1]


def test_the_chance_of_a_shortfall_is_given_without_a_row_of_nines(run):
    rows = "".join(f"\n{name},10,1,0.998" for name in "ab")
    out = run(f"{NEED} --reliability 99.95%", HEADER + rows)[1]
    assert "0.0004 %, where 0.05 % is allowed" in out


def test_names_stay_text(run, tmp_path):
    _, out, _ = run(f"{NEED} --plot stack.html", f"{HEADER}\n[red]<i>\x1b[2Jx,10,1,1\n")
    assert "[red]<i>" in out
    assert "\x1b" not in out
    assert "lt;i" in (tmp_path / "stack.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        ("a,10,1,0.9\nb,-5,1,0.9", "", ["offers.csv, row 3", "-5"]),
        ("a,10,NaN,0.9", "", ["row 2", "price"]),
        ("a,10,1,0.9\nb,10,1,1.2", "", ["row 3", "1.2"]),
        ("a,10,1,0.9\nb,10,1,", "", ["row 3", "reliability"]),
        ("a,10,1,0.9\nb,1,1,0.9\na,1,1,0.9", "", ["row 4", "'a' appears twice"]),
        ("a,10,1,0.9\n,1,1,0.9", "", ["row 3", "no name"]),
        (None, "", ["offers.csv"]),
        ("a,10,1,0.9", "--blocks many", ["--blocks"]),
        ("a,10,1,0.9", "--blocks 99999999", ["2,000"]),
        ("a,10,1,0.9", "--volume nan", ["volume"]),
        ("a,10,1,0.9", "--reliability 1.5", ["--reliability"]),
        ("a,10,1,0.9", "--column size=volume", ["no field 'size'"]),
        ("a,10,1,0.9", "--source-correlation wind=0.5", ["--source-correlation", "'wind'"]),
        ("a,10,1,0.9", "--limit-source wind", ["--limit-source"]),
        ("a,10,1,0.9", "--plot offers.csv", ["offers.html"]),
        ("a,10,1,0.9", "--export-model offers.csv", [".lp"]),
    ],
)
def test_bad_input_exits_with_2_and_names_the_place(run, rows, flags, words):
    code, out, err = run(f"{NEED} {flags}", rows and f"{HEADER}\n{rows}\n")
    assert (code, out) == (2, "")
    assert all(word in err for word in words), err


AUCTIONS = """time,direction,offer,provider,volume,price,reliability
2024-01-01T00:00+01:00,up,a-1,a,10,1,0.999
2024-01-01T00:00+01:00,down,a-1,a,10,2,0.999
2024-01-01T01:00+01:00,up,a-1,a,4,3,0.999
2024-01-01T00:00+01:00,up,b-1,b,10,4,0.999
"""


def test_by_clears_each_book_as_where_does(run):
    code, out, err = run(f"{NEED} --json --by time --by Direction", AUCTIONS)
    books = json.loads(out)["books"]
    assert (code, err, [book["cost"] for book in books]) == (3, "", [10, 20, 12])
    for book in books:
        picked = " ".join(f"--where {name}={value}" for name, value in book.pop("by").items())
        assert json.loads(run(f"{NEED} --json {picked}")[1]) == book
    assert "direction = down\n10 MW at 99 % is met" in run(f"{NEED} --by time --by direction")[1]
    assert run(f"{NEED} --by time --by direction --plot a.html")[0] == 2


def test_merged_auctions_are_pointed_out(run):
    text = AUCTIONS.replace("offer,", "label,")
    assert "--by 'time' --by 'direction'" in run(NEED, text)[2]
    assert "with --by 'direction'," in run(f"{NEED} --by time")[2]
    assert "--by 'time'" in run(NEED, AUCTIONS)[2]


@pytest.mark.parametrize(
    ("header", "whole", "part", "flags"),
    [
        ("Divisible", "No", "Yes", ""),
        ("Divisible", "No", "", "--column indivisible=Divisible"),
        ("Teilbarkeit", "Nein", "Ja", ""),
        ("Teilbarkeit", "nicht teilbar", "teilbar", ""),
        ("is_divisible", "", "x", ""),
        ("Unteilbar", "x", "", ""),
        ("Partial", "false", "true", "--column divisible=Partial"),
    ],
)
def test_divisibility_is_read_the_right_way_round(run, header, whole, part, flags):
    text = f"{HEADER},{header}\nbig,30,2,0.999,{whole}\nsmall,10,3,0.999,{part}\n"
    assert json.loads(run(f"{NEED} --json {flags}", text)[1])["awards"] == {"small": 10}


def test_the_flags_of_real_markets(run):
    flags = "--method unaware --overbuy 20% --max-share 0.55 --step 1 --min-bid 2 --json"
    text = f"{HEADER}\na,10,1,1\nb,1,1,1\nc,4.5,2,1\n"
    result = json.loads(run(f"{NEED} {flags} --backstop-price 90", text)[1])
    assert (result["awards"], result["backstop_mw"]) == ({"a": 5, "c": 4}, 2.5)
    assert result["reasons"] == {"b": "smaller than the minimum bid or step"}
    assert "--overbuy has no effect on milp" in run(f"{NEED} --overbuy 0.1")[2]


def test_not_met_beside_a_high_delivery_probability_is_explained(run):
    text = HEADER + "".join(f"\n{name},9,1,0.9" for name in "abcdefg")
    code, out, err = run("--volume 10 --reliability 0.9999 --blocks 1", text)
    assert (code, err) == (3, "")
    # Two blocks of five offers secure 18 MW, yet any three of ten offers deliver 19 MW.
    text = HEADER + "".join(f"\n{name},9,1,0.8" for name in "abcdefghij")
    code, out, err = run("--volume 19 --reliability 0.999 --blocks 2", text)
    assert (code, "NOT met" in out) == (3, True)
    assert "do deliver 19 MW" in err
    assert run("--volume 19 --reliability 0.999 --method pooled")[0] == 0
