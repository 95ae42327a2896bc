"""Do learning providers drift toward the truth? Three of them learn at once in `example`."""

from collections.abc import Iterator

from ...simulator import load_scenario, simulate
from .figures import Figure, mean_and_arm

_LEARNERS = ("battery", "wind-a", "heaters")
_DAYS, _WINDOW = 120, 30


def _overstatement(rule: str, seed: int) -> list[list[float]]:
    """Stated less sampled reliability of each learner's offers, in the first and last window."""
    settings = {"days": _DAYS, "seed": seed, "draws": 300, "penalty.rule": rule}
    settings |= {"requirement.down": None}
    settings |= {f"providers.{name}.strategy": "learning" for name in _LEARNERS}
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
    """Four seeds, or two if `quick`."""
    seeds = range(200, 202 if quick else 204)
    for rule in ("none", "allowance"):
        means, arms = mean_and_arm([_overstatement(rule, seed) for seed in seeds])
        for index, name in enumerate(_LEARNERS):
            (first, last), (first_arm, last_arm) = means[:, index], arms[:, index]
            yield Figure(
                f"{name} under {rule}: overstatement in the last {_WINDOW} of {_DAYS} days",
                last,
                "points",
                "falls" if rule == "allowance" else "stays above 1",
                bool(last < first if rule == "allowance" else last > 1),
                f"± {last_arm:.1f}; {first:.1f} ± {first_arm:.1f} in the first",
            )
