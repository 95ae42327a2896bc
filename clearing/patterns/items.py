"""A problem in the form that the compiled loops read."""

from __future__ import annotations

from collections import Counter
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
    """The items, the places in blocks that each kind can fill, and each item's offer."""

    items: Items
    places: Ints
    offers: Ints

    def stack(self, patterns: list[Pattern], size: float) -> Stack:
        """Deal each kind's offers out in turn, so that none is overused or twice in a block."""
        dealt: Counter[int] = Counter()
        first = self.items.kind.searchsorted(np.arange(len(self.places) + 1)).tolist()
        members = []
        for pattern in sorted(patterns):
            block = []
            for kind in pattern.kinds:
                turn = dealt[kind] % (first[kind + 1] - first[kind])
                block.append(self.offers.item(first[kind] + turn))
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
    position, group = np.arange(len(usable)), problem.group[usable]

    # An offer stands behind the first of its group, or, if it is alone there, of its twins.
    earliest = np.full(group.max() + 1, len(usable))
    np.minimum.at(earliest, group, position)
    leader, alone = earliest[group], np.bincount(group)[group] == 1
    if (singles := position[alone]).size > 1:
        traits = np.array([column[usable[singles]] for column in (price, weight, fits)])
        order = np.lexsort(traits)
        traits, singles = traits[:, order], singles[order]
        kin = np.append(0, (traits[:, 1:] != traits[:, :-1]).any(axis=0).cumsum())
        leader[singles] = singles[kin.searchsorted(kin)]
    order = np.argsort(leader, kind="stable")
    offers, leader, alone = usable[order], leader[order], alone[order]
    copy = (position - leader.searchsorted(leader)) * alone
    after = np.where(alone, position + 1, leader.searchsorted(leader, "right"))
    kind = (copy == 0).cumsum() - 1
    places = np.bincount(kind, fits[offers]).astype(np.int64)
    risk = problem.risk * (1 + TOLERANCE / 2) if shared else 0.0
    items = Items(kind, copy, after, weight[offers], price[offers], need, risk)
    return Supply(items, places, offers)
