"""One farm under several names and sources gains nothing from an operator that learns."""

import pytest

from reservesim.experiments.benchmarks.splitting import split_market, trial
from reservesim.simulator.results.as_one import moving_as_one

SMALL = {"days": 1, "seed": 104, "requirement": {"up": 40}}


@pytest.mark.parametrize("training_days", [0, 16])
def test_a_split_farm_gains_nothing_and_the_promise_holds(training_days):
    whole, split = (trial(parts, training_days=training_days, **SMALL) for parts in (1, 4))
    assert 0 < split.profit < 1.05 * whole.profit
    assert split.shortfall < 1


@pytest.mark.parametrize(
    ("training_days", "named"), [(0, []), (16, [["farm/1", "farm/2", "farm/3"]])]
)
def test_parts_are_named_only_once_they_have_shown_it(training_days, named):
    results = split_market(3, training_days=training_days, draws=10, **SMALL)
    assert moving_as_one(results.table("correlation")) == named


def test_a_split_plant_that_seldom_fails_gains_nothing():
    settings = SMALL | {"seed": 902, "training_days": 22, "draws": 1000}
    whole, split = (trial(parts, "gas-1", **settings) for parts in (1, 4))
    assert 0 < split.profit < 1.05 * whole.profit
    assert split.shortfall < 1
