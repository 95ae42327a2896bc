"""Clearing a lot, and telling providers what they hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...agents.draws import mixed
from ...agents.products import Award
from ...agents.provider import Provider
from ...arrays import Ints
from ...clearing import Book, Outcome, Requirement, Rules, clear, delivery_probability
from ...clearing.delivery.probability import reaches
from ...clearing.methods import method_of
from ...clearing.offers import MAX_OFFERS, check_offer_count
from ...inputs.user_code import CodeError
from .lots import Figures, Lot
from .products import ProductMarket

NOT_ADMITTED = "less reliable than min_reliability"
_MOST_RAISES = 5


class Auctioneer:
    def __init__(self, providers: Sequence[Provider]) -> None:
        self._providers = providers
        self._whole = np.array([provider.listing.indivisible for provider in providers])
        self._timeline = providers[0].site.timeline
        self._tick = self._timeline.first_tick
        self._tickets = np.array(
            [who.site.rng("ticket").integers(2**63) for who in providers], np.uint64
        )

    def clear(self, lot: Lot, market: ProductMarket) -> dict[int, float]:
        """Award the admitted offers, at the reliability that they are counted with.

        Return the probability of delivery in each direction.
        """
        rows = (lot.counted >= market.keys.min_reliability).nonzero()[0]
        whole = self._whole[lot.provider[rows]] | lot.whole[rows]
        book = Book(
            self._drawn_names(lot, rows),
            lot.volume[rows],
            lot.price[rows],
            lot.counted[rows],
            lot.bidders.counted_as(lot.bidder[rows], market.keys.asset_register),
            lot.bidders.names,
            lot.bidders.sources,
            whole if whole.any() else None,
            market.coupled.of_provider[lot.provider[rows]] if market.coupled else None,
            market.coupled.names if market.coupled else (),
        )
        rules = {direction: belief.rules() for direction, belief in market.beliefs.items()}
        differ = market.learns or market.keys.calibrates
        need = Requirement(lot.requirement_mw, market.keys.reliability, lot.zones)
        try:
            outcome, chances = _clear_for_all(book, need, rules, differ)
        except CodeError as error:
            place = f"{lot.product.name}, {self._timeline.times[lot.period]:%Y-%m-%d %H:%M %Z}"
            raise CodeError(f"{place}, {error}") from error.__cause__

        sides = len(rules)
        lot.awarded, lot.paid = np.zeros((2, len(lot.volume)))
        lot.awarded[rows], lot.paid[rows] = outcome.awarded, outcome.paid / sides
        lot.backstop_mw, lot.reasons = outcome.backstop_mw, outcome.reasons
        if len(rows) < len(lot.volume):
            reasons = dict(zip(rows.tolist(), outcome.reasons, strict=True))
            lot.reasons = [reasons.get(row, NOT_ADMITTED) for row in range(len(lot.volume))]
        row_of = dict(zip(book.offers, rows.tolist(), strict=True))
        lot.blocks = [
            (number, block.volume_mw, block.reliability, row_of[offer])
            for number, block in enumerate(outcome.blocks, 1)
            for offer in block.offers
            if offer in row_of
        ]
        lot.figures, lot.zone_outcomes = _figures(outcome, need, sides), outcome.zones
        return chances

    def _drawn_names(self, lot: Lot, rows: Ints) -> tuple[str, ...]:
        """The clearing breaks ties by name, so offers are named in an order drawn by the seed.

        A provider's draw depends on its own name, the time and the product alone.
        """
        check_offer_count(len(rows))
        seat = lot.bidders.seat[lot.bidder[rows]].astype(np.uint64)
        key = self._tickets[lot.provider[rows]] + (seat << np.uint64(40))
        key = key + np.uint64(((self._tick + lot.period) * 64 + lot.product.number) % 2**64)
        places = mixed(key).argsort(kind="stable").argsort()
        return tuple(_names()[places].tolist())

    def commit(self, lot: Lot) -> None:
        """Who shares a call follows from the assets' forecasts, so no claim reaches a sample."""
        awarded = lot.awarded_by_provider(len(self._providers))
        winners = [(self._providers[i], awarded.item(i)) for i in awarded.nonzero()[0].tolist()]
        product, period, direction = lot.product, lot.period, lot.direction
        expected = [who.left[direction][period].mean_up_to(mw) for who, mw in winners]
        total = sum(expected) + lot.backstop_mw
        for (who, mw), own in zip(winners, expected, strict=True):
            others = max(0.0, total - own)
            who.portfolio.add(period, Award(product, direction, mw, lot.requirement_mw, others))


def _figures(outcome: Outcome, need: Requirement, sides: int) -> Figures:
    return Figures(
        required_reliability=need.reliability,
        status=outcome.status,
        cause=outcome.cause,
        gap=outcome.gap,
        hit_time_limit=outcome.hit_time_limit,
        procured_mw=outcome.procured_mw,
        secured_mw=outcome.secured_mw,
        meets_requirement=outcome.meets_requirement,
        promised_reliability=outcome.promised_reliability,
        price=outcome.price,
        backstop_cost=outcome.backstop_cost / sides,
    )


@cache
def _names() -> NDArray[np.object_]:
    """As many as a book may have offers, in their own order."""
    return np.array([f"{place:05}" for place in range(MAX_OFFERS)], dtype=object)


def _clear_for_all(
    book: Book, need: Requirement, rules: Mapping[int, Rules], differ: bool
) -> tuple[Outcome, dict[int, float]]:
    """One award for all directions, and its probability of delivery in each.

    Where the operator believes something else of each direction, it starts from the more cautious
    belief. If the method answers for the dependence, Φ is raised until it holds under both.
    """
    if len(rules) == 1 or not differ:
        outcome = clear(book, need, next(iter(rules.values())))
        return outcome, dict.fromkeys(rules, outcome.delivery_probability)

    def chances(outcome: Outcome, volume_mw: float) -> dict[int, float]:
        mw = volume_mw - outcome.backstop_mw
        return {
            d: delivery_probability(book, outcome.awarded, mw, own.dependence)
            for d, own in rules.items()
        }

    found = [(clear(book, need, own), own) for own in rules.values()]
    outcome, cautious = max(found, key=lambda pair: (-pair[0].secured_mw, pair[0].cost))
    if method_of(cautious.method).answers_for_dependence(cautious):
        risk = 1 - need.reliability
        for raises in range(_MOST_RAISES + 1):
            worst = min(chances(outcome, outcome.secured_mw).values())
            if reaches(worst, need.reliability):
                break
            if raises == _MOST_RAISES:
                cause = f"one direction is secured only with probability {worst:.8g}"
                outcome = replace(
                    outcome, status="unreliable", meets_requirement=False, cause=cause
                )
                break
            risk *= min(0.7, (1 - need.reliability) / (1 - worst))
            outcome = clear(book, replace(need, reliability=1 - risk), cautious)
        outcome = replace(outcome, promised_reliability=min(outcome.promised_reliability, worst))
    return outcome, chances(outcome, need.volume_mw)
