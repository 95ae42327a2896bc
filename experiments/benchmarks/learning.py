"""Do learning providers drift toward the truth? Three of them learn at once in `example`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...simulator import load_scenario, simulate
from .figures import Figure, mean_and_arm

_LEARNERS = ("battery", "wind-a", "heaters")
_DAYS, _WINDOW = 120, 30
# Three points make 99 % a certainty, which is ruinous. Halved odds are the harder test.
_CHOICES: dict[str, dict[str, Any]] = {"points": {}, "odds": {"odds_divisors": [1, 2, 4]}}


def _overstatement(rule: str, choices: str, seed: int) -> list[list[float]]:
    """Stated less sampled reliability of each learner's offers, in the first and last window."""
    settings = {"days": _DAYS, "seed": seed, "draws": 300, "penalty.rule": rule}
    settings |= {"requirement.down": None}
    strategy = {"name": "learning"} | _CHOICES[choices]
    settings |= {f"providers.{name}.strategy": strategy for name in _LEARNERS}
    results = simulate(load_scenario("example", settings))
    points = []
    for days in (range(_WINDOW), range(_DAYS - _WINDOW, _DAYS)):
        offers = results.table("offers", days)
        excess = (offers["reliability"] - offers["sampled_availability"]).groupby(
            offers["provider"]
        )
        points.append((100 * excess.mean()[list(_LEARNERS)]).tolist())
    return points


def measure(quick: bool) -> Iterator[Figure]:
    """Five seeds, or two if `quick`."""
    seeds = range(200, 202 if quick else 205)
    for rule, choices in (("none", "points"), ("allowance", "points"), ("allowance", "odds")):
        runs = np.array([_overstatement(rule, choices, seed) for seed in seeds])
        (firsts, lasts), (_, arms) = mean_and_arm(runs)
        falls, fall_arms = mean_and_arm(runs[:, 0] - runs[:, 1])
        for index, name in enumerate(_LEARNERS):
            yield Figure(
                f"{name} under {rule}, choosing {choices}: overstatement in the last {_WINDOW} of "
                f"{_DAYS} days",
                lasts[index],
                "points",
                "falls significantly" if rule == "allowance" else "stays above 1",
                bool(falls[index] > fall_arms[index] if rule == "allowance" else lasts[index] > 1),
                f"± {arms[index]:.1f}; {firsts[index]:.1f} in the first, "
                f"a fall of {falls[index]:.1f} ± {fall_arms[index]:.1f}",
            )
