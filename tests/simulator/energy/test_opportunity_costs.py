import numpy as np
import pytest
from scipy.optimize import linprog

from reservesim.agents.assets.costs import CostCurve
from reservesim.simulator.energy import arbitrage
from reservesim.simulator.energy.system import Store


def marginal(steps, mw):
    return (steps.total(mw + 1e-4) - steps.total(mw)) / 1e-4


@pytest.mark.parametrize(("price", "up", "down"), [(50, 20, 0), (18, 0, 12), (-5, 0, 35)])
def test_a_unit_with_a_cost_of_30(price, up, down):
    curve = CostCurve((20, 100), (30,))
    steps = curve.opportunity_costs(curve.best_output(price), 100, price)
    assert [step.costs for step in steps] == [(up,), (down,)]


@pytest.mark.parametrize("seed", range(20))
def test_a_units_costs_are_the_duals_of_a_joint_lp(seed):
    """Minimise cost over the steps of three units, with load met and one unit holding reserve."""
    rng = np.random.default_rng(seed)
    widths, costs = rng.uniform(10, 30, (3, 3)), np.sort(rng.uniform(-10, 60, (3, 3)))
    load, own = rng.uniform(0.35, 0.65) * widths.sum(), np.repeat([1.0, 0, 0], 3)
    curve = CostCurve(tuple(np.cumsum([5, *widths[0]])), tuple(costs[0]))
    mw = rng.uniform(0, 0.6) * widths[0].sum()
    for direction, (row, limit) in enumerate([(own, widths[0].sum() - mw), (-own, -mw)]):
        bounds = [(0, width) for width in widths.ravel()]
        joint = linprog(costs.ravel(), [row], [limit], [np.ones(9)], [load], bounds)
        price = joint.eqlin.marginals[0]
        steps = curve.opportunity_costs(curve.best_output(price), curve.points_mw[-1], price)
        assert marginal(steps[direction], mw) == pytest.approx(
            -joint.ineqlin.marginals[0], abs=1e-6
        )


def best_profit(store, price, hours, up=0.0, down=0.0, sustain=1.0):
    """In charge and discharge alone, with the SOE as their running sum."""
    n, eta, half = len(price), store.efficiency, store.energy_mwh / 2
    gain = np.kron([eta * hours, -hours / eta], np.tril(np.ones((n, n))))
    sold, both = np.kron([-1, 1], np.eye(n)), np.kron([1, 1], np.eye(n))
    power = store.power_mw
    limits = [
        half - down * sustain * eta,
        half - up * sustain / eta,
        power - up,
        power - down,
        power,
    ]
    rows = np.vstack([gain, -gain, sold, -sold, both])
    return -linprog(-hours * price @ sold, rows, np.repeat(limits, n), gain[-1:], [0]).fun


@pytest.mark.parametrize("seed", range(6))
def test_a_stores_plan_and_costs_agree_with_an_lp_of_its_own(seed):
    rng = np.random.default_rng(seed)
    store, hours = Store("s", 10, rng.uniform(12, 60), 0.9), (1.0, 0.5)[seed % 2]
    price = rng.normal(25, 25, 12)
    sold, soe = arbitrage.plan(store, price, hours)
    assert hours * price @ sold == pytest.approx(best_profit(store, price, hours), abs=0.01)
    assert soe[-1] == pytest.approx(store.energy_mwh / 2)

    costs = arbitrage.opportunity_costs(store, price, hours, 1.0)
    for d, (name, mwh) in enumerate([("up", 1 / 0.9), ("down", 0.9)]):
        most = min(10, store.energy_mwh / 2 / mwh)
        lost = best_profit(store, price, hours) - best_profit(store, price, hours, **{name: most})
        assert hours * sum(pair[d].total(most) for pair in costs) == pytest.approx(lost, abs=0.02)


def test_a_store_loses_nothing_at_a_flat_price():
    store, price = Store("s", 10, 40, 0.9), np.full(6, 30.0)
    assert not arbitrage.plan(store, price, 1.0)[0].any()
    costs = arbitrage.opportunity_costs(store, price, 1.0, 1.0)
    assert {steps.costs for pair in costs for steps in pair} == {(0,)}
