import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from reservesim.cli.main import app
from reservesim.inputs import InputError
from reservesim.simulator import load_scenario, simulate

HEADER = "time,provider,reliability,available\n"


def run(*arguments):
    return CliRunner().invoke(app, ["audit", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def log():
    """One provider fails late on 2 January in Los Angeles, when it is 3 January in UTC."""
    times = pd.date_range("2025-01-01", periods=96, freq="h", tz="America/Los_Angeles")
    sound = pd.DataFrame({"time": times, "provider": "007", "reliability": 0.9, "available": True})
    late = (times.day == 2) & (times.hour >= 20)
    return pd.concat([sound, sound.assign(provider="[red]b", reliability=1.0, available=~late)])


@pytest.mark.parametrize("name", ["log.csv", "log.parquet", "offers.parquet/part-0.parquet"])
def test_json_from_each_kind_of_log_keeps_its_own_days(tmp_path, log, name):
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    (log.to_csv if path.suffix == ".csv" else log.to_parquet)(path, index=False)
    sound, false = json.loads(run(tmp_path if "/" in name else path, "--json").stdout)["providers"]
    assert (sound["provider"], sound["observations"], sound["realized"]) == ("007", 96, 1)
    assert (sound["flagged"], sound["first_flagged"]) == (False, None)
    assert sound["low"] == pytest.approx(0.025 ** (1 / 4))
    assert (false["flagged"], false["first_flagged"]) == (True, "2025-01-02")
    assert false["realized"] == pytest.approx(92 / 96)


def test_table_and_plot(tmp_path, log):
    log.to_csv(tmp_path / "log.csv", index=False)
    text = run(tmp_path / "log.csv", "--plot", tmp_path / "c.html", "--false-alarm", "1%").stdout
    assert text.index("[red]b") < text.index("007")
    assert "Flagged: 1 of 2" in text and "reaches 100" in text
    assert "Stated reliability" in (tmp_path / "c.html").read_text(encoding="utf-8")


def test_names_that_look_alike_are_one_provider(tmp_path):
    names = ["Å farm", "A\u030a\xa0farm", "å farm"]
    rows = "".join(f"2025-01-0{day},{name},0.9,1\n" for day, name in enumerate(names, 1))
    (tmp_path / "log.csv").write_text(HEADER + rows, encoding="utf-8")
    result = run(tmp_path / "log.csv", "--json")
    assert [row["observations"] for row in json.loads(result.stdout)["providers"]] == [2, 1]
    assert "audited apart" in result.stderr


def test_awarded_offers_alone_are_judged_as_the_simulation_judges_them(tmp_path):
    changes = {"days": 2, "draws": 10, "market.method": "unaware", "timezone": "Asia/Tokyo"}
    own = simulate(load_scenario("example", changes), tmp_path / "out").providers
    found = json.loads(run(tmp_path / "out", "--awarded", "--json").stdout)["providers"]
    found = pd.DataFrame(found)
    expected = own.loc[own["observations"] > 0, ["provider", "observations", "low", "e_value"]]
    pd.testing.assert_frame_equal(found[expected.columns], expected.reset_index(drop=True))


def test_unobserved_rows_are_left_out_with_a_warning(tmp_path):
    (tmp_path / "log.csv").write_text(HEADER + "2025-01-01,a,0.9,1\n2025-01-02,a,0.9,\n")
    result = run(tmp_path / "log.csv", "--json")
    assert json.loads(result.stdout)["providers"][0]["observations"] == 1
    assert "row 3: available is empty" in result.stderr


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("", [], "no rows"),
        ("2025-01-01,,0.9,1", [], "row 2: provider is empty"),
        ("2025-01-01,a,0.9,", [], "empty in every row"),
        ("2025-01-01,a,1.2,1", [], "row 2"),
        ("2025-01-01,a,0.9,maybe", [], "row 2"),
        ("2025-01-01,a,0.9,1", ["--false-alarm", "0"], "--false-alarm"),
    ],
)
def test_bad_input_is_named(tmp_path, rows, options, message):
    (tmp_path / "log.csv").write_text(HEADER + rows)
    with pytest.raises(InputError, match=message):
        run(tmp_path / "log.csv", *options)
