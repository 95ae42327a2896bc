"""The imbalance meets the reserve: first what is held elsewhere, then each product in its order.

A product is called as far as it delivers, which may be more than its requirement. What is left
after the last one is uncovered.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...agents import Gate
from ...agents.assets.recorded_store import RecordedStore
from ...agents.provider import Provider
from ...arrays import Floats, Ints
from ...inputs.errors import report
from ..imbalance.coverage import SIGNS
from ..imbalance.spells import by_size
from ..imbalance.system import SystemImbalance
from .activation import Stores, draw_on_lot, usable_mw
from .lots import Lot
from .products import ProductMarket


class Balancing:
    """`driven` are the products whose calls it makes. Recorded calls are only held against it."""

    def __init__(
        self,
        imbalance: SystemImbalance,
        markets: Sequence[ProductMarket],
        providers: Sequence[Provider],
    ) -> None:
        self.imbalance = imbalance
        self.covering = {number: markets[number] for number in imbalance.covering}
        self.driven = list(self.covering.values()) if imbalance.drives else []
        # A store with a log replays the same hours as the imbalance, and keeps its order.
        made_up = [who.limited and not isinstance(who.asset, RecordedStore) for who in providers]
        self._reordered = np.array(made_up) & bool(self.driven)
        # Sums so far, by product and direction: blocks and pools deliver more than is required.
        self._usable_mw, self._required_mw = np.zeros((2, len(markets), 2))
        for name in (market.product.name for market in self.driven if market.keys.activation):
            report(
                f"products.{name}.activation has no effect, since the imbalance makes its calls; "
                f"remove it, or give `imbalance.products` without {name}"
            )

    def meet(self, period: int, lots: Sequence[Lot], activated: Floats) -> None:
        """Cover a period with its delivered lots, and add to the MW `activated` by provider."""
        mw, there = self.imbalance.realize(period), np.zeros(2)
        need = np.multiply(SIGNS, mw) - self.imbalance.held_mw[:, period]
        covering = [lot for lot in lots if lot.product.number in self.covering]
        last = {lot.direction: lot for lot in covering}
        for lot in covering:
            number, direction = lot.product.number, lot.direction
            longest = self.covering[number].longest_call
            left = max(0.0, need.item(direction) - there.item(direction))
            usable = usable_mw(lot, longest)
            there[direction] += usable
            self._usable_mw[number, direction] += usable
            self._required_mw[number, direction] += lot.requirement_mw
            if self.driven:
                # What nobody can cover counts as a call on the last product.
                called = left if lot is last[direction] else min(left, usable)
                activated[direction] += draw_on_lot(lot, called, longest)
        self.imbalance.coverage.note_delivery(period, there)

    def sample(
        self,
        gate: Gate,
        period: int,
        imbalance_mw: Floats,
        lots: Sequence[Lot],
        sample: Callable[..., Floats],
    ) -> list[Lot]:
        """Hold a period's drawn imbalance against the covering lots, and return the other lots.

        `sample` is `sample_lot` with that period's draws. A store's draws follow spells of calls,
        so the draw with the largest call is paired with the largest imbalance, and so on. That
        imbalance then makes the draw's calls, which drain the store for the periods that follow.
        """
        order: Ints | slice = slice(None)
        there, called = np.zeros((2, gate.draws)), None
        if self._reordered.any():
            sizes = gate.calls.drawn_sizes(period).astype(np.int16)
            order = np.empty(gate.draws, np.int64)
            order[imbalance_mw.argsort(kind="stable")] = sizes.argsort(kind="stable")
            gate.calls.settled.clear()  # the stores have lived through the period before
            called = gate.calls.settled[period] = gate.calls.by_product.take(sizes, axis=1)
            called[list(self.covering)] = 0.0
        for lot in lots:
            if market := self.covering.get(number := lot.product.number):
                sign, before = SIGNS[lot.direction], there[lot.direction]
                if called is not None and lot.requirement_mw:
                    left = sign * imbalance_mw - self.imbalance.held_mw[lot.direction, period]
                    called[number, order] += sign * (left - before).clip(0) / lot.requirement_mw
                before += sample(lot, stores=Stores(market.longest_call, self._reordered, order))
        self.imbalance.coverage.note_draws(period, imbalance_mw, there)
        return [lot for lot in lots if lot.product.number not in self.covering]

    def expected_shares(self, past_mw: Floats, periods: range) -> dict[int, Floats]:
        """For each driven product, the share of its requirement that each size would call on.

        The recent imbalances go through the order again, with the requirements of these periods and
        of as many before. A share beyond 1 calls on whatever is delivered beyond the requirement.
        """
        mw, size = by_size(past_mw)
        held = self.imbalance.held_mw[:, periods.start : periods.stop].mean(axis=1, keepdims=True)
        left, found = (np.outer(SIGNS, mw) - np.nan_to_num(held)).clip(0), {}
        for market in self.driven:
            number, shares = market.product.number, np.zeros(len(mw))
            recent = market.required_mw[periods.start - len(periods) : periods.stop]
            recent = recent[recent > 0]
            for direction in market.product.directions:
                # A requirement that is still to be sized is taken to be as large as the need.
                required = recent.mean() if len(recent) else left[direction].max()
                so_far = self._required_mw[number, direction]
                per_required = self._usable_mw[number, direction] / so_far if so_far else 1.0
                shares += SIGNS[direction] * left[direction] / (required or 1.0)
                left[direction] = (left[direction] - per_required * required).clip(0)
            found[number] = np.bincount(size, shares) / np.bincount(size)
        return found
