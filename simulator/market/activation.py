"""What the awarded assets deliver: in many sampled outcomes, and in the one that is realized.

Both come from the assets' truth. Stated reliabilities play no part.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from ...agents.assets.bids import SeparateDraws
from ...agents.assets.samples import TOLERANCE_MW, Delivered, Samples
from ...agents.products import Ask
from ...arrays import Bools, Floats, Ints
from ..imbalance.coverage import beyond_mw, sampled_beyond
from .lots import Lot

_RANKED_DRAWS = 10_000
_PLAIN = (False, 1.0)


class Stores(NamedTuple):
    """What sets stores apart when their draws meet an imbalance. Arrays are by provider."""

    longest: Floats
    """The share of a period for which each can follow a call in full."""
    reordered: Bools
    """Whose draws follow made-up calls, and so are put in the `order` of the drawn imbalance."""
    order: Ints | slice


def sample_lot(
    lot: Lot,
    samples: Sequence[Mapping[Ask, Samples]],
    draws: int,
    hours: float,
    stores: Stores | None = None,
) -> Floats:
    """`samples` has each provider's draws of spare MW, joint across providers.

    Return the draws of `usable_mw`.
    """
    ask, named, parts = lot.ask, ~lot.anonymous, Delivered(draws, lot.backstop_mw)
    offers = zip(lot.provider[named].tolist(), lot.cumulative[named].tolist(), strict=True)
    lot.sampled = np.empty(len(named))
    lot.sampled[named] = [samples[who][ask].share_covering(mw) for who, mw in offers]
    awarded = np.bincount(lot.provider[named], lot.awarded[named])
    apart = defaultdict[tuple[bool, float], Delivered](lambda: Delivered(draws, 0.0))
    for provider in awarded.nonzero()[0].tolist():
        kind = (
            (stores.reordered.item(provider), stores.longest.item(provider)) if stores else _PLAIN
        )
        total = parts if kind == _PLAIN else apart[kind]
        samples[provider][ask].add_delivered(0.0, awarded.item(provider), total)
    for provider in lot.bidders.lists:
        if (rows := lot.provider == provider).any():
            separate = cast(SeparateDraws, samples[provider][ask])
            lot.sampled[rows] = separate.shares()
            separate.add_each(lot.awarded[rows], parts)
    delivered = usable = parts.total()
    for (reordered, longest), total in apart.items():
        mw = total.total()[stores.order] if stores and reordered else total.total()
        delivered, usable = delivered + mw, usable + longest * mw
        parts.rests_on(total.replayed_hours)
    lot.sampled_mw = delivered if draws <= _RANKED_DRAWS else delivered[:_RANKED_DRAWS].copy()
    share, mean_mw, error_mw = sampled_beyond(lot.requirement_mw, delivered)
    lot.figures.sampled_reliability = 1 - share
    lot.figures.replayed_hours = parts.replayed_hours
    lot.figures.sampled_short_mwh = mean_mw * hours
    lot.figures.sampled_short_mwh_error = error_mw * hours
    return usable


def observe_lot(lot: Lot, spare: Floats) -> Floats:
    """`spare` has each provider's true spare MW. Return each bidder's."""
    spare = lot.bidders.spare(spare, lot.period, lot.ask)
    lot.available = spare[lot.bidder] >= lot.cumulative - TOLERANCE_MW
    return spare


def deliver_lot(lot: Lot, spare: Floats, hours: float) -> None:
    """Find which of the awarded MW are there. `spare` has each provider's true spare MW."""
    spare = observe_lot(lot, spare)
    # A bidder's spare MW fill its awarded tranches from the first one on.
    before = lot.awarded.cumsum() - lot.awarded
    before -= before[lot.bidder.searchsorted(lot.bidder)]
    missing = np.minimum(before + lot.awarded - spare[lot.bidder], lot.awarded)
    lot.delivered = lot.awarded - np.where(missing > TOLERANCE_MW, missing, 0.0)

    by_bidder = np.minimum(np.bincount(lot.bidder, lot.awarded, len(spare)), spare)
    lot.delivered_by_provider = np.bincount(lot.bidders.provider, by_bidder).astype(np.float64)
    total = float(lot.delivered_by_provider.sum()) + lot.backstop_mw
    short_mw = float(beyond_mw(lot.requirement_mw, total))
    lot.figures.delivered_mw = total
    lot.figures.short = short_mw > 0
    lot.figures.short_mwh = short_mw * hours


def call_lot(lot: Lot, called: float, longest: Floats) -> Floats:
    """Return the mean MW activated from each provider: the call, pro rata among what was delivered.

    `longest` is the share of the period for which each must follow a call in full.
    """
    delivered, total = lot.delivered_by_provider, lot.figures.delivered_mw
    share = min(1.0, called / total) if total else 0.0
    activated: Floats = delivered * np.minimum(share, longest)
    lot.figures.called_mw = called
    lot.figures.activated_mw = min(called, total) - float((delivered * share - activated).sum())
    return activated


def usable_mw(lot: Lot, longest: Floats, share: float = 1.0) -> float:
    """The mean MW over the period that a call on this `share` of the delivered MW brings."""
    return float(lot.delivered_by_provider @ np.minimum(longest, share)) + share * lot.backstop_mw


def draw_on_lot(lot: Lot, called: float, longest: Floats) -> Floats:
    """Like `call_lot`, but the others make up for a store that cannot last, as far as they can."""
    shares = [0.0, *sorted({1.0, *longest[lot.delivered_by_provider > 0].tolist()})]
    share = float(np.interp(called, [usable_mw(lot, longest, each) for each in shares], shares))
    activated = call_lot(lot, share * lot.figures.delivered_mw, longest)
    lot.figures.called_mw = called
    return activated


def rank_lot(lot: Lot, uniform: float) -> None:
    """Place the realized MW among the draws, from 0 to 1. `uniform` breaks ties."""
    if (draws := lot.sampled_mw) is not None:
        realized, near = lot.figures.delivered_mw, 10 * TOLERANCE_MW
        below = np.count_nonzero(draws < realized - near)
        ties = np.count_nonzero(draws <= realized + near) - below
        lot.figures.delivered_rank = (below + uniform * (ties + 1)) / (len(draws) + 1)
        lot.sampled_mw = None
