"""Why an offer won nothing: the first of a few fixed reasons that applies to it."""

from __future__ import annotations

from collections.abc import Mapping
from enum import StrEnum

import numpy as np

from ..arrays import Bools, Floats
from .bids import Bids, dust_mw, steps_down
from .offers import Book
from .rules import Rules


class Reason(StrEnum):
    NO_NEED = "no reserve was needed"
    NO_VOLUME = "no volume"
    ABOVE_BACKSTOP = "dearer than the backstop"
    TOO_SMALL = "smaller than the minimum bid or step"
    OFF_STEP = "indivisible, and not in whole steps"
    UNRELIABLE = "not reliable enough"
    BELOW_BLOCK = "smaller than a block"
    NO_BACKUP = "too little back-up on offer"
    CAPPED = "beyond its provider's largest share"
    ZONE_FULL = "beyond its zone's export limit"
    BEHIND = "behind a firmer tranche that was not bought"
    TOO_LARGE = "too large to buy whole"
    RIVAL = "its provider or source is already in every block"
    NOT_CHOSEN = "not chosen by the method"
    OUTBID = "outbid at its reliability"


REASONS = tuple(reason.value for reason in Reason)
_TEXTS = np.array([*REASONS, ""], dtype=object)
_CODES = {reason: code for code, reason in enumerate(Reason)}


def reasons_of(
    book: Book,
    bids: Bids,
    awarded: Floats,
    volume_mw: float,
    rules: Rules,
    of_method: Mapping[Reason, Bools | bool],
) -> tuple[str, ...]:
    """For each offer, from the bid rules and from the reasons that the method gives."""
    applies = {Reason.NO_NEED: not volume_mw, **of_method}
    if (barred := bids.volume[:-1] == 0).any():
        applies |= _barred(book, barred, volume_mw, rules)
    if bids.least.any():  # passed over for an offer that is dearer and no more reliable
        won = np.flatnonzero(awarded)
        won = won[np.argsort(book.price[won])]
        weakest = np.append(np.minimum.accumulate(book.reliability[won][::-1])[::-1], np.inf)
        passed = weakest[book.price[won].searchsorted(book.price, "right")] <= book.reliability
        applies[Reason.TOO_LARGE] = passed & (bids.least[:-1] == book.volume)

    codes = np.full(len(awarded), _CODES[Reason.OUTBID])
    for reason in sorted(applies, key=_CODES.__getitem__, reverse=True):
        if applies[reason] is not False:
            codes[applies[reason]] = _CODES[reason]
    codes[awarded > 0] = -1
    return tuple(_TEXTS[codes].tolist())


def _barred(book: Book, barred: Bools, volume_mw: float, rules: Rules) -> dict[Reason, Bools]:
    stepped = steps_down(book.volume, rules.step_mw or 0.0)
    limit = np.inf if rules.backstop_price is None else rules.backstop_price
    return {
        Reason.NO_VOLUME: book.volume < dust_mw(volume_mw),
        Reason.ABOVE_BACKSTOP: book.price > limit,
        Reason.TOO_SMALL: barred & ((stepped == 0) | (stepped < (rules.min_bid_mw or 0.0))),
        Reason.OFF_STEP: barred,
    }
