"""Clearing a lot, and telling providers what they hold."""

from collections.abc import Sequence

import numpy as np

from ...agents.assets.interface import Holding
from ...agents.provider import Provider
from ...clearing import Book, Requirement, Rules, clear
from ..scenario.rules import Market
from .lots import Lot, offer_name


def clear_lot(lot: Lot, providers: Sequence[Provider], market: Market, rules: Rules) -> None:
    """Award the offers that are admitted, at the reliability that they are counted with."""
    rows = np.flatnonzero(lot.counted >= market.min_reliability)
    names = tuple(provider.name for provider in providers)
    who = zip(lot.provider[rows].tolist(), lot.tranche[rows].tolist(), strict=True)
    book = Book(
        tuple(offer_name(names[provider], tranche) for provider, tranche in who),
        lot.volume[rows],
        lot.price[rows],
        lot.counted[rows],
        lot.provider[rows],
        names,
        tuple(provider.source for provider in providers),
    )
    outcome = clear(book, Requirement(lot.requirement_mw, market.reliability), rules)

    lot.awarded, lot.paid = np.zeros((2, len(lot.volume)))
    lot.awarded[rows], lot.paid[rows] = outcome.awarded, outcome.paid
    row_of = dict(zip(book.offers, rows.tolist(), strict=True))
    lot.blocks = [
        (number, block.volume_mw, block.reliability, row_of[offer])
        for number, block in enumerate(outcome.blocks, 1)
        for offer in block.offers
    ]
    lot.figures |= {
        "status": outcome.status,
        "cause": outcome.cause,
        "gap": outcome.gap,
        "hit_time_limit": outcome.hit_time_limit,
        "procured_mw": outcome.procured_mw,
        "secured_mw": outcome.secured_mw,
        "meets_requirement": outcome.meets_requirement,
        "promised_reliability": outcome.promised_reliability,
        "delivery_probability": outcome.delivery_probability,
    }


def commit(lot: Lot, providers: Sequence[Provider]) -> None:
    """Who shares a call follows from the assets' forecasts, so that no claim reaches a sample."""
    awarded = lot.awarded_by_provider(len(providers))
    winners = [(providers[i], awarded.item(i)) for i in np.flatnonzero(awarded).tolist()]
    expected = [who.forecasts[lot.period][lot.direction].mean_up_to(mw) for who, mw in winners]
    total = sum(expected)
    for (who, mw), own in zip(winners, expected, strict=True):
        holding = Holding(mw, lot.requirement_mw, max(0.0, total - own))
        who.commitments.setdefault(lot.period, {})[lot.direction] = holding
