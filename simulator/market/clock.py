"""Market days and gates, as indices into the timeline."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from ...agents.assets.recorded_weather import SIMILAR_DAYS
from ...agents.forecasts.analogues import PAST_DAYS
from ...agents.timeline import Timeline
from ...inputs import InputError
from ..scenario.scenario import Scenario

# Forecasts look back, and samples of a record both ways, by no more than this.
_MARGIN_DAYS = max(PAST_DAYS, 2 * SIMILAR_DAYS) + 6


@dataclass(frozen=True)
class Auction:
    """The periods that are traded at one gate. They lie in one day; training days are negative."""

    day: int
    periods: range


@dataclass(frozen=True, eq=False)
class Clock:
    timeline: Timeline
    days: list[range]
    training: range
    gates: dict[int, Auction]
    """By the period at whose start the gate closes."""

    @property
    def run(self) -> range:
        return range(self.days[0].start, self.days[-1].stop)


def make_clock(scenario: Scenario) -> Clock:
    """Days run from local midnight to local midnight, so some have 23 or 25 hours."""
    market, step = scenario.market, pd.Timedelta(minutes=scenario.market.period_minutes)

    def local(day: int, hour: int = 0) -> pd.Timestamp:
        naive = pd.Timestamp(scenario.start + dt.timedelta(days=day)) + pd.Timedelta(hours=hour)
        return naive.tz_localize(scenario.timezone, ambiguous=True, nonexistent="shift_forward")

    origin = local(0) - pd.Timedelta(days=scenario.training_days + _MARGIN_DAYS)

    def index(day: int, hour: int = 0) -> int:
        period, rest = divmod(local(day, hour) - origin, step)
        if rest:
            raise InputError(
                f"timezone: {scenario.timezone} changes its clock by part of a period; set "
                "market.period_minutes to 15"
            )
        return int(period)

    numbers = range(-scenario.training_days, scenario.days + 1)
    days = dict(zip(numbers, (range(*b) for b in pairwise(map(index, numbers))), strict=False))

    if not all(days.values()):
        raise InputError(f"timezone: {scenario.timezone} skips one of these days; start elsewhere")

    def auctions() -> Iterator[tuple[int, Auction]]:
        lead = round(market.lead_hours * 60 / market.period_minutes)
        for day, periods in days.items():
            if market.gate == "day-ahead":
                yield index(day - 1, market.gate_hour), Auction(day, periods)
            else:
                yield from ((t - lead, Auction(day, range(t, t + 1))) for t in periods)

    # Assets start before the earliest gate of any kind, so the gate leaves their history alone.
    active = range(index(numbers[0] - 3), index(scenario.days))
    length = active.stop + math.ceil(pd.Timedelta(days=_MARGIN_DAYS) / step)
    times = pd.date_range(origin, periods=length, freq=step)
    return Clock(
        Timeline(times, market.period_minutes, active),
        [days[day] for day in range(scenario.days)],
        range(index(numbers[0]), index(0)),
        dict(auctions()),
    )
