"""Reserve that was counted on and did not come, which adds to the need.

Each analogue brings along what was lacking in its own period. So offers that fail just when the
system is short are allowed for, without a model of why they do.
"""

import math
from functools import cache

import numpy as np

from ...agents import Site
from ...agents.draws import GOLDEN
from ...arrays import Floats, Ints
from ..market.lots import Lot
from .settings import SIZING


def lacking_in(analogues: Ints, imbalance: Floats, lacking: Floats) -> Floats:
    """For each analogue. One from before the market borrows from a period of similar imbalance."""
    found = lacking[analogues]
    if (unseen := np.isnan(found)).any():
        seen = np.flatnonzero(np.isfinite(lacking[: len(imbalance)] + imbalance))
        seen = seen[imbalance[seen].argsort(kind="stable")]
        before = np.arange(analogues[unseen].min(), analogues[unseen].max() + 1)
        width = math.isqrt(len(seen))
        first = imbalance[seen].searchsorted(imbalance[before]) - width // 2
        lender = first.clip(0, len(seen) - width) + (before * GOLDEN % 1 * width).astype(np.int64)
        found[unseen] = lacking[seen[lender]][analogues[unseen] - before[0]]
    return found


class Claims:
    """Until it has seen deliveries, the operator takes offers at their word, failing apart."""

    def __init__(self, site: Site) -> None:
        @cache
        def uniforms(bidder: str) -> Floats:
            return (site.rng(f"sizing {bidder}").permutation(SIZING.most) + 0.5) / SIZING.most

        self._uniforms = uniforms

    def lacking(self, lot: Lot, count: int) -> Floats:
        """So many outcomes of the MW by which the lot's award falls below its mean."""
        rows = np.flatnonzero((lot.awarded > 0) & (lot.counted < 1))
        names = lot.bidders.names
        uniforms = [self._uniforms(names[who])[:count] for who in lot.bidder[rows].tolist()]
        counted = lot.counted[rows, None]
        held = np.reshape(uniforms, (len(rows), count)) <= counted
        return np.asarray(lot.awarded[rows] @ (counted - held))
