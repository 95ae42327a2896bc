"""Thermal and hydro units."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import repeat

import numpy as np

from ...arrays import Ints
from ..draws import subset, uniforms
from ..forecasts.distribution import Distribution
from ..products import Ask
from ..timeline import Site
from .costs import Positioned
from .interface import Gate, UnchangedByCalls
from .outages import Outages, failing_draws
from .samples import OutageSamples

# Units come back to the same few forecasts, day after day.
_all_or_nothing = lru_cache(maxsize=2**14)(Distribution.all_or_nothing)


@dataclass
class Conventional(Positioned, UnchangedByCalls):
    """A unit that gives its whole headroom or nothing. Its fuel or water is not limited.

    A running unit stands `loading` of the way from its minimum to its capacity. An `offline` unit
    gives up-reserve only, and may fail to start. With a position in an energy market, it runs or
    stands as that says, and while running can move anywhere in its range to make room.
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
        # Without a position, all periods are alike.
        self._usual_mw = lru_cache(maxsize=32)(partial(self._left_mw, -1))
        self.outages.start(site)
        output = self.minimum_mw + self.loading * (self.capacity_mw - self.minimum_mw)
        self._usual_output_mw = 0.0 if self.offline else output
        self._headroom = (self.capacity_mw - output, output - self.minimum_mw)
        self._failed_starts: set[int] = set()
        if self.offline:
            self._headroom = (self.capacity_mw, 0.0)
            fails = site.noise("start", "uniform") < self.start_failure
            self._failed_starts.update(np.flatnonzero(fails).tolist())

    def _stands(self, period: int) -> bool:
        position = self.positions.get(period)
        return not position.running if position else self.offline

    def _room_mw(self, period: int, ask: Ask) -> float:
        """Before what is sold in the same direction."""
        position = self.positions.get(period)
        if position is None:
            return self._headroom[ask.direction]
        if not position.running:
            starts = self.offline and position.most_mw >= self.minimum_mw
            return position.most_mw if starts and ask.direction == 0 else 0.0
        room = position.most_mw - self.minimum_mw
        room -= sum([award.mw for award in ask.sold if award.direction != ask.direction])
        # A symmetric award takes its MW of the one range twice.
        return (room + ask.sold_mw) / 2 if ask.product.symmetric else room

    def _left_mw(self, period: int, ask: Ask) -> float:
        """What is left of the headroom, and of the ramp by each product's response time."""
        product, direction, sold = ask
        if product.running_only and self._stands(period):
            return 0.0
        mw, ramp = max(self._room_mw(period, ask), 0.0), self.ramp_mw_per_minute
        due = [(a.product.response_minutes, a.mw) for a in sold if a.direction == direction]
        if not due:
            return mw if ramp is None else min(mw, ramp * product.response_minutes)
        mw -= ask.sold_mw
        if ramp is not None:
            for minutes in {max(product.response_minutes, by) for by, _ in [(0.0, 0.0), *due]}:
                mw = min(mw, ramp * minutes - sum(own for by, own in due if by <= minutes))
        return max(mw, 0.0)

    def _availability(self, gate: Gate) -> list[float]:
        in_service = self.outages.availability(gate)
        if not self.offline:
            return in_service
        standing = map(self._stands, gate.periods) if self.positions else repeat(True)
        each = zip(in_service, standing, strict=False)
        return [chance * (1 - self.start_failure * stands) for chance, stands in each]

    def _spare_mw(self, period: int) -> Callable[[Ask], float]:
        return partial(self._left_mw, period) if period in self.positions else self._usual_mw

    def _spares(self, gate: Gate) -> Iterator[Callable[[Ask], float]]:
        return map(self._spare_mw, gate.periods) if self.positions else repeat(self._usual_mw)

    def forecast(self, gate: Gate) -> Iterator[Callable[[Ask], Distribution]]:
        return map(partial, repeat(_forecast), self._spares(gate), self._availability(gate))

    def sample(self, gate: Gate) -> Iterator[Callable[[Ask], OutageSamples]]:
        failing = failing_draws(self._site, gate, self._availability(gate))
        return map(partial, repeat(_samples), self._spares(gate), failing, repeat(gate.draws))

    def spare(self, period: int) -> Callable[[Ask], float] | tuple[float, float]:
        fails = period in self._failed_starts and self._stands(period)
        works = self.outages.in_service[period] and not fails
        return self._spare_mw(period) if works else (0.0, 0.0)

    def scheduled_mw(self, period: int, up_mw: float, down_mw: float) -> float:
        """Its output before any call, while it holds this much reserve."""
        if (position := self.positions.get(period)) is None:
            return self._usual_output_mw
        if not position.running:
            return 0.0
        return min(max(position.output_mw, self.minimum_mw + down_mw), position.most_mw - up_mw)

    def sample_sudden(self, gate: Gate, periods: int) -> Iterator[Ints]:
        """Of the draws in which `sample` has it out, those in which it ran `periods` before."""
        failing = failing_draws(self._site, gate, self._availability(gate))
        shares = self.outages.sudden_shares(gate, periods)
        for (key, count), share in zip(failing, shares, strict=True):
            yield subset(key, count, gate.draws)[uniforms(key ^ 1, count) < share]


def _forecast(spare_mw: Callable[[Ask], float], chance: float, ask: Ask) -> Distribution:
    return _all_or_nothing(spare_mw(ask), chance)


def _samples(
    spare_mw: Callable[[Ask], float], failing: list[int], draws: int, ask: Ask
) -> OutageSamples:
    return OutageSamples(spare_mw(ask), failing[0], failing[1], draws)
