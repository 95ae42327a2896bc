"""Wind and solar plants that follow a record, which is the realized outcome."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ...clearing.offers import Floats
from ..forecasts.analogues import Analogues
from ..forecasts.distribution import Distribution
from ..forecasts.fan import Fan
from ..timeline import Site
from .interface import Gate, Unmoved
from .recorded_series import RecordedSeries
from .samples import RowSamples
from .shared_record import SharedRecord


@dataclass
class RecordedPlant(Unmoved):
    """Forecasts from the user's `quantiles` (probability: MW by period), or else from analogues."""

    analogues: Analogues
    record: SharedRecord
    up_share: float
    down_share: float
    quantiles: Mapping[float, Floats] = field(default_factory=dict)
    calibrate: bool = True

    def start(self, site: Site) -> None:
        past = self.analogues
        self._output = np.clip(past.actual, 0, past.capacity_mw)
        self.record.join(past.forecast / past.capacity_mw)
        self._series = RecordedSeries(
            self._output,
            self._published if self.quantiles else past.from_past,
            self.record,
            possible=past.from_later,
            delay=past.delay,
            calibrate=self.calibrate,
        )

    def forecast(self, gate: Gate) -> Iterator[tuple[Distribution, Distribution]]:
        fan = self._series.forecast(gate)
        up = fan.distributions(self.up_share)
        down = up if self.down_share == self.up_share else fan.distributions(self.down_share)
        return zip(up, down, strict=True)

    def sample(self, gate: Gate) -> Iterator[tuple[RowSamples, RowSamples]]:
        for output in self._series.sample(gate):
            rows = output.spare, output.row, output.count
            yield RowSamples(*rows, self.up_share), RowSamples(*rows, self.down_share)

    def _published(self, periods: range, gate: int) -> Fan:
        levels = tuple(sorted(self.quantiles))
        mw = np.array([self.quantiles[level][periods.start : periods.stop] for level in levels])
        return Fan.from_quantiles(levels, np.minimum(mw.T, self.analogues.capacity_mw))

    def spare(self, period: int) -> tuple[float, float]:
        output = float(self._output[period])
        return self.up_share * output, self.down_share * output
