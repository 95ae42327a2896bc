import numpy as np
import pandas as pd
import pytest
from scipy import stats
from small_markets import FIRM, market

from reservesim.simulator import Evidence
from reservesim.simulator.scenario.oversight import Penalty
from reservesim.simulator.settlement.penalties import built_in_rule

START = pd.Timestamp("2025-03-01")


def allowance(**keys):
    return built_in_rule(Penalty(rule="allowance", **{"flat": 2, "steepness": 0.1} | keys))


def day(number, claims, available, price=9.0, market=None, provider="a"):
    """1 MWh for each entry of `available`."""
    ones = np.ones(len(available))
    return Evidence(
        provider, START + pd.Timedelta(days=number), claims * ones, price * ones, ones, 0 * ones,
        np.array(available, bool), ones, np.nan, np.nan, False, market and market * ones,
    )  # fmt: skip


def charges(rule, failures, claim=0.9, hours=10, **keys):
    days = (day(n, claim, np.arange(hours) >= count, **keys) for n, count in enumerate(failures))
    return [rule.charge(each).amount for each in days]


def test_only_the_excess_is_charged_and_it_comes_back_but_no_more():
    # At 90 % a failure costs 9 / 0.9 × (2 + 0.1 × 9) = 29, and ten hours allow one.
    assert charges(allowance(), [1, 3, 0, 0, 0, 2, 2]) == pytest.approx([0, 58, -29, -29, 0, 0, 29])


def test_failing_exactly_as_stated_gives_no_charge_and_no_reason():
    rule = allowance()
    assert {rule.charge(day(n, 0.7, np.arange(10) > 2)) for n in range(50)} == {(0, "")}


def test_a_long_clean_past_funds_only_credit_days_of_failures():
    assert sum(charges(allowance(credit_days=3), [0] * 100 + [10])) == pytest.approx(7 * 29)


def test_credit_lapses_while_a_provider_is_away_and_a_refund_does_not():
    clean, charged = allowance(), allowance()
    charges(clean, [0] * 20), charges(charged, [3])
    assert clean.charge(day(200, 0.9, np.arange(10) > 1)).amount == pytest.approx(29)
    assert charged.charge(day(200, 0.9, [True] * 10)).amount == pytest.approx(-29)


def test_neither_another_band_nor_another_provider_pays_for_a_failure():
    rule = allowance()
    rule.charge(day(0, 0.5, [True] * 1000))
    rule.charge(day(0, 0.9, [True] * 1000, provider="b"))
    charge = rule.charge(day(1, 0.9, [False] * 10))
    assert charge.amount == pytest.approx(9 * 29)
    assert "claims of 80 to 97 %: charged 261.00" in charge.reason


@pytest.mark.parametrize(("price", "market", "fee"), [(0, 10, 29), (18, 10, 58), (9, np.nan, 29)])
def test_the_fee_follows_the_higher_of_the_own_and_the_market_price(price, market, fee):
    assert charges(allowance(), [2], price=price, market=market) == pytest.approx([fee])


def test_a_failed_certainty_costs_what_the_ceiling_does():
    assert charges(allowance(), [1], claim=1.0, hours=1) == pytest.approx([9 * 101.9])
    with pytest.raises(ValueError, match="must be below 1"):
        allowance(ceiling=1)


@pytest.mark.parametrize("cost", [0, 5, 50])
@pytest.mark.parametrize("truth", [0.4, 0.7, 0.9, 0.99])
def test_the_truth_is_the_best_claim_whatever_the_opportunity_cost(cost, truth):
    claims = np.arange(300, 1000) / 1000
    price = cost + 10 * claims
    assert (
        claims[
            (
                price
                - built_in_rule(Penalty(rule="allowance")).expected_charge(price, claims, truth)
            ).argmax()
        ]
        == truth
    )


def test_an_honest_provider_pays_the_binomial_excess_on_average():
    failures = np.random.default_rng(0).binomial(10, 0.1, (600, 5))
    paid = [sum(charges(allowance(), row)) for row in failures]
    excess = stats.binom(50, 0.1).expect(lambda count: np.maximum(count - 5, 0))
    assert abs(np.mean(paid) - 29 * excess) < 3 * stats.sem(paid)


@pytest.mark.parametrize("seed", range(5))
def test_the_total_lies_between_the_whole_excess_and_that_of_the_worst_last_days(seed):
    rng = np.random.default_rng(seed)
    failures = rng.binomial(10, rng.choice([0, 0.3], 60, p=[0.7, 0.3]))
    totals = np.cumsum(charges(allowance(credit_days=int(rng.integers(1, 20))), failures))
    excess = 29 * np.cumsum(failures - 1)
    assert (totals >= np.maximum(excess, 0) - 1e-6).all()
    assert (totals <= excess - np.minimum.accumulate(np.minimum(excess, 0)) + 1e-6).all()


def test_the_default_fee_is_steeper_at_marginal_prices():
    def steepness(**keys):
        return market({"a": FIRM}, penalty__rule="allowance", **keys).penalty.steepness

    product = {"direction": "up", "requirement": 1, "pricing": "marginal"}
    assert (steepness(), steepness(market__pricing="marginal")) == (0.1, 0.15)
    assert steepness(requirement=None, products={"p": product}) == 0.15
    assert steepness(market__pricing="marginal", penalty__steepness=0.1) == 0.1
