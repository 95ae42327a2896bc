"""Steps, minimum bids, indivisible offers, margins and the backstop, against enumeration."""

import math
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from enumerated_blocks import random_offers, reliable_stacks
from pool_oracles import enumerated, outcomes

from reservesim.clearing import METHODS, Book, Dependence, Offer, Requirement, Rules, clear


def allowed_awards(offer, step, min_bid):
    """Every award in whole steps that the rules allow, 0 first."""
    sizes = [n * step for n in range(1, int(offer.volume / step) + 1) if n * step >= min_bid]
    return [0, *(mw for mw in sizes if not offer.indivisible or mw == offer.volume)]


def check_awards(outcome, offers, step, min_bid):
    for offer, mw in zip(offers, outcome.awarded, strict=True):
        assert min(abs(mw - size) for size in allowed_awards(offer, step, min_bid)) < 1e-9
    assert outcome.cost == pytest.approx(
        outcome.awarded @ outcome.book.price + outcome.backstop_cost
    )


def small_case(seed, count):
    rng = np.random.default_rng(seed)
    offers = [
        Offer(
            f"o{i}",
            float(rng.choice([1, 2, 3, 3.5, 4, 5])),
            float(rng.integers(1, 20)),
            float(rng.choice([0.8, 0.9, 0.95, 0.99, 1])),
            f"p{min(i, rng.integers(count + 2))}",
            indivisible=bool(rng.random() < 0.35),
        )
        for i in range(count)
    ]
    backstop = [None, None, 12.0, 40.0][rng.integers(4)]
    return offers, float(rng.choice([3, 4.5, 6, 9])), int(rng.choice([0, 0, 2, 3])), backstop


def every_award(offers, min_bid):
    return np.array(list(product(*(allowed_awards(o, 1, min_bid) for o in offers))), float)


@pytest.mark.parametrize("seed", range(60))
def test_the_merit_order_is_the_cheapest_cover(seed):
    offers, volume, min_bid, backstop = small_case(seed, 6)
    overbuy, share = [0, 0.25][seed % 2], [None, 0.5, 0.7][seed % 3]
    rules = Rules("unaware", offer_reliability=0, overbuy=overbuy, max_share=share)
    rules = replace(rules, step_mw=1, min_bid_mw=min_bid, backstop_price=backstop)
    outcome = clear(offers, Requirement(volume, 0.01), rules)
    check_awards(outcome, offers, 1, min_bid)

    book, awards = Book.of(offers), every_award(offers, min_bid)
    held = awards @ np.eye(len(book.providers))[book.provider]
    awards = awards[held.max(axis=1) <= (share or math.inf) * volume]
    missing = np.maximum(volume - awards.sum(axis=1) / (1 + overbuy), 0)
    costs = awards @ book.price + missing * (backstop or 0)
    best = costs.min() if backstop else costs[missing == missing.min()].min()
    assert outcome.cost == pytest.approx(best)
    assert outcome.gap == 0


@pytest.mark.parametrize("seed", range(40))
def test_a_pool_is_the_cheapest_allowed_one(seed):
    offers, volume, min_bid, backstop = small_case(seed, 5)
    phi = [0.87, 0.97, 0.993][seed % 3]
    rules = Rules("pooled", step_mw=1, min_bid_mw=min_bid, backstop_price=backstop)
    outcome = clear(offers, Requirement(volume, phi), rules)
    check_awards(outcome, offers, 1, min_bid)

    book, awards = Book.of(offers), every_award(offers, min_bid)
    available, mass = outcomes(book)
    delivered = awards @ available.T
    levels = np.arange(10)
    holds = (delivered[:, None, :] >= levels[:, None]) @ mass >= phi
    missing = np.maximum(volume - (holds * levels).max(axis=1), 0)
    costs = awards @ book.price + missing * (backstop or 0)
    assert outcome.cost == pytest.approx(
        costs.min() if backstop else costs[missing == missing.min()].min()
    )
    assert outcome.shortfall_mw == pytest.approx(0 if backstop else missing.min())
    if (market_mw := volume - outcome.backstop_mw) > 1e-9:
        truth = enumerated(book, outcome.awarded, market_mw)
        assert outcome.delivery_probability == pytest.approx(truth)


@pytest.mark.parametrize("method", ["milp", "rminlp", "uniform", "source", "correlated", "minlp"])
@pytest.mark.parametrize("engine", ["auto", "pyomo"])
def test_blocks_are_the_cheapest_under_the_bid_rules(method, engine):
    for seed in range(14 if engine == "auto" and method != "minlp" else 2):
        offers = random_offers(seed, indivisible=0.25)
        blocks, min_bid, phi = 1 + seed % 3, [0, 12][seed % 2], [0.9, 0.97][seed // 3 % 2]
        rules = Rules(method, blocks, offer_reliability=0.9, engine=engine, gap=0)
        outcome = clear(offers, Requirement(22, phi), replace(rules, step_mw=5, min_bid_mw=min_bid))
        check_awards(outcome, offers, 5, min_bid)

        def cost(offer, places, size=22 / blocks, min_bid=min_bid):
            sizes = (mw for mw in allowed_awards(offer, 5, min_bid) if mw >= places * size)
            return min((mw * offer.price for mw in sizes), default=math.inf)

        stacks = reliable_stacks(offers, phi, blocks, method, floors=[0.9])
        uses = (Counter(offer for members in stack for offer in members) for stack in stacks)
        best = min((sum(cost(*use) for use in used.items()) for used in uses), default=math.inf)
        assert (outcome.cost if outcome.meets_requirement else math.inf) == pytest.approx(best)


def test_free_block_sizes_keep_to_the_bid_rules():
    offers = [Offer("a", 7.5, 1, 1), Offer("b", 9, 2, 1), Offer("c", 9, 2.5, 1)]
    needed, rules = Requirement(9.5, 0.9), Rules(blocks=2, min_block=1)
    assert clear(offers, needed, replace(rules, step_mw=2)).awards == {"a": 6, "b": 4}
    assert clear(offers, needed, replace(rules, min_bid_mw=3)).awards == {"a": 6.5, "b": 3}


@pytest.mark.parametrize("method", ["unaware", "milp", "pooled"])
@pytest.mark.parametrize("step", [0.1, 3])
def test_large_books_keep_to_the_bid_rules(method, step):
    rng = np.random.default_rng(1)
    offers = [
        Offer(f"o{i}", 3.0 * rng.integers(1, 9), rng.uniform(1, 9), 0.99, indivisible=i % 5 == 0)
        for i in range(40)
    ]
    outcome = clear(offers, Requirement(100, 0.7), Rules(method, 7, step_mw=step, min_bid_mw=6))
    awards = outcome.awarded[outcome.awarded > 0]
    assert outcome.meets_requirement
    assert awards / step == pytest.approx(np.rint(awards / step))
    assert awards.min() >= 6
    assert set((outcome.awarded / outcome.book.volume)[::5]) <= {0, 1}


@pytest.mark.parametrize("method", METHODS)
def test_the_backstop_supplies_what_the_market_cannot_or_only_more_dearly(method):
    offers = [Offer("a", 60, 5, 0.9999), Offer("dear", 100, 300, 0.9999)]
    rules = Rules(method, 1, offer_reliability=0.999, backstop_price=100, pricing="marginal")
    outcome = clear(offers, Requirement(100, 0.999), rules)
    assert outcome.awards == pytest.approx({"a": 60})
    assert (outcome.backstop_mw, outcome.backstop_cost) == pytest.approx((40, 4000))
    assert (outcome.cost, outcome.payment, outcome.price) == pytest.approx((4300, 4300, 5))
    assert (outcome.status, outcome.secured_mw, outcome.procured_mw) == ("optimal", 100, 60)
    assert outcome.delivery_probability == pytest.approx(0.9999)
    assert outcome.reasons == ("", "dearer than the backstop")

    alone = clear([], Requirement(100, 1), rules)
    assert (alone.backstop_mw, alone.price, alone.meets_requirement) == (100, 100, True)
    assert (alone.promised_reliability, alone.delivery_probability) == (1, 1)
    assert clear(offers, Requirement(50, 0.999), rules).backstop_mw == 0


@pytest.mark.parametrize("method", ["milp", "pooled"])
def test_back_up_that_costs_more_than_the_backstop_is_not_bought(method):
    offers = [Offer(name, 10, 6, 0.9, source="wind") for name in "ab"]
    needed, rules = Requirement(10, 0.985), Rules(method, 1, backstop_price=13, tighten=True)
    assert clear(offers, needed, rules).cost == 120
    assert clear(offers, needed, replace(rules, backstop_price=11)).backstop_mw == 10
    weather = Dependence.from_sources({"wind": 0.9})
    assert clear(offers, needed, replace(rules, dependence=weather)).backstop_mw == 10


def test_a_margin_with_a_cap_survives_the_loss_of_one_provider():
    offers = [Offer(name, 100, price, 0.99) for price, name in enumerate("abcdef", 1)]
    rules = Rules("unaware", overbuy=0.25, max_share=0.25)
    outcome = clear(offers, Requirement(100, 0.999), rules)
    assert outcome.awards == dict.fromkeys("abcde", 25)
    assert (outcome.secured_mw, outcome.procured_mw, outcome.status) == (100, 125, "optimal")
    assert outcome.promised_reliability == pytest.approx(0.99**5 + 5 * 0.01 * 0.99**4)
    assert clear(offers, Requirement(100, 0.9999), rules).status == "unreliable"
    assert "max_share" in clear(offers[:3], Requirement(100, 0.9), rules).cause


@pytest.mark.parametrize("method", METHODS)
def test_dust_wins_nothing_and_sets_no_price(method):
    offers = [Offer("a", 10, 6, 1), Offer("dust", 1e-14, 900, 1)]
    outcome = clear(offers, Requirement(25, 0.9), Rules(method, 2, pricing="marginal"))
    assert (outcome.payment, outcome.price) == pytest.approx((60, 6))
    assert outcome.reasons == ("", "no volume")
