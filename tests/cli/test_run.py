import json
import subprocess
import sys

import pandas as pd

NOISY = """
class Noisy:
    def tranches(self, spare):
        print("thinking")
        return []
"""


def reservesim(*arguments, cwd):
    command = [sys.executable, "-c", "from reservesim.cli.main import main; main()", *arguments]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True)


def test_init_and_run_beside_a_users_own_agents_file(tmp_path):
    (tmp_path / "agents.py").write_text(NOISY)
    assert reservesim("init", "case", cwd=tmp_path).returncode == 0
    noisy = "providers.hydro.strategy=agents.py:Noisy"
    run = ("run", "case/scenario.yaml", "--out", "out", "--days", "1", "--seed", "3")
    done = reservesim(*run, "--set", "draws=100", "--set", noisy, "--json", cwd=tmp_path)
    summary = json.loads(done.stdout)
    offers = pd.read_parquet(tmp_path / "out/offers.parquet")
    assert (summary["periods"], summary["providers"]) == (24, 11)
    assert abs(summary["cost"] - (offers["awarded"] * offers["price"]).sum()) < 1e-6
    assert set(summary["markets"]["up"]["realized_reliability"]) == {"value", "low", "high"}
    assert json.loads((tmp_path / "out/run.json").read_text())["seed"] == 3
    assert (tmp_path / "out/report.html").is_file()

    for arguments, message in ((run, "already holds results"), (("init", "case"), "left alone")):
        refused = reservesim(*arguments, cwd=tmp_path)
        assert (refused.returncode, refused.stdout) == (2, "")
        assert message in refused.stderr
        assert "Traceback" not in refused.stderr
