import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reservesim.agents import Distribution, SpareForecast
from reservesim.agents.strategies.fixed import Tranches
from reservesim.agents.strategies.prices import PRICE_CURVES


def forecast(distribution, cost=0.0, alpha=10.0):
    curve = PRICE_CURVES["linear"]
    return SpareForecast(distribution, "up", None, 0, cost, alpha, curve, None)


def test_an_outage_states_the_probability_that_holds_and_not_the_level():
    tranches = Tranches().tranches(forecast(Distribution.all_or_nothing(40, 0.973), cost=2))
    assert tranches == [(40, pytest.approx(11.73), 0.973)]


def test_uniform_spare_gives_the_closed_form_tranches():
    tranches = Tranches((0.99, 0.9, 0.5)).tranches(forecast(Distribution([0, 100], [0, 1])))
    assert np.allclose(tranches, [(1, 9.9, 0.99), (9, 9, 0.9), (40, 5, 0.5)])


def test_overstating_moves_the_claim_and_price_but_not_the_volume():
    strategy = Tranches((0.99, 0.8), overstate=0.05, markup=0.1)
    tranches = strategy.tranches(forecast(Distribution([0, 100], [0, 1])))
    assert np.allclose(tranches, [(1, 10.9989, 0.9999), (19, 9.35, 0.85)])


def test_nothing_is_assumed_between_published_quantiles():
    distribution = Distribution.from_quantiles([0.1, 0.5], [20, 50])
    assert [distribution.volume_at(r) for r in (0.99, 0.9, 0.7, 0.5, 0.1)] == [0, 20, 20, 50, 50]
    assert [distribution.probability(mw) for mw in (20, 21, 50, 51)] == [0.9, 0.5, 0.5, 0]


def test_a_volume_from_past_outcomes_holds_as_often_as_stated():
    rng = np.random.default_rng(0)
    draws = rng.exponential(10, (4000, 20))
    volumes = [Distribution.from_outcomes(row[1:]).volume_at(0.9) for row in draws]
    assert np.mean(draws[:, 0] >= volumes) == pytest.approx(0.9, abs=3 * (0.09 / 4000) ** 0.5)
    assert Distribution.from_outcomes(draws[0, 1:]).volume_at(0.96) == 0


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 6), max_size=12), st.floats(0, 1))
def test_the_volume_at_a_level_is_the_largest_that_reaches_it(outcomes, level):
    distribution = Distribution.from_outcomes(np.array(outcomes, dtype=float))
    volume = distribution.volume_at(level)
    assert distribution.probability(volume) >= level - 1e-9
    assert level < 1e-6 or distribution.probability(volume + 1e-3) < level + 1e-9


def test_the_price_curves_at_one_half():
    expected = [1, 0.5, 0.3775407, 0.25, 0.125, 0.0752575]
    assert [curve(0.5) for curve in PRICE_CURVES.values()] == pytest.approx(expected, rel=1e-6)
    assert np.isfinite([curve(1.0) for curve in PRICE_CURVES.values()]).all()


def test_the_mean_up_to_a_volume():
    assert Distribution([0, 100], [0, 1]).mean_up_to(40) == pytest.approx(40 - 40**2 / 200)
    unit = Distribution.all_or_nothing(10, 0.9)
    assert [unit.mean_up_to(mw) for mw in (5, 10, 20)] == pytest.approx([4.5, 9, 9])
