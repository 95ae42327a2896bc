import pytest

from reservesim.experiments.study.process import Process

SCENARIO = """
days: 2
draws: 20
training_days: 0
market: {method: unaware, reliability: 0.9, offer_reliability: 0}
requirement: {up: {file: need.csv, column: up}}
penalty: {rule: none}
providers:
  firm: {kind: conventional, capacity_mw: 100, mttf_hours: null, price: 10, curve: constant}
  shaky:
    kind: conventional
    capacity_mw: 8
    mttf_hours: 12
    mttr_hours: 4
    strategy: own.py:Bidder
"""
STRATEGY = """
import os, pathlib, time
from reservesim.agents import Tranche

class Bidder:
    def __init__(self, price=5, fault=None):
        self.price, self.fault = price, fault
        print("a strategy may print")
        if marker := os.environ.get("HOLD_AND_MARK"):
            pathlib.Path(marker).write_text(str(os.getpid()))
            time.sleep(600)

    def tranches(self, spare):
        if self.fault == "raise":
            raise RuntimeError("no <b>offer</b> today")
        return [Tranche(4, self.price, 0.9)]
"""


@pytest.fixture(scope="session")
def write_market():
    """10 MW for 48 hours: 4 MW from `shaky` at 5 and 6 MW from `firm` at 10 cost 3,840."""

    def write(folder):
        folder.mkdir(exist_ok=True)
        hours = (f"2025-03-0{day} {hour:02}:00,10\n" for day in (1, 2) for hour in range(24))
        (folder / "need.csv").write_text("time,up\n" + "".join(hours))
        (folder / "own.py").write_text(STRATEGY)
        (folder / "market.yaml").write_text(SCENARIO)
        return folder / "market.yaml"

    return write


@pytest.fixture
def market(tmp_path, write_market):
    return write_market(tmp_path / "inputs")


@pytest.fixture
def calls(monkeypatch):
    """Do the runs in this process, which saves starting one, and list their seeds."""
    seeds = []

    def call(self, function, job):
        seeds.append(job.seed)
        return function(job)

    monkeypatch.setattr(Process, "call", call)
    monkeypatch.setattr("reservesim.experiments.study.runner.usable_cores", lambda: 1)
    return seeds
