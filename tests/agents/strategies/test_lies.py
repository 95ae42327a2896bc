import numpy as np
import pytest

from reservesim.agents import Distribution, SpareForecast
from reservesim.agents.strategies.lies import Lying

TRUTH = [(1, 0.99), (9, 0.9), (20, 0.7)]


def offers(day=0, **keys):
    """Of spare MW that are uniform from 0 to 100, at a cost of 1 and an α of 10."""
    spare = SpareForecast(Distribution([0, 100], [0, 1]), "up", None, day, 1, 10, lambda r: r, None)
    return np.array(Lying((0.99, 0.9, 0.7), **keys).tranches(spare))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, TRUTH),
        ({"odds": 4}, [(1, 396 / 397), (9, 36 / 37), (20, 28 / 31)]),
        ({"odds": 4, "top": 1}, [(1, 396 / 397), *TRUTH[1:]]),
        ({"odds": 1 / 99, "top": 1}, [(1, 0.5), (9, 0.5), (20, 0.5)]),
        ({"claim": 1}, [(1, 1), (9, 1), (20, 1)]),
        ({"round_up_to": 0.95}, [(1, 0.99), (9, 0.95), (20, 0.7)]),
        ({"stretch": 1.5}, [(1.5, 0.99), (13.5, 0.9), (30, 0.7)]),
    ],
)
def test_each_lie_states_what_hand_arithmetic_gives_at_the_price_of_its_claim(keys, expected):
    priced = [(volume, 1.2 * (1 + 10 * claim), claim) for volume, claim in expected]
    assert offers(markup=0.2, **keys) == pytest.approx(np.array(priced))


def test_spells_follow_the_honest_days():
    lying = [offers(day, claim=1, honest_days=3, spell_days=2)[0, 2] == 1 for day in range(10)]
    assert lying == [False, False, False, True, True] * 2
