"""A run in which providers first learn their mark-ups, all at once, and then keep to them.

They learn on another seed than the one that is measured. Whether they have come to rest is told by
the price over the last days of learning, and by what one of them could still gain on its own.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from ...agents.strategies.fixed import LEVELS
from ...agents.strategies.markups import MARKUPS, Competing, InTurn, TryingMarkups
from ...arrays import Floats
from ...inputs import InputError
from ...simulator import Results, Scenario, simulate
from .measures import measured
from .store import Record

Objects = Callable[[], dict[str, Any]]
PRICE_DRIFT, DEVIATION_GAIN = "competition.price_drift", "competition.deviation_gain"
MEASURES = ("competition.markup", PRICE_DRIFT, "competition.price_swing", DEVIATION_GAIN)
# The days on which deviations are sought, how many get a second look, and the days that then
# measure the best. Those are other days, or the luckiest of many tries would pass for a gain.
_SEARCH_DAYS, _CANDIDATES, _CHECK_DAYS = 2, 3, 5


def competitors(scenario: Scenario) -> list[str]:
    """The providers whose strategy is `compete`."""
    strategies = {
        name: getattr(spec, "strategy", None) for name, spec in scenario.providers.items()
    }
    return sorted(name for name, own in strategies.items() if own and own.name == "compete")


def check(scenario: Scenario) -> None:
    """Refuse a run that leaves no days on which to measure a deviation."""
    if scenario.days <= _SEARCH_DAYS:
        raise InputError(
            f"with `learning_days`, a run needs more days; set {_SEARCH_DAYS + 1} or more"
        )


def compete(scenario: Scenario, learning_days: int, objects: Objects) -> Record:
    """The measures of the run with the learned mark-ups. `objects()` gives new ones for a run."""
    market, given = _Market(scenario, objects), objects().get("strategies", {})
    learners = {}
    for name in (name for name in competitors(scenario) if name not in given):
        keys = scenario.providers[name].strategy
        levels = sorted(set(keys.levels or LEVELS), reverse=True)
        learners[name] = Competing(levels, keys.markups or MARKUPS, keys.markup or 0.0)
    prices = _daily_prices(market.run(learners, learning_days, seed=scenario.seed ^ 2**62))
    middle, late = np.array_split(prices, 3)[1:]

    held = _holding(learners)
    results = market.run(held, scenario.days)
    mwh = results.providers.set_index("provider")["awarded_mwh"]
    figures = (
        _ratio(sum(mwh[n] * own.learned() for n, own in learners.items()), mwh[[*held]].sum()),
        _ratio(late.mean() - middle.mean(), abs(middle.mean())),
        _ratio(late.std(), abs(late.mean())),
        _deviation_gain(market, learners, held, results),
    )
    record = measured(results)
    record["measures"] |= dict(zip(MEASURES, figures, strict=True))
    return record | {"markups": {name: own.learned() for name, own in learners.items()}}


@dataclass(frozen=True)
class _Market:
    scenario: Scenario
    objects: Objects

    def run(self, strategies: Mapping[str, TryingMarkups], days: int, **keys: int) -> Results:
        objects = self.objects()
        objects["strategies"] = {**objects.get("strategies", {}), **strategies}
        return simulate(self.scenario.model_copy(update={"days": days} | keys), **objects)


def _holding(learners: Mapping[str, Competing]) -> dict[str, InTurn]:
    return {name: InTurn(own.levels, [own.learned()]) for name, own in learners.items()}


def _deviation_gain(
    market: _Market, learners: Mapping[str, Competing], held: Mapping[str, InTurn], usual: Results
) -> float:
    """What the best change of one provider's mark-up gains it, as a share of the market's cost."""

    def gains(name: str, markups: Sequence[float], days: range) -> dict[float, list[float]]:
        """By mark-up, its gain in each auction over the same auction of the usual run."""
        deviating, found = InTurn(learners[name].levels, markups), defaultdict(list)
        market.run(_holding(learners) | {name: deviating}, days.stop)
        for day in days:
            before = {each[:2]: each.margin for each in held[name].days[day]}
            for each in deviating.days[day]:
                found[deviating.markups[each.place]].append(each.margin - before.get(each[:2], 0))
        return found

    searched = range(_SEARCH_DAYS)
    tried = {
        (name, markup): fmean(each)
        for name, own in learners.items()
        for markup, each in gains(name, own.markups, searched).items()
        if markup != own.learned()
    }
    candidates = sorted(tried, key=tried.__getitem__)[-_CANDIDATES:]
    again = {(name, m): sum(gains(name, [m], searched)[m]) for name, m in candidates}
    if max(again.values(), default=0) <= 0:
        return 0.0
    name, markup = max(again, key=again.__getitem__)
    checked = range(_SEARCH_DAYS, min(_SEARCH_DAYS + _CHECK_DAYS, market.scenario.days))
    cost = _by_day(usual)["cost"].iloc[checked.start : checked.stop].sum()
    return _ratio(sum(gains(name, [markup], checked)[markup]), abs(cost))


def _by_day(results: Results) -> pd.DataFrame:
    periods = results.periods
    days = periods.groupby(results.settings.dates(periods["time"]))
    return days[["cost", "requirement_mw"]].sum()


def _daily_prices(results: Results) -> Floats:
    """The cost of each required MW, with the backstop."""
    days = _by_day(results)
    return np.array(list(map(_ratio, days["cost"], days["requirement_mw"])))


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else 0.0
