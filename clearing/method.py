"""The one interface of all clearing methods: a tender goes in, and a purchase comes out.

A method decides what to buy. `clear` does the rest in the same way for each: the bid rules, the
zones' limits, selling firmest first, the published prices and the losers' reasons.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats
from .bids import Bids
from .delivery.probability import delivery_with_backstop
from .effort import Effort
from .offers import Book, Requirement
from .outcome import Block
from .reasons import Reason
from .rules import Rules
from .zones import Limits, limits_of


@dataclass(frozen=True)
class Tender:
    """What a method is asked. `bids` has a row for each offer, and a last one for the backstop."""

    book: Book
    bids: Bids
    requirement: Requirement
    rules: Rules
    effort: Effort

    @cached_property
    def limits(self) -> Limits | None:
        return limits_of(self.book, self.requirement)

    @cached_property
    def sells_in_order(self) -> bool:
        """Whether MW are sold firmest first, and any provider has several offers."""
        return self.rules.firmest_first and bool(np.bincount(self.book.provider).max(initial=0) > 1)

    def at_prices(self, price: Floats) -> Tender:
        """The same tender with another price in each row of the bids."""
        book, bids = replace(self.book, price=price[:-1]), self.bids._replace(price=price)
        return replace(self, book=book, bids=bids)


@dataclass(frozen=True)
class Purchase:
    """What a method decides. `awarded` has the rows of the bids, so the backstop is its last.

    The awards deliver `secured_mw` with the probability `promised`, by the method's own count. No
    purchase that secures as much costs less than `bound`. `cause` says why the requirement is not
    met, and `reasons` marks the offers that the method could not use. `delivery` is the probability
    of delivery, if the method has worked it out already.
    """

    awarded: Floats
    secured_mw: float
    promised: float
    bound: float | None
    cause: str = ""
    blocks: tuple[Block, ...] = ()
    delivery: float | None = None
    reasons: Mapping[Reason, Bools | bool] = field(default_factory=dict)


class Method(ABC):
    """A way to choose awards."""

    settings: frozenset[str] = frozenset()
    """The fields of `Rules` that it reads, of those that some methods have no use for."""
    counts_all_delivery = False
    """Whether its promise is the probability of delivery itself, under the rules' dependence."""
    buys_spare = False
    """Whether it buys more than the volume, and chooses how much more by the cost."""
    keeps_zone_limits = False
    """Whether it does so itself. Otherwise `clear` applies them around it."""

    @abstractmethod
    def buy(self, tender: Tender) -> Purchase:
        """The awards for a volume above 0."""

    def rechecked(self, tender: Tender, bought: Purchase) -> Purchase:
        """The purchase after its awards were raised or made firmer, so that its promise holds."""
        if not self.counts_all_delivery:
            return replace(bought, delivery=None)
        dependence = tender.rules.dependence
        now = delivery_with_backstop(tender.book, bought.awarded, bought.secured_mw, dependence)
        promised = max(bought.promised, now)  # both are lower bounds
        return replace(bought, promised=promised, delivery=None if bought.cause else promised)

    def answers_for_dependence(self, rules: Rules) -> bool:
        """Whether its promise is meant to hold when providers fail together."""
        return self.counts_all_delivery or (rules.tighten and "tighten" in self.settings)

    def pays_as_bid(self, rules: Rules) -> bool:
        return rules.pricing != "marginal"

    def pay(self, tender: Tender, bought: Purchase, setting: Bools) -> Floats:
        """Each offer's payment per hour, if not as bid, when the winners in `setting` set the rate.

        Unless a method counts some MW for more than others, every MW earns the highest of their
        bids. No offer is paid less than its bid, and the backstop earns its own price.
        """
        price = tender.book.price
        rate: Floats = np.maximum(price[setting].max(), price)
        return bought.awarded[:-1] * rate


def total(values: Floats) -> float:
    """A sum that does not depend on the order of the rows."""
    return math.fsum(values[values.nonzero()].tolist())
