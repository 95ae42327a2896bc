"""Studies of objects, as a notebook passes them."""

import subprocess
import sys
import threading
from dataclasses import dataclass

import pytest

from reservesim.agents import Tranche
from reservesim.experiments import load_study_results, run_study
from reservesim.inputs import InputError

KEY = "providers.shaky.strategy"
NOTEBOOK = """
from dataclasses import dataclass, field
import helper
from reservesim.agents import Tranche
from reservesim.experiments import run_study

@dataclass
class Tiring:
    offers = []  # of the class
    own: list = field(default_factory=list)
    tags: frozenset = frozenset("abcdef")

    def tranches(self, spare):
        self.own.append(1), self.offers.append(1), helper.SEEN.append(1)
        fresh = max(len(self.own), len(self.offers), len(helper.SEEN)) <= 48
        return [Tranche(4, helper.price() if fresh else 9, 0.9)]

study, mine = {"scenario": "market.yaml", "replications": 3}, Tiring()
results = run_study(study, "out", workers=2, strategies={"shaky": mine})
print(results.reused, len(mine.own), *results.runs["cost"])
"""


@dataclass
class Priced:
    price: float

    def tranches(self, spare):
        return [Tranche(4, self.price, 0.9)]


def cost(price):
    return 48 * (4 * price + 6 * 10)


def test_a_notebooks_class_runs_fresh_on_workers_and_is_known_again_in_a_new_session(market):
    market.with_name("helper.py").write_text("SEEN = []\ndef price():\n    return 7\n")

    def session(blank_lines):
        command = [sys.executable, "-c", "\n" * blank_lines + NOTEBOOK]
        done = subprocess.run(command, cwd=market.parent, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return list(map(float, done.stdout.split()))

    assert session(0) == [0, 0, *[cost(7)] * 3]
    assert session(5) == [3, 0, *[cost(7)] * 3]


def test_objects_with_other_state_or_code_are_not_mixed_with_stored_runs(market, calls, tmp_path):
    def made(source):
        exec(f"class Own:\n def tranches(self, spare): return [Tranche(4, {source}, .9)]", names)
        return names["Own"]()

    def run(strategy, out="out"):
        strategies = {"shaky": strategy} if strategy else None
        return run_study({"scenario": str(market)}, tmp_path / out, strategies=strategies)

    names = {"__name__": "__main__", "Tranche": Tranche, "PRICE": 6}
    assert run(Priced(6)).runs["cost"][0] == run(made("PRICE"), "code").runs["cost"][0] == cost(6)
    assert run(Priced(6)).reused == run(made("PRICE"), "code").reused == 1
    edited = made("PRICE + 1")
    for other, out in ((Priced(7), "out"), (None, "out"), (edited, "code")):
        with pytest.raises(InputError, match="other Python objects"):
            run(other, out)
    names["PRICE"] = 8
    with pytest.raises(InputError, match="other Python objects"):
        run(made("PRICE"), "code")


def test_objects_can_be_compared_with_each_other(market, calls, tmp_path):
    study = {"scenario": str(market), "vary": {KEY: [Priced(6), Priced(8), Priced(8)]}}
    run_study(study, tmp_path / "out")
    runs = load_study_results(tmp_path / "out").runs
    assert list(runs[KEY]) == ["Priced(price=6)", "Priced(price=8)", "Priced(price=8) #2"]
    assert list(runs["cost"]) == [cost(6), cost(8), cost(8)]
    assert len(calls) == 2  # the last two are the same work


@pytest.mark.parametrize(
    ("strategies", "vary", "message"),
    [
        ({"shakey": Priced(1)}, {}, "did you mean shaky"),
        ({"shaky": Priced}, {}, r"pass Priced\(\)"),
        ({"shaky": Priced(threading.Lock())}, {}, "Priced cannot be copied to the workers"),
        ({"shaky": Priced(1)}, {f"{KEY}.parameters.price": [1, 2]}, "the study varies it"),
    ],
)
def test_mistakes_are_named_before_anything_runs(market, calls, strategies, vary, message):
    with pytest.raises(InputError, match=message):
        run_study({"scenario": str(market), "vary": vary}, strategies=strategies)
    assert not calls
