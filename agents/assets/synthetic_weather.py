"""Wind and solar plants under made-up weather that they share."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ...arrays import Floats, Ints
from ..forecasts.distribution import Distribution
from ..timeline import Site, Timeline
from .interface import Gate, UnchangedByCalls

# Assumptions: how far and how slowly the foreseeable weather moves, on the probit scale.
_OUTLOOK_SPREAD = 0.6
_OUTLOOK_HOURS = 36.0
# Points of the forecast: dense enough for straight lines, and exact at the usual levels.
_BELOW = np.unique(np.r_[np.arange(1, 100) / 100, np.arange(1, 10) / 1000, 1e-4, 1e-6, 1 - 1e-6])
_BELOW_LIST = [0.0, *_BELOW.tolist(), 1.0]
_NORMAL = np.r_[-np.inf, ndtri(_BELOW), np.inf]


def _persistent(site: Site, purpose: str, hours: float) -> Floats:
    """A stationary standard normal AR(1) series whose memory fades over `hours`."""
    memory = math.exp(-site.timeline.hours / hours)
    fresh = math.sqrt(1 - memory**2)
    series = site.noise(purpose, "normal")
    for period in site.timeline.active[1:]:
        series[period] = memory * series[period - 1] + fresh * series[period]
    return series


def daylight(timeline: Timeline, period: int) -> float:
    """The clear-sky share of capacity: a half sine from 06:00 to 18:00."""
    middle = timeline.hour_of_day[period] + timeline.hours / 2
    return max(0.0, math.sin(math.pi * (middle - 6) / 12))


@dataclass
class SyntheticPlant(UnchangedByCalls):
    """Output = capacity × daylight × Φ(outlook + `error` × surprise).

    The outlook is known in advance. The surprise is an AR(1) series, known up to the gate, of
    which the share `correlation` of the variance is common to all plants with this `weather`.
    """

    capacity_mw: float
    solar: bool
    weather: str
    correlation: float
    typical_output: float
    error: float
    persistence_hours: float
    up_share: float
    down_share: float

    def start(self, site: Site) -> None:
        self._site, self._sky = site, site.shared(f"weather {self.weather}")
        self._outlook = ndtri(self.typical_output) + _OUTLOOK_SPREAD * _persistent(
            self._sky, "outlook", _OUTLOOK_HOURS
        )
        self._surprise = self._mix(
            _persistent(self._sky, "surprise", self.persistence_hours),
            _persistent(site, "surprise", self.persistence_hours),
        )

    def _mix(self, common: Floats, own: Floats) -> Floats:
        return math.sqrt(self.correlation) * common + math.sqrt(1 - self.correlation) * own

    def _output(self, period: int, surprise: Floats) -> Floats:
        peak = self.capacity_mw * (daylight(self._site.timeline, period) if self.solar else 1.0)
        return np.asarray(peak * ndtr(self._outlook[period] + self.error * surprise))

    def _given_gate(self, now: int, period: int, normal: Floats) -> Floats:
        ahead = (period - now) * self._site.timeline.hours
        memory = math.exp(-ahead / self.persistence_hours)
        surprise = memory * self._surprise[now] + math.sqrt(1 - memory**2) * normal
        return self._output(period, surprise)

    def forecast(self, gate: Gate) -> Iterator[tuple[Distribution, Distribution]]:
        for period in gate.periods:
            output = self._given_gate(gate.now, period, _NORMAL)
            yield (
                Distribution((self.up_share * output).tolist(), _BELOW_LIST),
                Distribution((self.down_share * output).tolist(), _BELOW_LIST),
            )

    def sample(self, gate: Gate) -> Iterator[tuple[Floats, Floats]]:
        for output in self.sample_output(gate):
            yield self.up_share * output, self.down_share * output

    def sample_output(self, gate: Gate) -> Iterator[Floats]:
        """The draws behind `sample`, before any share is taken."""
        for period in gate.periods:
            if self.solar and not daylight(self._site.timeline, period):
                yield np.zeros(gate.draws)
                continue
            normal = self._mix(
                self._sky.rng("draws", period).standard_normal(gate.draws),
                self._site.rng("draws", period).standard_normal(gate.draws),
            )
            yield self._given_gate(gate.now, period, normal)

    def forecast_and_output(self, gates: Ints) -> tuple[Floats, Floats]:
        """The median forecast at each period's gate, and the output; NaN before the start."""
        forecast, output = np.full((2, len(gates)), np.nan)
        for period in self._site.timeline.active:
            forecast[period] = self._given_gate(gates.item(period), period, np.zeros(()))
            output[period] = self._output(period, self._surprise[period])
        return forecast, output

    def spare(self, period: int) -> tuple[float, float]:
        output = float(self._output(period, self._surprise[period]))
        return self.up_share * output, self.down_share * output
