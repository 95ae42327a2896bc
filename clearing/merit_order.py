"""Today's market: the cheapest offers that are reliable enough, each counted in full."""

import math

import numpy as np

from .offers import Book, Floats
from .problem import TOLERANCE


def merit_order(book: Book, volume_mw: float, floor: float) -> Floats:
    """Awards up to `volume_mw` among offers with R ≥ `floor`.

    At one price the more reliable offer goes first. An indivisible offer at the margin is bought
    whole, and the dearest divisible awards give way to it.
    """
    admitted = np.flatnonzero((book.reliability >= floor - 1e-12) & (book.volume > 0)).tolist()
    price, reliability = book.price.tolist(), book.reliability.tolist()
    admitted.sort(key=lambda row: (price[row], -reliability[row], book.offers[row]))
    awarded = np.zeros(len(book.offers))
    missing = volume_mw
    for row in admitted:
        if missing <= volume_mw * TOLERANCE:
            break
        whole = book.indivisible is not None and book.indivisible[row]
        awarded[row] = book.volume[row] if whole else min(book.volume[row], missing)
        missing -= awarded[row]
    if book.indivisible is not None and missing < 0:
        for row in reversed(admitted):
            if awarded[row] <= -missing or not book.indivisible[row]:
                returned = min(awarded[row], -missing)
                awarded[row] -= returned
                missing += returned
    return awarded


def all_available(book: Book, awarded: Floats) -> float:
    """The probability that every award is there. A provider's tranches are nested."""
    weakest = np.ones(len(book.providers))
    np.minimum.at(weakest, book.provider[awarded > 0], book.reliability[awarded > 0])
    return math.prod(sorted(weakest.tolist()))
