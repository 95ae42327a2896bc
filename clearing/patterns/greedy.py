"""Blocks in a hurry: for when the relaxation cannot be finished."""

import math

from ..offers import Floats, Ints
from ..problem import TOLERANCE, risk_of, weight_for
from .items import Items, Pattern


def fill_greedily(
    items: Items, places: Ints, blocks: int, risk: float, charges: Floats
) -> list[Pattern] | None:
    """Fill each block with the free items that are cheapest for their weight, rent included.

    The blocks have equal parts of the share `risk` of the items' risk, if they share any.
    """
    need = weight_for(items.risk * risk / blocks) + TOLERANCE if items.risk else items.need
    order = ((items.price + charges[items.kind]) / items.weight).argsort(kind="stable")
    # The next item to try is the last. Those of a group have the same `after`.
    waiting = order[::-1].tolist()
    kind, copy, group, weight, price = (column.tolist() for column in items[:5])
    free, chosen = places.tolist(), list[Pattern]()
    while len(chosen) < blocks:
        members, passed, total = dict[int, int](), [], 0.0
        while total < need:
            if not waiting:
                return None
            if free[kind[item := waiting.pop()]] > copy[item]:
                passed.append(item)
                if members.setdefault(group[item], item) == item:
                    total += weight[item]
        waiting += reversed(passed)
        taken = sorted(members.values())
        for item in taken:
            free[kind[item]] -= 1
        share = risk_of(total) / items.risk if items.risk else 0.0
        cost = math.fsum(price[item] for item in taken)
        chosen.append(Pattern(tuple(kind[item] for item in taken), cost, share))
    return chosen
