"""Folders that are there already. format-1 was written by reservesim 0.1.0."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from reservesim.cli.main import app
from reservesim.experiments import load_study_results, run_study
from reservesim.inputs import InputError, InputWarning

TABLES = ("runs", "providers", "means", "differences", "best")


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "released")


def contents(folder):
    return {p: p.read_bytes() for p in folder.rglob("*") if p.is_file() and p.name != ".lock"}


def test_a_released_study_opens_whole_and_is_not_rewritten(released, tmp_path):
    before, results = contents(released), load_study_results(released)
    for name in TABLES:
        stored = pd.read_parquet(released / f"{name}.parquet")
        pd.testing.assert_frame_equal(getattr(results, name), stored)
    assert list(results.runs["cost"]) == [48 * (4 * price + 60) for price in (5, 5, 9, 9)]

    for command, *options in (
        ("report", "--out", tmp_path / "page.html"),
        ("export", "--out", tmp_path / "study.xlsx"),
    ):
        arguments = [command, str(released), *map(str, options)]
        assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "stored results of reservesim 0.1.0" in page and "<td>+768</td>" in page
    sheets = pd.read_excel(tmp_path / "study.xlsx", sheet_name=None)
    assert [len(sheets[name]) for name in TABLES] == [len(getattr(results, n)) for n in TABLES]
    assert contents(released) == before


@pytest.mark.parametrize("prices", [[5, 9], [5, 7], [1]])
def test_two_versions_are_never_mixed(released, market, calls, prices):
    before, key = contents(released), "providers.{provider}.price"
    with pytest.raises(InputError, match=r"run with reservesim 0\.1\.0 and this is"):
        run_study({"scenario": str(market), "follow": "shaky", "vary": {key: prices}}, released)
    assert contents(released) == before and not calls


def test_a_stopped_study_opens_with_the_runs_that_it_has(released):
    for name in TABLES:
        (released / f"{name}.parquet").unlink()
    next(released.glob("runs/*-1.json")).unlink()
    with pytest.warns(InputWarning, match="1 of 4 runs are missing"):
        means = load_study_results(released).means.query("measure == 'cost'")
    assert (list(means["value"]), sorted(means["runs"])) == ([3840, 4608], [1, 2])


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("study.json", "{", "study.json is damaged"),
        ("study.json", '{"format": 1, "version": "0", "study": 3}', "study.json is damaged"),
        ("study.json", '{"format": 9, "version": "9", "study": {}}', "upgrade reservesim"),
        ("means.parquet", "x", "means.parquet is damaged"),
    ],
)
def test_damage_is_named(released, file, text, message):
    (released / file).write_text(text)
    with pytest.raises(InputError, match=message):
        load_study_results(released)
