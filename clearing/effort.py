"""When a clearing stops searching: at the gap, after a count of work, or on the clock."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

# The units of work that `Rules.work` = 1 allows. Each step of a search charges a fixed number of
# them, chosen so that a unit is about a microsecond. No charge is read from a clock.
WORK_UNITS = 1e6


@dataclass
class Effort:
    """Finding a first answer is bounded by counts of its own. `work` is for improving on it."""

    gap: float
    work: float = math.inf
    deadline: float = math.inf
    hit_time_limit: bool = field(default=False, init=False)

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def out_of_time(self, needed: float = 0.0) -> bool:
        """Whether the clock ends the search, or would during a step of `needed` seconds."""
        self.hit_time_limit |= self.seconds_left() <= needed
        return self.hit_time_limit

    def affords(self, units: float) -> bool:
        """Charge for an optional step, if there is work and time left for it."""
        if units > self.work or self.out_of_time():
            return False
        self.work -= units
        return True

    @contextmanager
    def roughly(self) -> Iterator[None]:
        """Take no optional step within."""
        work, self.work = self.work, 0.0
        try:
            yield
        finally:
            self.work = work
