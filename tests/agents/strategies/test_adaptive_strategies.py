import itertools

import numpy as np
import pytest
from small_markets import FIRM, run

from reservesim.agents import Distribution, SpareForecast, Statement, Tranche
from reservesim.agents.strategies import profit_max
from reservesim.agents.strategies.acceptance import Acceptance
from reservesim.agents.strategies.learning import Learning
from reservesim.agents.strategies.trial import Trial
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


@pytest.mark.parametrize(
    ("penalty", "best"),
    [
        ({"rule": "allowance", "flat": 0.1, "steepness": 0}, 0.98),
        ({"rule": "allowance"}, 0.9),
    ],
)
def test_a_learner_tells_the_truth_only_where_the_fee_makes_that_pay(penalty, best):
    """It always wins, so a claim R earns 5 R less (R − 0.9) fees, however its luck runs."""
    strategy = {"name": "learning", "levels": [0.8], "markups": [0], "overstatements": [0, 0.08]}
    unit = FIRM | {"offline": True, "start_failure": 0.1, "price": 5, "strategy": strategy}
    offers = run({"a": unit}, days=24, draws=1, penalty=penalty, market__reliability=0.8).offers
    claims = offers.query("provider == 'a'")["reliability"][-12 * 24 :]
    assert claims.median() == pytest.approx(best)


def test_a_learner_allows_for_calm_days_and_leaves_a_ruinous_claim_alone():
    rng, chosen = np.random.default_rng(0), []
    learner = Learning(levels=[0.8], markups=[0.0], odds_divisors=[1, 2, 4])
    learner.start(rng)
    for day in range(100):
        spare, wind = forecast(day), rng.random()
        spare.distribution = Distribution([0, 100 * wind], [0, 1])
        odds = round(0.25 / (1 / learner.tranches(spare)[0].reliability - 1))
        chosen.append(odds)
        learner.observe(statement(day, wind**2 * {1: 90, 2: 100, 4: -500}[odds]))
    assert chosen.count(4) == 2
    assert chosen[-40:].count(2) > 32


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


def test_offers_too_small_to_use_do_not_hide_the_price_limit():
    rng, acceptance = np.random.default_rng(0), Acceptance(usual_price=10, usual_mw=30)
    for _ in range(10):
        price, volume = rng.uniform(2, 20, 48), rng.uniform(3, 30, 48)
        acceptance.add_day(price, np.full(48, 0.9), volume, volume // 10 * 10 * (price < 13))
    prices = np.arange(2.0, 30)
    assert 10 <= prices[np.argmax(prices * acceptance.share(prices, 0.9, 20.0))] <= 12
    assert acceptance.share(2.0, 0.9, 5.0) < 0.1


@pytest.mark.parametrize("rule", [NoPenalty(), NonDelivery(30), Score("linear", 1, 0.1)])
def test_the_best_split_equals_enumeration(rule, monkeypatch):
    monkeypatch.setattr(profit_max, "_SCATTER", 0.0)
    levels = (0.95, 0.8, 0.6, 0.3)
    strategy = profit_max.ProfitMaximising(levels, overstatements=(0.0,))
    strategy.start(np.random.default_rng(0))
    spare = forecast(rule=rule)
    tranches = strategy.plan(spare)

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


@pytest.mark.parametrize(("plan_earns", "share"), [(70, 0.1), (130, 0.9)])
def test_the_trial_goes_with_the_way_that_earns_more(plan_earns, share):
    rng, trial = np.random.default_rng(0), Trial()
    for day in range(12):
        offers = [Tranche(1.0, rng.random(), 0.9) for _ in range(24)]
        for offer in offers:
            planned = rng.random() < trial.share
            trial.offered(day, planned, [offer], np.array([plan_earns if planned else 100]))
        trial.settled(day, np.array(offers), rng.uniform(0.5, 1, 24))
    assert trial.share == pytest.approx(share)


@pytest.mark.parametrize(("rule", "overstates"), [("none", True), ("allowance", False)])
def test_profit_max_overstates_only_where_that_is_free(rule, overstates):
    unit = FIRM | {"offline": True, "start_failure": 0.1, "price": 5, "strategy": "profit-max"}
    offers = run({"a": unit, "z": FIRM}, days=3, draws=1, penalty__rule=rule).offers
    claims = offers.query("provider == 'a'")["reliability"]
    assert len(claims) == 72
    assert (claims.max() > 0.9 + 1e-9) == overstates
