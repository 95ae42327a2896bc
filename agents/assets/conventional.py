"""Thermal and hydro units."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from ...clearing.offers import Floats, Ints
from ..forecasts.distribution import Distribution
from ..products import Ask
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
    offline: bool
    start_failure: float
    outages: Outages

    def start(self, site: Site) -> None:
        self._site = site
        self.outages.start(site)
        output = self.minimum_mw + self.loading * (self.capacity_mw - self.minimum_mw)
        self._headroom = (self.capacity_mw - output, output - self.minimum_mw)
        self._fails_to_start = bytes(len(self.outages.in_service))
        if self.offline:
            self._headroom = (self.capacity_mw, 0.0)
            self._fails_to_start = (site.noise("start", "uniform") < self.start_failure).tobytes()

    def _spare_mw(self, ask: Ask) -> float:
        """What is left of the headroom, and of the ramp by each product's response time."""
        product, direction, sold = ask
        if self.offline and product.running_only:
            return 0.0
        mw, ramp = self._headroom[direction], self.ramp_mw_per_minute
        due = [(a.product.response_minutes, a.mw) for a in sold if a.direction == direction]
        if not due:
            return mw if ramp is None else min(mw, ramp * product.response_minutes)
        mw -= ask.sold_mw
        if ramp is not None:
            for minutes in {max(product.response_minutes, by) for by, _ in [(0.0, 0.0), *due]}:
                mw = min(mw, ramp * minutes - sum(own for by, own in due if by <= minutes))
        return max(mw, 0.0)

    def _availability(self, gate: Gate) -> Floats:
        return self.outages.availability(gate) * (1 - self.start_failure * self.offline)

    def forecast(self, gate: Gate) -> Iterator[Callable[[Ask], Distribution]]:
        return (partial(self._forecast, chance) for chance in self._availability(gate).tolist())

    def _forecast(self, chance: float, ask: Ask) -> Distribution:
        return Distribution.all_or_nothing(self._spare_mw(ask), chance)

    def sample(self, gate: Gate) -> Iterator[Callable[[Ask], OutageSamples]]:
        rng = self._site.rng("failure count", gate.now, gate.periods.start)
        failures = rng.binomial(gate.draws, (1 - self._availability(gate)).clip(0, 1))
        for period, count in zip(gate.periods, failures.tolist(), strict=True):
            yield partial(self._samples, period, count, gate.draws)

    def _samples(self, period: int, failures: int, draws: int, ask: Ask) -> OutageSamples:
        failed = partial(self._failed_draws, period, failures, draws)
        return OutageSamples(self._spare_mw(ask), 1 - failures / draws, failed)

    def _failed_draws(self, period: int, count: int, draws: int) -> Ints:
        rng = self._site.rng("failed draws", period)
        return rng.choice(draws, count, replace=False, shuffle=False)

    def spare(self, period: int) -> Callable[[Ask], float] | tuple[float, float]:
        works = self.outages.in_service[period] and not self._fails_to_start[period]
        return self._spare_mw if works else (0.0, 0.0)

    def advance(self, period: int, up_mw: float, down_mw: float) -> None:
        """Activation leaves no trace: fuel and water are not limited."""
