"""What is offered and what is needed."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import MISSING, dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..inputs.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MAX_OFFERS = 20_000
MAX_AMOUNT = 1e9  # of a volume in MW, and of a price
_ARRAYS = ("volume", "price", "reliability", "provider", "indivisible", "zone")


@dataclass(frozen=True)
class Offer:
    """`volume` MW at `price` per MW and hour, available with probability `reliability`.

    An `indivisible` offer is bought whole or not at all. Its `zone` counts where the
    requirement has zones.
    """

    offer: str
    volume: float
    price: float
    reliability: float
    provider: str | None = None
    source: str | None = None
    indivisible: bool = False
    zone: str | None = None


@dataclass(frozen=True)
class Zone:
    """One of the zones that clear together.

    At least `min_local_mw` must be awarded in it, which is its core share. At most `max_export_mw`
    more than its `demand_mw` may be.
    """

    name: str
    demand_mw: float
    min_local_mw: float = 0.0
    max_export_mw: float = math.inf

    def __post_init__(self) -> None:
        for key in ("demand_mw", "min_local_mw", "max_export_mw"):
            mw = getattr(self, key)
            if not (0 <= mw <= MAX_AMOUNT or (key, mw) == ("max_export_mw", math.inf)):
                raise InputError(
                    f"zone {self.name!r} has {key} {mw}; give MW from 0 to {MAX_AMOUNT:,.0f}"
                )


@dataclass(frozen=True)
class Requirement:
    """The operator needs `volume_mw` (Q) with probability `reliability` (Φ).

    With `zones`, the volume is usually the sum of their demands, and the awards keep their limits.
    """

    volume_mw: float
    reliability: float
    zones: Sequence[Zone] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "zones", tuple(self.zones))
        if len(names := Counter(zone.name for zone in self.zones)) < len(self.zones):
            raise InputError(f"the zone {names.most_common(1)[0][0]!r} appears twice; keep one")
        if not 0 <= self.volume_mw <= MAX_AMOUNT:
            raise InputError(
                f"the required volume is {self.volume_mw}; give MW from 0 to {MAX_AMOUNT:,.0f}"
            )
        if not 0 < self.reliability <= 1:
            raise InputError(
                f"the required reliability is {self.reliability}; "
                "give a probability above 0 and at most 1, such as 0.9995"
            )


class OfferError(InputError):
    """A fault in the offer at position `row`, so that a file's reader can name the line."""

    def __init__(self, message: str, row: int = 0) -> None:
        super().__init__(message)
        self.row = row


@dataclass(frozen=True, eq=False)
class Book:
    """Offers as arrays, a row per offer.

    `provider` indexes `providers`, which may list names that have no offer here. `sources` holds
    each provider's source, or None. `zone` indexes `zones`, and is −1 for an offer that has none.
    """

    offers: tuple[str, ...]
    volume: Floats
    price: Floats
    reliability: Floats
    provider: Ints
    providers: tuple[str, ...]
    sources: tuple[str | None, ...]
    indivisible: Bools | None = None
    zone: Ints | None = None
    zones: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        count = len(self.offers)
        check_offer_count(count)
        columns = (getattr(self, name) for name in _ARRAYS)
        if any(column is not None and len(column) != count for column in columns):
            raise InputError(f"a book of {count} offers needs {count} values in each array")
        if len(self.sources) != len(self.providers):
            raise InputError("a book needs one entry in sources for each provider")
        if count and not 0 <= self.provider.min() <= self.provider.max() < len(self.providers):
            raise InputError("a book's provider array must hold positions in its providers")
        if self.zone is not None and ((self.zone < -1) | (self.zone >= len(self.zones))).any():
            raise InputError("a book's zone array must hold positions in its zones, or -1")
        if len(set(self.offers)) < count:
            name = Counter(self.offers).most_common(1)[0][0]
            second = self.offers.index(name, self.offers.index(name) + 1)
            raise OfferError(f"offer {name!r} appears twice; give each offer its own name", second)
        most = f"{MAX_AMOUNT:,.0f}"
        self._check("volume", 0, MAX_AMOUNT, f"give MW from 0 to {most}")
        self._check("price", -MAX_AMOUNT, MAX_AMOUNT, f"give a price from -{most} to {most}")
        self._check("reliability", 0, 1, "give a probability such as 0.95")

    def _check(self, column: str, least: float, most: float, fix: str) -> None:
        values = getattr(self, column)
        valid = (values >= least) & (values <= most)
        if np.count_nonzero(valid) < len(valid):
            row = int(valid.argmin())
            raise OfferError(f"offer {self.offers[row]!r} has {column} {values[row]:g}; {fix}", row)

    @cached_property
    def by_name(self) -> Ints:
        """The rows in the order of the offers' names."""
        return np.array(sorted(range(len(self.offers)), key=self.offers.__getitem__), np.int64)

    def take(self, rows: Ints, names: tuple[str, ...]) -> Book:
        """A book with copies of these rows, under these names."""
        arrays = {name: own[rows] for name in _ARRAYS if (own := getattr(self, name)) is not None}
        return replace(self, offers=names, **arrays)

    @classmethod
    def of(cls, offers: Book | Iterable[Offer] | pd.DataFrame) -> Book:
        """A checked book from offers, or from a table whose columns are an offer's fields."""
        if isinstance(offers, Book):
            return offers
        import pandas as pd

        listed = _table_offers(offers) if isinstance(offers, pd.DataFrame) else list(offers)
        owners = [str(offer.provider or offer.offer) for offer in listed]
        sources: dict[str, str | None] = {}
        for row, (owner, offer) in enumerate(zip(owners, listed, strict=True)):
            known = sources.get(owner)
            if known and offer.source and known != offer.source:
                raise OfferError(
                    f"provider {owner!r} is both {known!r} and {offer.source!r}; a provider's "
                    "offers fail together, so name one provider for each source",
                    row,
                )
            sources[owner] = known or offer.source or None
        position = {name: index for index, name in enumerate(sorted(sources))}
        labels = [str(offer.zone) if offer.zone else None for offer in listed]
        zones = {name: index for index, name in enumerate(sorted(set(filter(None, labels))))}
        return cls(
            offers=tuple(str(offer.offer) for offer in listed),
            volume=_numbers(listed, "volume"),
            price=_numbers(listed, "price"),
            reliability=_numbers(listed, "reliability"),
            provider=np.array([position[owner] for owner in owners], dtype=np.int64),
            providers=tuple(position),
            sources=tuple(sources[name] for name in position),
            indivisible=np.array([_is_indivisible(offer) for offer in listed], dtype=np.bool_),
            zone=np.array([zones[name] if name else -1 for name in labels]) if zones else None,
            zones=tuple(zones),
        )

    def to_frame(self) -> pd.DataFrame:
        """The offer table, which `Book.of` reads back."""
        import pandas as pd

        table = pd.DataFrame(
            {
                "offer": list(self.offers),
                "volume": self.volume,
                "price": self.price,
                "reliability": self.reliability,
                "provider": [self.providers[index] for index in self.provider],
                "source": [self.sources[index] for index in self.provider],
                "indivisible": False if self.indivisible is None else self.indivisible,
            }
        )
        if self.zone is None:
            return table
        return table.assign(zone=[(*self.zones, None)[index] for index in self.zone])


def check_offer_count(count: int) -> None:
    if count > MAX_OFFERS:
        raise InputError(
            f"{count:,} offers are more than the limit of {MAX_OFFERS:,}; "
            "clear one product and period at a time"
        )


def _table_offers(table: pd.DataFrame) -> list[Offer]:
    check_offer_count(len(table))
    missing = [f.name for f in fields(Offer) if f.default is MISSING and f.name not in table]
    if missing and len(table):
        raise InputError(
            f"the offer table has no column {missing[0]!r}; it needs offer, volume, price and "
            f"reliability, and has {', '.join(map(str, table.columns))}"
        )
    known = table[[f.name for f in fields(Offer) if f.name in table]].astype(object)
    offers = []
    for row, cells in enumerate(known.where(known.notna(), None).to_dict("records")):
        if cells["offer"] is None:
            raise OfferError(f"the offer at position {row} has no name; give it one", row)
        for label in ("offer", "provider", "source", "zone"):
            if cells.get(label) is not None:
                cells[label] = str(cells[label])
        offers.append(Offer(**{str(name): cell for name, cell in cells.items()}))
    return offers


def _numbers(offers: list[Offer], column: str) -> Floats:
    values = np.empty(len(offers))
    for row, offer in enumerate(offers):
        value = getattr(offer, column)
        try:
            values[row] = value
        except (TypeError, ValueError):
            message = f"offer {offer.offer!r} has {column} {value!r}; give a number"
            raise OfferError(message, row) from None
    return values


def _is_indivisible(offer: Offer) -> bool:
    if offer.indivisible not in (True, False, None):
        raise InputError(
            f"offer {offer.offer!r} has indivisible {offer.indivisible!r}; give True or False"
        )
    return bool(offer.indivisible)
