"""Pay-as-cleared in pools, the published price, why offers lose, and who wins a tie."""

from dataclasses import replace

import numpy as np
import pytest
from pool_oracles import book_of, random_book

from reservesim.clearing import METHODS, Book, Dependence, Offer, Requirement, Rules, clear
from reservesim.clearing.pooling.contribution import contributions

POOL = Rules("pooled", pricing="marginal")
PRICINGS = ("marginal", "pay-as-bid")


def test_a_contribution_is_the_chance_of_being_there_when_delivery_is_at_the_quantile():
    rng = np.random.default_rng(0)
    book = book_of(rng.integers(1, 6, 40), 1, rng.choice([0.6, 0.8, 0.95], 40))

    def distribution(rows):
        mass = np.eye(200)[0]
        for mw, chance in zip(book.volume[rows], book.reliability[rows], strict=True):
            mass = (1 - chance) * mass + chance * np.roll(mass, int(mw))
        return mass

    rows = np.arange(40)
    quantile = int(distribution(rows).cumsum().searchsorted(0.02))
    others = [distribution(rows != i)[quantile - int(book.volume[i])] for i in rows]
    exact = book.reliability * others / distribution(rows)[quantile]
    found = contributions(book, book.volume, quantile, Requirement(quantile, 0.98), POOL)
    assert found == pytest.approx(exact, abs=0.02)
    assert found @ book.volume == pytest.approx(quantile, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_a_pool_pays_no_offer_less_than_its_bid_and_awards_the_same(seed):
    book = random_book(np.random.default_rng(seed), 24, providers=12)
    rules = replace(POOL, dependence=Dependence.from_sources({"wind": 0.5 * (seed % 2)}))
    needed = Requirement(120, 0.99)
    cleared, as_bid = (clear(book, needed, replace(rules, pricing=p)) for p in PRICINGS)
    assert cleared.awards == as_bid.awards
    assert (cleared.paid >= as_bid.paid - 1e-9).all()
    assert as_bid.payment < cleared.payment < 3 * as_bid.payment
    won = cleared.awarded > 0
    assert cleared.price == pytest.approx((cleared.paid[won] / cleared.awarded[won]).max())
    assert as_bid.price == pytest.approx(book.price[won].max())


@pytest.mark.parametrize("reliability", [1, 0.9])
def test_like_awards_earn_the_highest_bid(reliability):
    outcome = clear(book_of([10] * 3, [1, 2, 4], reliability), Requirement(20, 0.97), POOL)
    assert outcome.paid == pytest.approx([20, 20, 0] if reliability == 1 else [40] * 3)


@pytest.mark.parametrize("method", METHODS)
def test_a_zero_bid_does_not_drag_the_price_to_zero(method):
    offers = [Offer("free", 10, 0, 1), Offer("next", 10, 7, 1), Offer("last", 10, 9, 1)]
    outcome = clear(offers, Requirement(10, 0.9), Rules(method, 1))
    assert (outcome.payment, outcome.price) == (0, 7)


def test_why_offers_lose():
    offers = [
        Offer("won", 10, 2, 0.99, "p"),
        Offer("twin", 10, 3, 0.99, "p"),
        Offer("small", 4, 1, 0.99),
        Offer("tiny", 0.5, 1, 0.99),
        Offer("odd", 10.5, 1, 0.99, indivisible=True),
        Offer("huge", 90, 1, 0.99, indivisible=True),
        Offer("never", 10, 1, 0),
        Offer("dear", 10, 9, 0.99),
    ]
    assert clear(offers, Requirement(10, 0.98), Rules(blocks=1, step_mw=1)).losers == {
        "twin": "its provider or source is already in every block",
        "small": "smaller than a block",
        "tiny": "smaller than the minimum bid or step",
        "odd": "indivisible, and not in whole steps",
        "huge": "too large to buy whole",
        "never": "not reliable enough",
        "dear": "outbid at its reliability",
    }
    capped = clear(offers[:2], Requirement(10, 0.9), Rules("unaware", max_share=0.5))
    assert capped.losers == {"twin": "beyond its provider's largest share"}
    alone = clear(offers[:1], Requirement(10, 0.9999), Rules("pooled"))
    assert alone.reasons == ("too little back-up on offer",)
    assert clear(offers[:1], Requirement(0, 0.9)).reasons == ("no reserve was needed",)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("count", [3, 12])
def test_ties_follow_the_offers_names_alone(method, count):
    rng = np.random.default_rng(count)
    rules = Rules(method, 1, offer_reliability=0.9, max_share=1)
    awards = []
    for _ in range(3):
        owners = rng.permutation(count)
        offers = [Offer(f"o{i:02}", 10, 5, 0.9, f"p{owners[i]}") for i in rng.permutation(count)]
        awards.append(clear(Book.of(offers), Requirement(10, 0.98), rules).awards)
    assert awards[0] == awards[1] == awards[2]
    assert len(awards[0]) < count
