"""When a clearing stops searching: at the gap, after a count of work, or on the clock."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

# The units of work that `Rules.work` = 1 allows. Each step of a search charges a fixed number of
# them, chosen so that a unit is about a microsecond. No charge is read from a clock.
WORK_UNITS = 1e6
GRACE_SECONDS = 0.5


def model_work(binaries: int) -> float:
    """The charge for building a Pyomo model and solving its first nodes."""
    return 40_000 + 2_000 * binaries


@dataclass
class Effort:
    """The steps to a first answer are always taken, the others while `work` is left."""

    gap: float
    work: float = math.inf
    deadline: float = math.inf
    hit_time_limit: bool = field(default=False, init=False)
    _rough: bool = field(default=False, init=False)

    @property
    def spare(self) -> float:
        """The work that optional steps may take now."""
        return 0.0 if self._rough else max(self.work, 0.0)

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def out_of_time(self, needed: float = 0.0) -> bool:
        """Whether the clock ends the search, or would during a step of `needed` seconds."""
        self.hit_time_limit |= self.seconds_left() <= needed
        return self.hit_time_limit

    def affords(self, units: float) -> bool:
        """Charge for an optional step, if there is work and time left for it."""
        if units > self.spare or self.out_of_time():
            return False
        self.work -= units
        return True

    def long_overdue(self) -> bool:
        """Whether even the quick steps to a first answer have to end."""
        return self.out_of_time() and self.seconds_left() < -GRACE_SECONDS

    @contextmanager
    def roughly(self) -> Iterator[None]:
        """Take no optional step within."""
        before, self._rough = self._rough, True
        try:
            yield
        finally:
            self._rough = before
