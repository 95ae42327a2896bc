"""One series of a record in a simulation: its corrected forecasts, and its samples."""

from collections.abc import Callable, Iterator

import numpy as np

from ...arrays import Bools, Floats
from ..forecasts.fan import Fan, rank_among, replayed
from ..forecasts.forecaster import Forecaster, Source
from .interface import Gate
from .samples import RowSamples
from .shared_record import Member, SharedRecord


class RecordedSeries:
    """Offers come from `source`, and samples from the sorted rows of MW that are `possible`.

    Without those, samples rest on the source's own rows. Neither the correction nor a claim moves
    them. Samples replay the periods that are `known`, by default those with an actual.
    """

    def __init__(
        self,
        actual: Floats,
        source: Source,
        record: SharedRecord,
        *,
        known: Bools | None = None,
        possible: Callable[[range], Floats] | None = None,
        delay: int = 0,
        calibrate: bool = True,
    ) -> None:
        self._actual, self._source, self._possible = actual, source, possible
        self._record, self._calibrate = record, calibrate
        self._timeline = timeline = record.site.timeline
        per_hour = 60 // timeline.minutes
        self._forecaster = Forecaster(
            source, actual, timeline.hour_of_day, per_hour, delay=delay, calibrate=calibrate
        )
        self._forecast_to = int(np.isfinite(actual).argmax())
        # The lowest and highest rank of each period, which spans all where nothing is known.
        self._ranks, self._ranked_to = np.tile([0.0, 1.0], (len(actual), 1)), 0
        self._middle = np.full(len(actual), 0.5)
        self.member = Member(np.isfinite(actual) if known is None else known, self._ranked)
        record.join(self.member)
        self._lead: int | None = None
        """That of the first gate. Ranks keep it, so they are the same whichever gates sample."""
        # The latest answers, for all the assets that follow this series.
        self._fan: tuple[tuple[int, range], Fan] | None = None
        self._replayed: tuple[tuple[int, range], list[RowSamples]] | None = None

    def forecast(self, gate: Gate) -> Fan:
        if self._lead is None:
            self._lead = gate.periods.start - gate.now
        if self._fan is None or self._fan[0] != (gate.now, gate.periods):
            if self._calibrate:
                self._catch_up(gate)
            self._fan = (gate.now, gate.periods), self._forecaster.forecast(gate.periods, gate.now)
        return self._fan[1]

    def sample(self, gate: Gate) -> Iterator[RowSamples]:
        """A draw gives the outcome that ranks today as the actual of its replayed hour did then."""
        if self._replayed is None or self._replayed[0] != (gate.now, gate.periods):
            self._ranked(gate)
            replay = self._record.replay(gate, self.member)
            outcomes = self._outcomes(gate.periods, gate.periods.start - gate.now)
            mw = replayed(outcomes, self._ranks, replay.similar, replay.ties)
            self._replayed = (gate.now, gate.periods), list(replay.samples(mw))
        return iter(self._replayed[1])

    def _ranked(self, gate: Gate) -> Floats:
        """Rank each actual that the gate may replay among outcomes that were found without it."""
        reach, lead = self._record.reach(gate.periods), self._lead or 0
        for day in self._record.days_of(range(max(reach.start, self._ranked_to), reach.stop)):
            periods, self._ranked_to = slice(day.start, day.stop), day.stop
            if self.member.known[periods].any():
                ranks = rank_among(self._outcomes(day, lead), self._actual[periods])
                self._ranks[periods], self._middle[periods] = ranks, ranks.mean(axis=1)
        return self._middle

    def _catch_up(self, gate: Gate) -> None:
        """Forecast the periods that no gate asked for, so the correction learns from them too."""
        missed, lead = range(self._forecast_to, gate.periods.start), gate.periods.start - gate.now
        day_ahead = len(gate.periods) * self._timeline.hours >= 23
        for day in self._record.days_of(missed):
            if day_ahead or day.stop <= self._timeline.active.start:
                self._forecaster.forecast(day, day.start - lead)
            else:
                for period in range(max(day.start, missed.start), min(day.stop, missed.stop)):
                    self._forecaster.forecast(range(period, period + 1), period - lead)
        self._forecast_to = max(self._forecast_to, gate.periods.stop)

    def _outcomes(self, periods: range, lead: int) -> Floats:
        if self._possible:
            return self._possible(periods)
        return Fan.of(self._source(periods, periods.start - lead)).mw
