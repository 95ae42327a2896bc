"""Whether a sized requirement gives its cover on RTS-GMLC, and what it costs in time."""

import time
from collections.abc import Iterator
from typing import Any

from ...simulator import load_scenario, simulate
from .coverage import foreseen
from .figures import Figure

_COVER, _BAND = 0.99, (0.007, 0.013)
_LONGEST_DAYS, _QUICK_DAYS, _TIMED_DAYS, _ROUNDS = 336, 84, 6, 2
_KNOWN = {"imbalance.simulated": True, "penalty.rule": "none"}
_SIZED = {f"requirement.{direction}": {"cover": _COVER} for direction in ("up", "down")}
_METHODS: dict[str, dict[str, Any]] = {
    "open offers": {"market.method": "unaware", "market.offer_reliability": 0.7},
    "pool": {"market.method": "pooled", "market.correlation": "learned"},
    "blocks": {},
}


def _cpu_a_day(overrides: dict[str, Any]) -> float:
    """The first day also reads the data and trains, and the last has no gate."""
    marks: list[float] = []
    scenario = load_scenario("rts-gmlc", _KNOWN | overrides | {"days": _TIMED_DAYS})
    simulate(scenario, progress=lambda *_: marks.append(time.process_time()))
    return (marks[-2] - marks[0]) / (len(marks) - 2)


def _speed() -> Iterator[Figure]:
    for name, method in _METHODS.items():
        rounds = [[_cpu_a_day(method | keys) for keys in (_SIZED, {})] for _ in range(_ROUNDS)]
        sized, given = map(min, zip(*rounds, strict=True))
        ratio, detail = sized / given, f"{sized:.2f} s of CPU against {given:.2f} s"
        yield Figure(f"a sized day, {name}", ratio, "× as long", "at most 2", ratio <= 2, detail)


def _cover(days: int) -> Iterator[Figure]:
    keys = _KNOWN | _SIZED | _METHODS["open offers"] | {"days": days, "draws": 200}
    for direction, found in simulate(load_scenario("rts-gmlc", keys)).summary()["coverage"].items():
        share, low, high = (found["realized_uncovered"][key] for key in ("value", "low", "high"))
        name, met = f"uncovered {direction} in {days} days", _BAND[0] <= share <= _BAND[1]
        detail = f"95 % interval {low:.2%} to {high:.2%}"
        yield Figure(name, 100 * share, "% of periods", "0.7 to 1.3", met, detail)
        yield foreseen(f"sized, {days} days, {direction}", found)


def measure(quick: bool) -> Iterator[Figure]:
    """`quick` runs a quarter of the year, which is too short to hold the cover to its target."""
    yield from _speed()
    yield from _cover(_QUICK_DAYS if quick else _LONGEST_DAYS)
