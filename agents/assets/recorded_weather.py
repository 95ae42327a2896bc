"""Wind and solar plants that follow a record, which is the realized outcome."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ...clearing.offers import Floats
from ..forecasts.analogues import Analogues
from ..forecasts.distribution import Distribution
from ..forecasts.fan import Fan
from ..forecasts.forecaster import Forecaster
from ..timeline import Site
from .interface import Gate
from .samples import RowSamples
from .shared_record import SIMILAR_DAYS, SharedRecord, rank_among, replayed

# With fewer analogues than this in the past, samples take them from both sides of the gate.
_FEWEST_ANALOGUES = 20


@dataclass
class RecordedPlant:
    """Forecasts from the user's `quantiles` (probability: MW by period), or else from analogues.

    Samples rest on the uncorrected analogues, so neither the correction nor a claim moves them.
    """

    analogues: Analogues
    record: SharedRecord
    up_share: float
    down_share: float
    quantiles: Mapping[float, Floats] = field(default_factory=dict)
    calibrate: bool = True

    def start(self, site: Site) -> None:
        past, timeline = self.analogues, site.timeline
        self._active, self._per_day = timeline.active, 24 * 60 // timeline.minutes
        self._output = np.clip(past.actual, 0, past.capacity_mw)
        self._forecaster = Forecaster(
            self._published if self.quantiles else self._from_past,
            self._output,
            past.hour_of_day,
            past.periods_per_hour,
            delay=past.delay,
            calibrate=self.calibrate,
        )
        self._forecast_to = max(0, timeline.active.start - SIMILAR_DAYS * self._per_day)
        self._ranks = np.zeros((len(self._output), 2))
        self._ranked: set[int] = set()
        self._latest: tuple[range, int, Floats] | None = None
        self.record.join(past.forecast / past.capacity_mw)

    def forecast(self, gate: Gate) -> Iterator[tuple[Distribution, Distribution]]:
        if self.calibrate:
            self._catch_up(gate)
        fan = self._forecaster.forecast(gate.periods, gate.now)
        up = fan.distributions(self.up_share)
        down = up if self.down_share == self.up_share else fan.distributions(self.down_share)
        return zip(up, down, strict=True)

    def _catch_up(self, gate: Gate) -> None:
        """Forecast the periods that no gate asked for, so the correction learns from them too."""
        lead = gate.periods.start - gate.now
        for day in self._days(range(self._forecast_to, gate.periods.start)):
            if len(gate.periods) > 1 or day.stop <= self._active.start:
                self._forecaster.forecast(day, day.start - lead)
                self._rank(day, lead)  # while its analogues are at hand
            else:  # a rolling gate
                missed = range(max(day.start, self._forecast_to), min(day.stop, gate.periods.start))
                for period in missed:
                    self._forecaster.forecast(range(period, period + 1), period - lead)
        self._forecast_to = gate.periods.stop

    def sample(self, gate: Gate) -> Iterator[tuple[RowSamples, RowSamples]]:
        possible = self._possible(gate.periods, gate.now)
        for day in self._days(self.record.reach(gate.periods)):
            self._rank(day, gate.periods.start - gate.now)
        similar, ties, rows, counts = self.record.replay(gate)
        outputs = replayed(possible, self._ranks, similar, ties)
        for output, row, count in zip(outputs, rows, counts, strict=True):
            up = RowSamples(self.up_share * output, row, count)
            same = self.down_share == self.up_share
            yield up, up if same else RowSamples(self.down_share * output, row, count)

    def _days(self, periods: range) -> list[range]:
        """The local days that hold these periods."""
        if not periods:
            return []
        first, last = np.searchsorted(self.record.days, [periods.start, periods[-1]], "right")
        edges = self.record.days[first - 1 : last + 1].tolist()
        return list(map(range, edges, edges[1:]))

    def _rank(self, day: range, lead: int) -> None:
        periods = slice(day.start, day.stop)
        if day.start not in self._ranked and self.record.complete[periods].any():
            possible = self._possible(day, day.start - lead)
            self._ranks[periods] = rank_among(possible, np.nan_to_num(self._output[periods]))
        self._ranked.add(day.start)

    def _possible(self, periods: range, gate: int) -> Floats:
        outcomes = self._from_past(periods, gate)
        if outcomes.shape[1] < _FEWEST_ANALOGUES:
            return self.analogues.outcomes(periods, self.record.reach(periods))
        return outcomes

    def _from_past(self, periods: range, gate: int) -> Floats:
        if self._latest is None or self._latest[:2] != (periods, gate):
            self._latest = periods, gate, self.analogues.from_past(periods, gate)
        return self._latest[2]

    def _published(self, periods: range, gate: int) -> Fan:
        levels = tuple(sorted(self.quantiles))
        mw = np.array([self.quantiles[level][periods.start : periods.stop] for level in levels])
        return Fan.from_quantiles(levels, np.minimum(mw.T, self.analogues.capacity_mw))

    def spare(self, period: int) -> tuple[float, float]:
        output = float(self._output[period])
        return self.up_share * output, self.down_share * output

    def advance(self, period: int, up_mw: float, down_mw: float) -> None:
        """The record does not mind activation."""
