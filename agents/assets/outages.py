"""Forced outages: a two-state Markov chain."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..timeline import Site
from .interface import Gate


@dataclass
class Outages:
    """Mean times to failure and to repair. With no time to failure, nothing ever fails."""

    mttf_hours: float | None = None
    mttr_hours: float = 24.0

    def start(self, site: Site) -> None:
        failure_rate = 1 / self.mttf_hours if self.mttf_hours else 0.0
        rate = failure_rate + 1 / self.mttr_hours
        self._long_run = 1 - failure_rate / rate
        self._memory = math.exp(-rate * site.timeline.hours)

        # The chance of being in service one period after being out, or in service.
        chance_after = [self._long_run + (up - self._long_run) * self._memory for up in (0, 1)]
        chance, active = self._long_run, site.timeline.active
        self.in_service = bytearray(active.start)
        for draw in site.noise("outages", "uniform")[active.start :].tolist():
            self.in_service.append(draw < chance)
            chance = chance_after[self.in_service[-1]]

    def availability(self, gate: Gate) -> list[float]:
        """P(in service) in each of the gate's periods, given the state at the gate."""
        away = self.in_service[gate.now] - self._long_run
        return [self._long_run + away * self._memory ** (t - gate.now) for t in gate.periods]


def failing_draws(
    rng: np.random.Generator, draws: int, chances: list[float]
) -> Iterator[tuple[int, int]]:
    """For each chance of working: a key that picks the draws which fail, and their number."""
    counts = rng.binomial(draws, [min(max(1 - chance, 0.0), 1.0) for chance in chances])
    keys = rng.bit_generator.random_raw(len(chances)) >> 1
    return zip(keys.tolist(), counts.tolist(), strict=True)
