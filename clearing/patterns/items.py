"""A problem in the form that the compiled loops read."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..offers import Floats, Ints
from ..problem import TOLERANCE, Problem, Stack


class Items(NamedTuple):
    """What a pattern can hold, most promising first.

    Interchangeable offers are one `kind`, which removes their symmetry: the kind's first item has
    `copy` 0, and a pattern takes a later copy only together with the one before. A pattern that
    takes an item goes on at `after`, past the rest of the item's group. It must reach the weight
    `need`; `risk` is what all blocks may share, or 0 if they share none.
    """

    kind: Ints
    copy: Ints
    after: Ints
    weight: Floats
    price: Floats
    need: float
    risk: float


class Patterns(NamedTuple):
    """Pattern p holds `kinds[start[p]:start[p + 1]]`. `risk` is its share of the items' risk."""

    start: Ints
    kinds: Ints
    cost: Floats
    risk: Floats

    @classmethod
    def with_room(cls, count: int, items: Items) -> Patterns:
        start = np.empty(count + 1, np.int64)
        start[0] = 0
        kinds = np.empty(count * min(len(items.kind), 40) + len(items.kind), np.int64)
        return cls(start, kinds, np.empty(count), np.empty(count))

    def pick(self, index: int) -> Pattern:
        kinds = self.kinds[self.start[index] : self.start[index + 1]]
        return Pattern(tuple(kinds.tolist()), float(self.cost[index]), float(self.risk[index]))


class Pattern(NamedTuple):
    kinds: tuple[int, ...]
    cost: float
    risk: float


class Supply(NamedTuple):
    """The items, the places in blocks that each kind can fill, and each kind's offers."""

    items: Items
    places: Ints
    offers: list[list[int]]

    def stack(self, patterns: list[Pattern], size: float) -> Stack:
        """Deal each kind's offers out in turn, so that none is overused or twice in a block."""
        dealt = [0] * len(self.offers)
        members = []
        for pattern in sorted(patterns):
            block = []
            for kind in pattern.kinds:
                block.append(self.offers[kind][dealt[kind] % len(self.offers[kind])])
                dealt[kind] += 1
            members.append(tuple(sorted(block)))
        return Stack(tuple(members), (size,) * len(members))


def supply_of(problem: Problem, price: Floats, fits: Ints) -> Supply:
    """The offers at these prices, each in at most `fits` blocks."""
    shared = problem.shared and problem.blocks > 1 and problem.risk > 0
    need = max(problem.need, TOLERANCE)
    weight = problem.weight[0] if shared else np.minimum(problem.weight[0], need)
    usable = np.flatnonzero(fits)
    usable = usable[np.argsort(price[usable] / weight[usable], kind="stable")]
    traits = list(zip(price.tolist(), weight.tolist(), fits.tolist(), strict=True))

    groups: dict[int, list[int]] = {}
    for offer, group in zip(usable.tolist(), problem.group[usable].tolist(), strict=True):
        groups.setdefault(group, []).append(offer)
    alike: dict[object, list[list[int]]] = {}
    for group, members in groups.items():
        alike.setdefault(traits[members[0]] if len(members) == 1 else group, []).append(members)

    offers: list[list[int]] = []
    table: list[tuple[int, int, int, int]] = []  # kind, copy, after, offer
    for twins in alike.values():
        first = twins[0]
        if len(twins) > 1:
            for copy in range(len(twins)):
                table.append((len(offers), copy, len(table) + 1, first[0]))
            offers.append([offer for (offer,) in twins])
        else:
            after = len(table) + len(first)
            for offer in first:
                table.append((len(offers), 0, after, offer))
                offers.append([offer])
    kinds, copies, afters, examples = np.array(table, np.int64).reshape(-1, 4).T.copy()
    places = np.array([traits[kind[0]][2] * len(kind) for kind in offers], np.int64)
    risk = problem.risk * (1 + TOLERANCE / 2) if shared else 0.0
    items = Items(kinds, copies, afters, weight[examples], price[examples], need, risk)
    return Supply(items, places, offers)
