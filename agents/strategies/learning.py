"""A provider that learns its mark-up and overstatement from its own settled profit."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...clearing.offers import Floats
from .fixed import LEVELS, Tranches
from .interface import SpareForecast, Statement, Tranche

# Assumption: on day t a random arm is tried with probability EXPLORING_DAYS / t.
EXPLORING_DAYS = 10


@dataclass
class Learning:
    """A bandit over overstatement and mark-up, with one pull a day.

    It picks the overstatement with the highest upper confidence bound on its mean reward, then
    likewise a mark-up to go with it. The reward is the day's profit over the value of the day's
    spare capacity, so that an arm gets no credit for a windy day.
    """

    levels: Sequence[float] = LEVELS
    overstatements: Sequence[float] = (0.0, 0.03, 0.06, 0.1)
    markups: Sequence[float] = (0.0, 0.2)

    def start(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._pulls, self._sum = np.zeros((2, len(self.overstatements), len(self.markups)))
        arms = list(np.ndindex(self._pulls.shape))
        self._untried: list[tuple[int, ...]] = [arms[index] for index in rng.permutation(len(arms))]
        self._rewards: deque[float] = deque(maxlen=100)
        self._open: dict[int, _Pull] = {}

    def tranches(self, spare: SpareForecast) -> list[Tranche]:
        if spare.day not in self._open:
            row, column = self._choose(spare.day)
            plan = Tranches(self.levels, self.overstatements[row], self.markups[column])
            self._open[spare.day] = _Pull((row, column), plan)
        pull = self._open[spare.day]
        pull.value += spare.volume_at(self.levels[-1]) * spare.price_at(0.9)
        return pull.plan.tranches(spare)

    def _choose(self, day: int) -> tuple[int, ...]:
        if self._untried:
            return self._untried.pop()
        if self._rng.random() * day < EXPLORING_DAYS:
            return tuple(self._rng.integers(self._pulls.shape).tolist())
        row = self._most_promising(self._sum.sum(axis=1), self._pulls.sum(axis=1))
        return row, self._most_promising(self._sum[row], self._pulls[row])

    def _most_promising(self, total: Floats, pulls: Floats) -> int:
        # Quartiles give the spread, or one large fee would make every arm look worth trying again.
        low, high = np.quantile(self._rewards or [0.0], [0.25, 0.75])
        pulls = np.maximum(pulls, 1)
        return int(np.argmax(total / pulls + 2 * (high - low) / np.sqrt(pulls)))

    def observe(self, statement: Statement) -> None:
        pull = self._open.pop(statement.day, None)
        if pull and pull.value > 0:
            self._pulls[pull.arm] += 1
            self._rewards.append(statement.profit / pull.value)
            self._sum[pull.arm] += self._rewards[-1]


@dataclass
class _Pull:
    """A day that has been offered for, but not yet settled."""

    arm: tuple[int, ...]
    plan: Tranches
    value: float = 0.0
