import itertools

import numpy as np
import pytest
from small_markets import FIRM, run

from reservesim.agents import Distribution, SpareForecast, Statement
from reservesim.agents.strategies import profit_max
from reservesim.agents.strategies.acceptance import Acceptance
from reservesim.agents.strategies.learning import Learning
from reservesim.simulator.settlement.penalties import NonDelivery, NoPenalty
from reservesim.simulator.settlement.score import Score


def forecast(day=0, rule=None):
    charge = (rule or NoPenalty()).expected_charge
    uniform = Distribution([0, 100], [0, 1])
    return SpareForecast(uniform, "up", None, day, 1.0, 10.0, lambda r: r, charge)


def statement(day, profit, tranches=(), awarded=()):
    volume, price, reliability = np.reshape(tranches, (-1, 3)).T
    up = np.ones(len(volume), dtype=bool)
    return Statement(day, profit, 0.0, up, volume, price, reliability, np.array(awarded, float))


@pytest.mark.parametrize("best", [0.0, 0.06])
def test_the_bandit_finds_the_arm_that_pays(best):
    rng = np.random.default_rng(0)
    learner = Learning(levels=[0.8], markups=[0.0])
    learner.start(np.random.default_rng(1))
    chosen = []
    for day in range(150):
        chosen.append(learner.tranches(forecast(day))[0].reliability - 0.8)
        learner.observe(statement(day, 100 - 1000 * abs(chosen[-1] - best) + rng.normal(0, 20)))
    assert np.mean(np.isclose(chosen[-50:], best)) > 0.85  # it still explores one day in 12


def test_acceptance_recovers_a_known_price_limit():
    rng = np.random.default_rng(0)
    acceptance = Acceptance(usual_price=10, usual_mw=20)
    for _ in range(10):
        price, volume = rng.uniform(5, 20, 48), rng.uniform(10, 30, 48)
        acceptance.add_day(price, np.full(48, 0.9), volume, volume * (price < 13))
    cheap, limit, dear = acceptance.share(np.array([9, 13, 19]), np.array(0.9), np.array(20.0))
    assert cheap > 0.9
    assert limit == pytest.approx(0.5, abs=0.1)
    assert dear < 0.1


@pytest.mark.parametrize("rule", [NoPenalty(), NonDelivery(30), Score("linear", 1, 0.1)])
def test_the_best_split_equals_enumeration(rule, monkeypatch):
    monkeypatch.setattr(profit_max, "_SCATTER", 0.0)
    levels = (0.95, 0.8, 0.6, 0.3)
    strategy = profit_max.ProfitMaximising(levels, overstatements=(0.0,))
    strategy.start(np.random.default_rng(0))
    spare = forecast(rule=rule)
    tranches = strategy.tranches(spare)

    def profit(volume, price, reliability):
        price, reliability = np.array(price), np.array(reliability)
        taken = strategy._acceptance[spare.product].share(price, reliability, np.array(volume))
        return volume * taken * (price - 1 - rule.expected_charge(price, reliability, reliability))

    def best(chosen):
        spans = itertools.pairwise((1, *chosen))
        return sum(
            profit(100 * (a - b), 1 + 10 * b * profit_max._MARGINS, b).max() for a, b in spans
        )

    subsets = (c for n in range(1, 5) for c in itertools.combinations(levels, n))
    assert sum(profit(*tranche) for tranche in tranches) == pytest.approx(max(map(best, subsets)))


@pytest.mark.parametrize(("rule", "overstates"), [("none", True), ("allowance", False)])
def test_profit_max_overstates_only_where_that_is_free(rule, overstates):
    unit = FIRM | {"offline": True, "start_failure": 0.1, "price": 5, "strategy": "profit-max"}
    offers = run({"a": unit, "z": FIRM}, days=3, draws=1, penalty__rule=rule).offers
    claims = offers.query("provider == 'a'")["reliability"]
    assert len(claims) == 72
    assert (claims.max() > 0.9 + 1e-9) == overstates
