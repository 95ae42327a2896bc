"""What is offered and what is needed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Offer:
    """`volume` MW at `price` per MW and hour, available with probability `reliability`."""

    offer: str
    volume: float
    price: float
    reliability: float
    provider: str | None = None
    source: str | None = None


@dataclass(frozen=True)
class Requirement:
    """The operator needs `volume_mw` (Q) with probability `reliability` (Φ)."""

    volume_mw: float
    reliability: float


@dataclass(frozen=True, eq=False)
class Book:
    """Offers as arrays, a row per offer.

    `provider` indexes `providers`, which may list names that have no offer here. `sources` holds
    each provider's source, or None.
    """

    offers: tuple[str, ...]
    volume: Floats
    price: Floats
    reliability: Floats
    provider: Ints
    providers: tuple[str, ...]
    sources: tuple[str | None, ...]
