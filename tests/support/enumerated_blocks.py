"""Block clearing by trying everything, written from the definitions and sharing no code with it."""

import math
from collections import Counter
from itertools import combinations, combinations_with_replacement, product

import numpy as np
from scipy.optimize import linprog

from reservesim.clearing import Offer

SLACK = 1 + 1e-9


def random_offers(seed, count=5, indivisible=0.0):
    """Few distinct values, so that ties, twins, tranches and the edge values are all common."""
    rng = np.random.default_rng(seed)
    offers = []
    for index in range(count):
        owner = int(rng.integers(index + 1)) if rng.random() < 0.3 else index
        numbers = (
            float(rng.choice([0, 7, 10, 15, 20, 30, 30, 45, 60, 60])),
            float(rng.choice([0, 3, 5, 8, 8.5, 13, 21, 34])),
            float(rng.choice([0, 0.5, 0.7, 0.8, 0.9, 0.9, 0.95, 0.97, 0.99, 0.995, 1])),
        )
        if offers and rng.random() < 0.25:
            numbers = (offers[-1].volume, offers[-1].price, offers[-1].reliability)
        source = ("wind", "solar", "wind", None)[owner % 4]
        offers.append(Offer(f"o{index}", *numbers, f"p{owner}", source, rng.random() < indivisible))
    return offers


def failure(offers, method, floor=None, correlation=0.0, book=()):
    """A block's probability of failure as the method counts it; None if it may not be formed."""
    labels = [o.source if method == "source" and o.source else o.provider for o in offers]
    if len(set(labels)) < len(labels):
        return None
    if method == "uniform":
        admitted = all(o.reliability >= floor for o in offers)
        return (1 - floor) ** len(offers) if admitted else None
    chance = 1.0
    for offer in offers:
        peers = {
            other.provider
            for other in book
            if offer.source and other.source == offer.source and other.volume * other.reliability
        } - {offer.provider}
        chance *= (1 - offer.reliability) ** ((1 - correlation) ** len(peers))
    return chance


def reliable_stacks(offers, phi, blocks, method, floors=None, correlation=0.0):
    shared = method in ("minlp", "rminlp")
    limit = (1 - phi if shared else 1 - phi ** (1 / blocks)) * SLACK

    def options(floor):
        subsets = (s for n in range(len(offers)) for s in combinations(offers, n + 1))
        rated = ((s, failure(s, method, floor, correlation, offers)) for s in subsets)
        return [(s, chance) for s, chance in rated if chance is not None and chance <= limit]

    if floors and len(floors) > 1:
        stacks = product(*map(options, floors))
    else:
        stacks = combinations_with_replacement(options(floors and floors[0]), blocks)
    for stack in stacks:
        if 1 - math.prod(1 - chance for _, chance in stack) <= (1 - phi) * SLACK:
            yield [members for members, _ in stack]


def cheapest_equal(offers, volume, phi, blocks, method="milp", **counting):
    size, best = volume / blocks, math.inf
    for stack in reliable_stacks(offers, phi, blocks, method, **counting):
        uses = Counter(offer for members in stack for offer in members).items()
        if all(n * size <= offer.volume * SLACK for offer, n in uses):
            best = min(
                best, sum(o.price * (o.volume if o.indivisible else n * size) for o, n in uses)
            )
    return best


def most_in_equal_blocks(offers, volume, phi, blocks, method="milp"):
    best = 0.0
    for count in range(1, blocks + 1):
        for stack in reliable_stacks(offers, phi, count, method):
            uses = Counter(offer for members in stack for offer in members).items()
            best = max(best, count * min(volume / blocks, *(o.volume / n for o, n in uses)))
    return best


def cheapest_free(offers, volume, phi, blocks, min_block, method="milp"):
    best = math.inf
    for stack in reliable_stacks(offers, phi, blocks, method):
        inside = np.array([[offer in members for members in stack] for offer in offers], float)
        costs = [offer.price for offer in offers] @ inside
        limits = np.array([offer.volume for offer in offers])
        if costs.min() * volume < best and (inside.sum(axis=1) * min_block <= limits).all():
            rows, sides = [*inside, -np.ones(blocks)], [*limits, -volume]
            result = linprog(costs, rows, sides, bounds=(min_block, None))
            best = min(best, result.fun if result.success else math.inf)
    return best


def check_outcome(outcome, offers, phi):
    """The rules that every block method keeps, from the outcome's public fields alone."""
    by_name, used = {offer.offer: offer for offer in offers}, Counter()
    holds = 1.0
    for block in outcome.blocks:
        chance = failure([by_name[name] for name in block.offers], "milp")
        assert chance is not None, "two offers of one provider stand side by side"
        assert block.reliability <= 1 - chance + 1e-12
        holds *= 1 - chance
        used.update(dict.fromkeys(block.offers, block.volume_mw))
    assert 1 - holds <= (1 - phi) * SLACK + 1e-15
    assert math.isclose(sum(b.volume_mw for b in outcome.blocks), outcome.secured_mw, rel_tol=1e-9)
    assert set(outcome.awards) == set(used)
    for name, awarded in outcome.awards.items():
        offer = by_name[name]
        assert math.isclose(awarded, offer.volume if offer.indivisible else used[name])
        assert used[name] <= offer.volume * SLACK
        assert awarded <= offer.volume
    cost = sum(by_name[name].price * mw for name, mw in outcome.awards.items())
    assert math.isclose(outcome.cost, cost, abs_tol=1e-9)
