"""A provider's awards: those that it holds, and those that it expects."""

from collections.abc import Mapping

from .assets.interface import Commitment
from .products import Ask, Award, Product

# Assumption: a provider expects, in each period, its largest award of this many days before.
REMEMBERED_DAYS = 3


class Portfolio:
    def __init__(self, periods_per_day: int) -> None:
        self._per_day = periods_per_day
        self.commitments: dict[int, Commitment] = {}

    def add(self, period: int, award: Award) -> None:
        held = self.commitments.get(period)
        self.commitments[period] = Commitment((*held.awards, award) if held else (award,))

    def awarded_mw(self, period: int, direction: int) -> float:
        holding = self.commitments.get(period, Commitment()).get(direction)
        return holding.awarded_mw if holding else 0.0

    def ask(self, product: Product, period: int, direction: int) -> Ask:
        if held := self.commitments.get(period):
            return Ask.after(held.awards, product, direction)
        return product.first_asks[direction]

    def expected(self, unsold: Mapping[Product, range]) -> dict[int, Commitment]:
        """The awards held, and a guess at those in the periods in which a product is unsold."""
        guesses: dict[int, dict[tuple[int, int], Award]] = {}
        for period, held in self.commitments.items():
            for award in held.awards:
                periods = unsold.get(award.product, range(0))
                for days in range(1, REMEMBERED_DAYS + 1):
                    if (later := period + days * self._per_day) in periods:
                        own = guesses.setdefault(later, {})
                        key = award.product.number, award.direction
                        own[key] = max(own.get(key, award), award, key=lambda each: each.mw)
        expected = dict(self.commitments)
        for period, own in guesses.items():
            known = expected[period].awards if period in expected else ()
            expected[period] = Commitment([*known, *(own[key] for key in sorted(own))])
        return expected

    def forget_before(self, period: int) -> None:
        self.commitments.pop(period - REMEMBERED_DAYS * self._per_day, None)
