"""A provider's MW are sold firmest first.

Whichever of its tranches is awarded, a provider delivers from its first MW on. So an offer can be
bought only once the provider's more reliable offers in that zone are bought in full.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..jit import jit
from .bids import run_starts
from .method import Method, Purchase, Tender, total
from .outcome import Block
from .reasons import Reason

# Moving the awards to the firmest MW may add this share to their cost before it is worth clearing
# again, which takes as long as the first time and gains next to nothing on truthful prices.
WORTH_A_SECOND_TRY = 0.05
_ROUNDING = 1e-10


class Chains:
    """The admitted offers of each provider, in the order in which they are sold."""

    def __init__(self, tender: Tender) -> None:
        book, self._bids = tender.book, tender.bids
        rows = book.by_name[tender.bids.volume[book.by_name] > 0]
        seller = sellers(tender)
        self._rows = rows[np.lexsort((book.price[rows], -book.reliability[rows], seller[rows]))]
        self._chain = run_starts(seller[self._rows])
        self._tier = np.maximum(self._chain, run_starts(book.reliability[self._rows]))
        self._volume = tender.bids.volume[self._rows]

    def blocked(self, awarded: Floats) -> Bools:
        """The rows of the bids that stand behind a firmer offer that is not sold out."""
        return _blocked(self._rows, self._chain, self._tier, self._volume, awarded)

    def moved(self, awarded: Floats, blocked: Bools) -> Floats:
        """Each provider's MW, taken from its firmest offers and raised to an allowed award."""
        moved = _moved(self._rows, self._chain, self._volume, awarded, blocked)
        return self._bids.rounded_up(moved)

    def highest_prices(self) -> Floats:
        """For each row of the bids, the highest price of those that must be bought to reach it."""
        price = self._bids.price.copy()
        levels, level = np.unique(price[self._rows], return_inverse=True)
        offset = self._chain * len(levels)
        price[self._rows] = levels[np.maximum.accumulate(level + offset) - offset]
        return price

    def reseated(self, tender: Tender, bought: Purchase, moved: Floats) -> tuple[Block, ...]:
        """The blocks, with each provider's seats filled from its `moved` awards, firmest first.

        A seat is named after the offer that holds its last MW, which is no less reliable.
        """
        blocks, chains, own = bought.blocks, self._chain.tolist(), moved[self._rows].tolist()
        names = [tender.book.offers[row] for row in self._rows.tolist()]
        changed = set(self._chain[(moved != bought.awarded)[self._rows]].tolist())
        place_of = {name: at for at, name in enumerate(names) if chains[at] in changed}
        seats = sorted(
            (place_of[name], number, name)
            for number, block in enumerate(blocks)
            for name in block.offers
            if name in place_of
        )
        taken, renamed = dict.fromkeys(changed, 0.0), {}
        for place, number, name in seats:
            at = chain = chains[place]
            taken[chain] += blocks[number].volume_mw
            while at < place and sum(own[chain : at + 1]) < taken[chain] * (1 - 100 * _ROUNDING):
                at += 1
            renamed[number, name] = names[at]
        return tuple(
            Block(b.volume_mw, b.reliability, tuple([renamed.get((n, x), x) for x in b.offers]))
            for n, b in enumerate(blocks)
        )


@jit
def _blocked(rows: Ints, chain: Ints, tier: Ints, volume: Floats, awarded: Floats) -> Bools:
    """`chain` and `tier` give the first place of each one's provider, and of its reliability."""
    blocked, first_unsold = np.zeros(len(awarded), np.bool_), -1
    for at, row in enumerate(rows):
        blocked[row] = chain[at] <= first_unsold < tier[at]
        if first_unsold < chain[at] and awarded[row] < volume[at] * (1 - 10 * _ROUNDING):
            first_unsold = at
    return blocked


@jit
def _moved(rows: Ints, chain: Ints, volume: Floats, awarded: Floats, blocked: Bools) -> Floats:
    mw, jumps = np.zeros(len(rows)), np.zeros(len(rows), np.bool_)
    for at, row in enumerate(rows):
        mw[chain[at]] += awarded[row]
        jumps[chain[at]] |= blocked[row] and awarded[row] > 0
    moved, left = awarded.copy(), mw.copy()
    for at, row in enumerate(rows):
        if jumps[chain[at]]:
            rest, dust = left[chain[at]], mw[chain[at]] * _ROUNDING
            moved[row] = 0.0 if rest <= dust else volume[at] if rest >= volume[at] - dust else rest
            left[chain[at]] -= volume[at]
    return moved


def sellers(tender: Tender) -> Ints:
    """For each offer, a number for its provider in its zone."""
    book = tender.book
    return book.provider if book.zone is None else book.provider * (len(book.zones) + 1) + book.zone


def buy_firmest_first(method: Method, tender: Tender) -> Purchase:
    """The method's purchase, with each provider's awards moved to its firmest MW.

    That only raises the probability of delivery, and the method's bound still holds. It can raise
    the cost a lot, where a cheap tranche stands behind a dear one. A method that buys spare MW then
    gets a second try, with each tranche at the highest price that must be paid to reach it.
    """
    bought = method.buy(tender)
    if not tender.sells_in_order:
        return bought
    chains, price = Chains(tender), tender.bids.price
    best = _in_order(method, tender, chains, bought)
    cost = total(best.awarded * price)
    if method.buys_spare and cost > total(bought.awarded * price) * (1 + WORTH_A_SECOND_TRY):
        again = method.buy(tender.at_prices(chains.highest_prices()))
        again = replace(_in_order(method, tender, chains, again), bound=bought.bound)
        alike = math.isclose(again.secured_mw, best.secured_mw) and again.cause == best.cause
        best = again if alike and total(again.awarded * price) < cost else best
    highest = price[:-1][best.awarded[:-1] > 0].max(initial=-math.inf)
    passed = (chains.blocked(best.awarded) & (price < highest))[:-1]
    return replace(best, reasons={**best.reasons, Reason.BEHIND: passed})


def _in_order(method: Method, tender: Tender, chains: Chains, bought: Purchase) -> Purchase:
    if not np.count_nonzero(bought.awarded[blocked := chains.blocked(bought.awarded)]):
        return bought
    moved = chains.moved(bought.awarded, blocked)
    blocks = chains.reseated(tender, bought, moved)
    return method.rechecked(tender, replace(bought, awarded=moved, blocks=blocks))
