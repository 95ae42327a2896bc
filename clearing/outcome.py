"""What a clearing bought, what it costs and how sure it is."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats
from ..display import as_html
from .offers import Book, Requirement

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Block:
    """Offers that back each other up: each of them alone supplies `volume_mw`."""

    volume_mw: float
    reliability: float
    offers: tuple[str, ...]


@dataclass(frozen=True)
class ZoneOutcome:
    """What one zone sold, and at which price.

    price: the most that a MW awarded in the zone is paid. A zone without awards has the price of
        the zones that are at no limit.
    net_export_mw: the awards less the demand. It is below 0 for a zone that imports.
    limit: "core share" or "export limit" if the zone sits at that, and otherwise "".
    payment: what its awards are paid, per hour.
    """

    awarded_mw: float
    price: float
    demand_mw: float
    net_export_mw: float
    limit: str
    payment: float


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """The result of `clear`. Money is per hour; arrays follow the row order of the offers.

    status: "optimal" (proven within the gap), "feasible" (met, without that proof), "short"
        (less than Q is secured) or "unreliable" (`unaware` bought Q, but not with probability Φ).
    cost, payment: the awards at their own prices, and under the pricing rule; and the backstop.
    gap: (cost − proven lower bound) / cost, or None without a bound.
    secured_mw: the volume that the method counts on.
    promised_reliability: the method's own probability of having `secured_mw`.
    delivery_probability: P(delivered MW ≥ Q) under the rules' dependence.
    cause: why the requirement is not met, or "".
    backstop_mw, backstop_cost: what the backstop supplies. It counts in `secured_mw` and in both
        probabilities, but not in `procured_mw`, which is the sum of the awards.
    price: the published price per MW: the most that any awarded MW is paid. Where that is nothing,
        it is the price of the backstop if that is used, or else the lowest bid above 0.
    reasons: why each offer won nothing, as one of `REASONS`, or "" if it won.
    zones: a `ZoneOutcome` by name, if the requirement has zones.
    """

    status: str
    cost: float
    payment: float
    gap: float | None
    procured_mw: float
    secured_mw: float
    meets_requirement: bool
    cause: str
    promised_reliability: float
    delivery_probability: float
    awarded: Floats
    paid: Floats
    blocks: tuple[Block, ...]
    hit_time_limit: bool
    book: Book
    requirement: Requirement
    backstop_mw: float = 0.0
    backstop_cost: float = 0.0
    price: float = 0.0
    reasons: tuple[str, ...] = ()
    zones: dict[str, ZoneOutcome] = field(default_factory=dict)

    @property
    def awards(self) -> dict[str, float]:
        """MW by accepted offer."""
        return self._accepted(self.awarded)

    @property
    def shortfall_mw(self) -> float:
        """The part of Q that is not secured."""
        return self.requirement.volume_mw - self.secured_mw if self.status == "short" else 0.0

    @property
    def losers(self) -> dict[str, str]:
        """The reason by offer that won nothing."""
        pairs = zip(self.book.offers, self.reasons, strict=False)
        return dict(sorted((offer, reason) for offer, reason in pairs if reason))

    def _accepted(self, values: Floats) -> dict[str, float]:
        rows = np.flatnonzero(self.awarded)
        return dict(sorted((self.book.offers[row], float(values[row])) for row in rows))

    def award_table(self) -> pd.DataFrame:
        """The offer table with the columns `awarded` and `paid`."""
        return self.book.to_frame().assign(awarded=self.awarded, paid=self.paid)

    def block_table(self) -> pd.DataFrame:
        """A row for each offer in each block; blocks count from 1."""
        import pandas as pd

        rows = [
            (number, block.volume_mw, block.reliability, offer)
            for number, block in enumerate(self.blocks, 1)
            for offer in block.offers
        ]
        table = pd.DataFrame(rows, columns=["block", "volume_mw", "block_reliability", "offer"])
        offers = self.book.to_frame().set_index("offer")
        return table.join(offers[["provider", "source", "reliability", "price"]], on="offer")

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as `reservesim clear --json` prints them."""
        zones = {name: asdict(zone) for name, zone in self.zones.items()}
        return {
            "status": self.status,
            "cost": self.cost,
            "payment": self.payment,
            "price": self.price,
            "gap": self.gap,
            "procured_mw": self.procured_mw,
            "secured_mw": self.secured_mw,
            "shortfall_mw": self.shortfall_mw,
            "backstop_mw": self.backstop_mw,
            "backstop_cost": self.backstop_cost,
            "meets_requirement": self.meets_requirement,
            "cause": self.cause,
            "promised_reliability": self.promised_reliability,
            "delivery_probability": self.delivery_probability,
            "hit_time_limit": self.hit_time_limit,
            "awards": self.awards,
            "payments": self._accepted(self.paid),
            "reasons": self.losers,
            "blocks": [
                {"volume_mw": b.volume_mw, "reliability": b.reliability, "offers": list(b.offers)}
                for b in self.blocks
            ],
        } | ({"zones": zones} if zones else {})

    def _repr_html_(self) -> str:
        awards = self.award_table().query("awarded > 0")
        columns = ["offer", "provider", "reliability", "price", "volume", "awarded", "paid"]
        return as_html(repr(self).removeprefix("<Outcome ")[:-1], awards[columns])

    def __repr__(self) -> str:
        cause = f"; {self.cause}" if self.cause else ""
        blocks = f" in {len(self.blocks)} blocks" if self.blocks else ""
        return (
            f"<Outcome {self.status}: {self.secured_mw:g} of {self.requirement.volume_mw:g} MW "
            f"secured by {self.procured_mw:g} MW{blocks}, cost "
            f"{self.cost:,.2f}, delivery probability {self.delivery_probability:.8g}{cause}>"
        )
