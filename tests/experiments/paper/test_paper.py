"""The reference values of the paper's cases, and the command that writes them."""

import sys

import pandas as pd
import pytest
from typer.testing import CliRunner

from reservesim.cli.main import app
from reservesim.experiments.paper import cases as paper
from reservesim.experiments.paper.storage import storage_forecast
from reservesim.inputs import InputError

OPTIMA = {
    "motivating": [10_000, 4_600],
    "small": [3_960, 9_320, 9_320, 9_320],
    "large": [49_500, 146_000, 146_000, 146_000, 230_000, 193_000, 123_500, 123_500],
    "block-sizes": [1000 * k for k in (136, 142.5, 146, 155.5, 176.5, 189, 193, 203.5, 224.5)],
    "price-curves": [500, 1_500, 1_460.0, 1_437.9, 1_186.4, 481.3, 625.0],
}


def test_the_command_writes_every_value_beside_the_print(tmp_path):
    arguments = ["paper", "--out", str(tmp_path), "--time-limit", "2"]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    tables = {name: pd.read_csv(tmp_path / f"{name}.csv", index_col="row") for name in OPTIMA}
    for name, optima in OPTIMA.items():
        table = tables[name].drop("pooled", errors="ignore")
        assert table["cost"].tolist() == pytest.approx(optima, abs=0.05)
        assert (table.drop("minlp", errors="ignore")["gap"] <= paper.GAP).all()
    assert tables["motivating"].loc["milp", "promised_reliability"] == pytest.approx(0.991)
    assert tables["small"].loc["unaware", "promised_reliability"] == pytest.approx(0.9801)
    assert tables["large"].loc["minlp", "gap"] >= 0
    assert tables["large"].loc["pooled", "cost"] < 146_000

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<td>9,420.0</td><td>9,320.0</td>" in page
    assert "207,100.0" in result.stdout
    assert all((tmp_path / f"{name}.html").exists() for name in ("stack", "soe", "price-curves"))
    with pytest.raises(InputError, match="--overwrite"):
        CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_without_scip_the_other_rows_are_still_computed(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    table = paper.reproduce(paper.small_case()).table.set_index("row")
    assert "reservesim[scip]" in table.loc["minlp", "status"]
    assert table["cost"].isna().tolist() == [False, True, False, False]


def test_the_stores_tranches_follow_its_prediction_interval():
    soe, tranches = storage_forecast()
    assert (soe["soe_p99"] - soe["soe_p01"]).is_monotonic_increasing
    likely = tranches[tranches["reliability"] >= 0.9].groupby(["direction", "time"])["volume"].sum()
    # With no losses and one hour to sustain, MW up is the SOE and MW down the room above it.
    assert likely["up"].tolist() == pytest.approx(soe["soe_p10"][1:].tolist(), abs=0.5)
    assert likely["down"].tolist() == pytest.approx((200 - soe["soe_p90"][1:]).tolist(), abs=0.5)
