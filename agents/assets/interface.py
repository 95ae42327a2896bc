"""What an asset is: the truth, and the forecast that its owner can make of it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

import numpy as np

from ...clearing.offers import Floats
from ..forecasts.distribution import Distribution
from ..timeline import Site
from .samples import Samples

Direction = Literal["up", "down"]
DIRECTIONS: tuple[Direction, Direction] = ("up", "down")


class Holding(NamedTuple):
    """A provider's award in one period and direction, and whom it shares the calls with."""

    awarded_mw: float
    requirement_mw: float
    others_mw: float
    """What the other providers' assets are expected to deliver."""

    def activated(self, spare: Floats, called_share: Floats) -> Floats:
        """A call is shared pro rata among all MW that turn up."""
        own = np.minimum(spare, self.awarded_mw)
        fair = called_share * (self.requirement_mw * own / (own + (self.others_mw + 1e-12)))
        return np.minimum(fair, own)


Commitment = dict[int, Holding]
"""A period's holdings by direction: 0 is up and 1 is down."""


@dataclass(frozen=True, eq=False)
class Calls:
    """The share of the requirement that may be called in a period; up is positive."""

    shares: Floats
    probabilities: Floats
    sample: Callable[[int], Floats]
    """A period's draws, the same for every asset."""


@dataclass(frozen=True, eq=False)
class Gate:
    """A gate closes at the start of period `now`, for the later `periods`."""

    now: int
    periods: range
    draws: int
    calls: Calls
    commitments: Mapping[int, Commitment] = field(default_factory=dict)
    """This provider's own awards by period: expected in a forecast, known in samples."""


class Asset(Protocol):
    """Every pair is (up, down). Up is more generation or less load."""

    def start(self, site: Site) -> None:
        """Take the state of the first active period."""

    def forecast(self, gate: Gate) -> Iterable[tuple[Distribution, Distribution]]:
        """Spare MW for each of the gate's periods, from what is known at the gate."""

    def sample(self, gate: Gate) -> Iterable[tuple[Samples | Floats, Samples | Floats]]:
        """Draws of true spare MW for each of the gate's periods, given the state at the gate."""

    def spare(self, period: int) -> tuple[float, float]:
        """True spare MW in the current period."""

    def advance(self, period: int, up_mw: float, down_mw: float) -> None:
        """Live through the current period, with this much reserve activated."""
