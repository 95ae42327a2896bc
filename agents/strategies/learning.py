"""A provider that learns its mark-up and overstatement from its own settled profit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..strategy import SpareForecast, Statement, Tranche
from .fixed import LEVELS, Tranches


@dataclass
class Learning:
    """A bandit with an arm for each pair of mark-up and overstatement, and one pull a day.

    It picks by Thompson sampling on normal rewards. The reward is the day's profit over the value
    of the day's spare capacity, so that an arm gets no credit for a windy day.
    """

    levels: Sequence[float] = LEVELS
    overstatements: Sequence[float] = (0.0, 0.03, 0.06, 0.1)
    markups: Sequence[float] = (0.0, 0.2)
    memory_days: float = 200.0

    def start(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._arms = [
            Tranches(self.levels, overstate, markup)
            for overstate in self.overstatements
            for markup in self.markups
        ]
        self._pulls, self._sum, self._squares = np.zeros((3, len(self._arms)))
        self._untried = rng.permutation(np.tile(np.arange(len(self._arms)), 2)).tolist()
        self._arm_of_day: dict[int, int] = {}
        self._value_of_day: dict[int, float] = {}

    def tranches(self, spare: SpareForecast) -> list[Tranche]:
        if spare.day not in self._arm_of_day:
            self._arm_of_day[spare.day] = self._choose()
            self._value_of_day[spare.day] = 0.0
        self._value_of_day[spare.day] += spare.volume_at(self.levels[-1]) * spare.price_at(0.9)
        return self._arms[self._arm_of_day[spare.day]].tranches(spare)

    def _choose(self) -> int:
        if self._untried:
            return int(self._untried.pop())
        pulls = np.maximum(self._pulls, 0.1)
        mean = self._sum / pulls
        # One variance for all arms: a few pulls say little about an arm's own.
        variance = (self._squares - self._sum * mean).sum() / max(1.0, pulls.sum() - len(pulls))
        return int(np.argmax(self._rng.normal(mean, np.sqrt(max(variance, 0.0) / pulls))))

    def observe(self, statement: Statement) -> None:
        arm = self._arm_of_day.pop(statement.day, None)
        value = self._value_of_day.pop(statement.day, 0.0)
        if arm is None or value <= 0:
            return
        for total in (self._pulls, self._sum, self._squares):
            total *= 1 - 1 / self.memory_days
        reward = statement.profit / value
        self._pulls[arm] += 1
        self._sum[arm] += reward
        self._squares[arm] += reward**2
