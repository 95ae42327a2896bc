"""Thermal and hydro units."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from ...clearing.offers import Floats, Ints
from ..forecasts.distribution import Distribution
from ..timeline import Site
from .interface import Gate
from .outages import Outages
from .samples import OutageSamples


@dataclass
class Conventional:
    """A unit that gives its whole headroom or nothing.

    A running unit stands `loading` of the way from its minimum to its capacity. An `offline` unit
    gives up-reserve only, and may fail to start.
    """

    capacity_mw: float
    minimum_mw: float
    loading: float
    ramp_mw_per_minute: float | None
    response_minutes: float
    offline: bool
    start_failure: float
    outages: Outages

    def start(self, site: Site) -> None:
        self._site = site
        self.outages.start(site)
        output = self.minimum_mw + self.loading * (self.capacity_mw - self.minimum_mw)
        up, down = self.capacity_mw - output, output - self.minimum_mw
        if self.offline:
            up, down = self.capacity_mw, 0.0
        if self.ramp_mw_per_minute is not None:
            reach = self.ramp_mw_per_minute * self.response_minutes
            up, down = min(up, reach), min(down, reach)
        self._headroom = (up, down)
        self._fails_to_start = bytes(len(self.outages.in_service))
        if self.offline:
            self._fails_to_start = (site.noise("start", "uniform") < self.start_failure).tobytes()

    def _availability(self, gate: Gate) -> Floats:
        return self.outages.availability(gate) * (1 - self.start_failure * self.offline)

    def forecast(self, gate: Gate) -> Iterator[tuple[Distribution, Distribution]]:
        up, down = self._headroom
        for chance in self._availability(gate).tolist():
            yield Distribution.all_or_nothing(up, chance), Distribution.all_or_nothing(down, chance)

    def sample(self, gate: Gate) -> Iterator[tuple[OutageSamples, OutageSamples]]:
        up, down = self._headroom
        rng = self._site.rng("failure count", gate.now, gate.periods.start)
        failures = rng.binomial(gate.draws, (1 - self._availability(gate)).clip(0, 1))
        for period, count in zip(gate.periods, failures.tolist(), strict=True):
            failed = partial(self._failed_draws, period, count, gate.draws)
            share = 1 - count / gate.draws
            yield OutageSamples(up, share, failed), OutageSamples(down, share, failed)

    def _failed_draws(self, period: int, count: int, draws: int) -> Ints:
        rng = self._site.rng("failed draws", period)
        return rng.choice(draws, count, replace=False, shuffle=False)

    def spare(self, period: int) -> tuple[float, float]:
        works = self.outages.in_service[period] and not self._fails_to_start[period]
        return self._headroom if works else (0.0, 0.0)

    def advance(self, period: int, up_mw: float, down_mw: float) -> None:
        """Activation leaves no trace: fuel and water are not limited."""
