"""One series of a record in a simulation: its corrected forecasts, and its samples."""

from collections.abc import Callable, Iterator

import numpy as np

from ...clearing.offers import Floats
from ..forecasts.fan import Fan
from ..forecasts.forecaster import Forecaster, Source
from .interface import Gate
from .samples import RowSamples
from .shared_record import SIMILAR_DAYS, SharedRecord, rank_among, replayed


class RecordedSeries:
    """`outcomes` gives a sorted row of possible MW for each period, from periods and a gate.

    Samples rest on these as they are, so neither the correction nor a claim moves them. Offers rest
    on them too, or on what is `published`.
    """

    def __init__(
        self,
        actual: Floats,
        outcomes: Callable[[range, int], Floats],
        record: SharedRecord,
        *,
        published: Source | None = None,
        delay: int = 0,
        calibrate: bool = True,
    ) -> None:
        self._actual, self._source, self._record = actual, outcomes, record
        self._timeline = timeline = record.site.timeline
        self._calibrate = calibrate
        self._forecaster = Forecaster(
            published or self._outcomes,
            actual,
            timeline.hour_of_day,
            1 / timeline.hours,
            delay=delay,
            calibrate=calibrate,
        )
        # The correction starts as far back as the samples, so that one pass serves both.
        self._forecast_to = max(
            0, timeline.active.start - round(SIMILAR_DAYS * 24 / timeline.hours)
        )
        self._ranks = np.zeros((len(actual), 2))
        self._ranked: set[int] = set()
        self._latest: tuple[range, int, Floats] | None = None

    def forecast(self, gate: Gate) -> Fan:
        if self._calibrate:
            self._catch_up(gate)
        return self._forecaster.forecast(gate.periods, gate.now)

    def sample(self, gate: Gate) -> Iterator[RowSamples]:
        possible = self._outcomes(gate.periods, gate.now)
        for day in self._record.days_of(self._record.reach(gate.periods)):
            if day.start not in self._ranked:
                self._rank(day, gate.periods.start - gate.now)
        similar, ties, rows, counts = self._record.replay(gate)
        return map(RowSamples, replayed(possible, self._ranks, similar, ties), rows, counts)

    def _catch_up(self, gate: Gate) -> None:
        """Forecast the periods that no gate asked for, so the correction learns from them too."""
        missed, lead = range(self._forecast_to, gate.periods.start), gate.periods.start - gate.now
        day_ahead = len(gate.periods) * self._timeline.hours >= 23
        for day in self._record.days_of(missed):
            if day_ahead or day.stop <= self._timeline.active.start:
                self._forecaster.forecast(day, day.start - lead)
                self._rank(day, lead)
            else:
                for period in range(max(day.start, missed.start), min(day.stop, missed.stop)):
                    self._forecaster.forecast(range(period, period + 1), period - lead)
        self._forecast_to = max(self._forecast_to, gate.periods.stop)

    def _rank(self, day: range, lead: int) -> None:
        periods = slice(day.start, day.stop)
        if self._record.complete[periods].any():
            possible = self._outcomes(day, day.start - lead)
            self._ranks[periods] = rank_among(possible, self._actual[periods])
        self._ranked.add(day.start)

    def _outcomes(self, periods: range, gate: int) -> Floats:
        if self._latest is None or self._latest[:2] != (periods, gate):
            self._latest = periods, gate, self._source(periods, gate)
        return self._latest[2]
