"""Wind and solar plants that follow a recorded series.

The record is the realized outcome. Samples are an estimate: each draw takes one similar period of
the record for all plants at once, and gives each plant the error that ranks among today's possible
errors as its error ranked then. Whole rows keep the dependence, and ranks keep each plant's own
distribution. Samples use the record on both sides of the period; forecasts use the past alone.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...clearing.offers import Floats, Ints
from ..forecasts.analogues import Analogues
from ..forecasts.distribution import Distribution
from ..timeline import Site
from .interface import Gate
from .samples import RowSamples

# Assumption: similar periods are within this many days, and an hour of the time of day.
SIMILAR_DAYS = 45


@dataclass
class SharedRecord:
    """Draws the similar periods that all recorded plants resample together."""

    site: Site
    complete: NDArray[np.bool_]
    """Whether a period has a forecast and an actual for every plant."""
    _latest: tuple[int, tuple[Ints, Ints, Ints]] | None = None

    def draw(self, period: int, draws: int) -> tuple[Ints, Ints, Ints]:
        """The similar periods, each draw's place among them, and the draws of each."""
        if self._latest is None or self._latest[0] != period:
            per_hour = 60 // self.site.timeline.minutes
            days = np.arange(-SIMILAR_DAYS, SIMILAR_DAYS + 1)[:, None] * 24 * per_hour
            similar = (period + days + np.arange(-per_hour, per_hour + 1)).ravel()
            similar = similar[self.complete[similar]]
            row = self.site.rng("rows", period).integers(len(similar), size=draws)
            self._latest = period, (similar, row, np.bincount(row, minlength=len(similar)))
        return self._latest[1]


@dataclass
class RecordedPlant:
    """Forecasts from the user's `quantiles` (probability: MW by period), or else from analogues."""

    analogues: Analogues
    record: SharedRecord
    up_share: float
    down_share: float
    quantiles: Mapping[float, Floats] = field(default_factory=dict)

    def start(self, site: Site) -> None:
        self._site = site
        self._per_day = 24 * 60 // site.timeline.minutes
        self._rank = np.full(len(self.analogues.actual), np.nan)
        self._ranked_days: set[int] = set()
        self._possible: tuple[int, Floats] | None = None
        self._output = np.clip(self.analogues.actual, 0, self.analogues.capacity_mw)

    def forecast(self, gate: Gate) -> Iterator[tuple[Distribution, Distribution]]:
        if self.quantiles:
            levels = sorted(self.quantiles)
            published = np.nan_to_num([self.quantiles[level][gate.periods] for level in levels])
            published = np.minimum(published, self.analogues.capacity_mw)
            outputs = (Distribution.from_quantiles(levels, mw) for mw in published.T.tolist())
        else:
            past = self.analogues.from_past(gate.periods, gate.now)
            outputs = (Distribution.from_outcomes(row) for row in past)
        for output in outputs:
            up = output.scaled(self.up_share)
            yield up, up if self.down_share == self.up_share else output.scaled(self.down_share)

    def sample(self, gate: Gate) -> Iterator[tuple[RowSamples, RowSamples]]:
        for period in gate.periods:
            day, slot = divmod(period, self._per_day)
            if self._possible is None or self._possible[0] != day:
                self._rank_days(range(day - SIMILAR_DAYS - 1, day + SIMILAR_DAYS + 2))
                self._possible = day, self._possible_outputs(day)
            possible = self._possible[1][slot]
            similar, row, count = self.record.draw(period, gate.draws)
            output = possible[(self._rank[similar] * len(possible)).astype(np.int64)]
            yield (
                RowSamples(self.up_share * output, row, count),
                RowSamples(self.down_share * output, row, count),
            )

    def _periods(self, day: int) -> range:
        return range(day * self._per_day, (day + 1) * self._per_day)

    def _possible_outputs(self, day: int) -> Floats:
        periods, reach = self._periods(day), SIMILAR_DAYS * self._per_day
        return self.analogues.outcomes(periods, range(periods.start - reach, periods.stop + reach))

    def _rank_days(self, days: range) -> None:
        """Rank each actual among its possible outputs, in [0, 1); ties are broken at random."""
        for day in days:
            periods = self._periods(day)
            if day in self._ranked_days or not self.record.complete[periods].any():
                continue
            self._ranked_days.add(day)
            possible, actual = self._possible_outputs(day), self._output[periods, None]
            below = (possible < actual - 1e-9).sum(axis=1)
            ties = (possible <= actual + 1e-9).sum(axis=1) - below
            share = self._site.rng("ties", periods.start).random(len(periods))
            rank = np.minimum((below + share * ties) / possible.shape[1], 1 - 1e-9)
            # With nothing forecast, the output says nothing about the size of the error.
            self._rank[periods] = np.where(self.analogues.forecast[periods] > 0, rank, share)

    def spare(self, period: int) -> tuple[float, float]:
        output = float(self._output[period])
        return self.up_share * output, self.down_share * output

    def advance(self, period: int, up_mw: float, down_mw: float) -> None:
        """The record does not mind activation."""
