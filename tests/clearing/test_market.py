"""The rules of the market, on cases small enough to work out by hand."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal, norm

from reservesim.clearing import (
    METHODS,
    Book,
    Dependence,
    Offer,
    Requirement,
    Rules,
    clear,
    fairness,
)
from reservesim.experiments.offer_books import bundled_book
from reservesim.inputs import InputError

WINDY = [
    Offer("w1", 10, 1, 0.9, source="wind"),
    Offer("w2", 10, 2, 0.9, source="wind"),
    Offer("s", 10, 5, 0.9, source="solar"),
    Offer("g", 10, 30, 0.999),
]


@pytest.mark.parametrize("method", METHODS)
def test_edge_values_are_ordinary_input(method):
    rules, needed = Rules(method, 2, offer_reliability=1), Requirement(10, 0.9999)
    offers = [Offer("sure", 10, 0, 1), Offer("never", 10, 0, 0), Offer("none", 0, 0, 0.999)]
    outcome = clear(offers, needed, rules)
    assert outcome.awards == {"sure": 10}
    assert (outcome.cost, outcome.promised_reliability, outcome.delivery_probability) == (0, 1, 1)
    assert outcome.meets_requirement

    empty = clear([], needed, rules)
    assert (empty.status, empty.shortfall_mw, empty.delivery_probability) == ("short", 10, 0)
    assert empty.cause
    assert clear(offers, Requirement(0, 0.99), rules).awards == {}
    json.dumps([outcome.to_dict(), empty.to_dict()], allow_nan=False)


def test_a_providers_tranches_do_not_back_each_other_up():
    offers = [Offer("a1", 10, 1, 0.9, "a"), Offer("a2", 10, 1, 0.9, "a"), Offer("b", 10, 9, 0.9)]
    assert clear(offers, Requirement(10, 0.99), Rules(blocks=1)).awards == {"a1": 10, "b": 10}


def test_min_block_sets_the_count_or_frees_the_sizes():
    offers = [Offer("large", 70, 1, 1), Offer("small", 30, 2, 1), Offer("dear", 500, 9, 1)]

    def sizes(**settings):
        outcome = clear(offers, Requirement(100, 0.99), Rules(**settings))
        return sorted(block.volume_mw for block in outcome.blocks), outcome.cost

    assert sizes(blocks=2) == ([50, 50], 500)
    assert sizes(blocks=2, min_block=10) == ([30, 70], 130)
    assert sizes(blocks=2, min_block=60) == ([60, 60], 600)
    assert sizes(min_block=30) == ([30] * 4, 390)


def test_free_sizes_secure_the_most_when_short():
    offers = [Offer("a", 70, 1, 1), Offer("b", 20, 2, 1), Offer("c", 5, 1, 1)]
    outcome = clear(offers, Requirement(200, 0.99), Rules(blocks=2, min_block=10))
    assert (outcome.status, outcome.awards) == ("short", {"a": 70, "b": 20})


@pytest.mark.parametrize(
    ("volume", "phi", "cause"),
    [(100, 0.9, "only 40 MW"), (10, 1 - 1e-7, "even with all"), (20, 0.9, "smaller than a block")],
)
def test_the_cause_of_a_shortfall(volume, phi, cause):
    assert cause in clear(WINDY, Requirement(volume, phi), Rules(blocks=1)).cause


def test_merit_order_as_a_p90_market():
    rules = Rules("unaware", offer_reliability=0.9, pricing="marginal")
    outcome = clear(WINDY, Requirement(25, 0.7), rules)
    assert outcome.awards == {"w1": 10, "w2": 10, "s": 5}
    assert (outcome.status, outcome.cost, outcome.payment) == ("optimal", 55, 125)
    assert outcome.promised_reliability == pytest.approx(0.729)
    assert clear(WINDY, Requirement(25, 0.73), rules).status == "unreliable"
    assert clear(WINDY, Requirement(25, 0.7), Rules("unaware")).shortfall_mw == 15


def test_merit_order_buys_an_indivisible_offer_whole():
    offers = [Offer("a", 10, 1, 1), Offer("b", 10, 2, 1, indivisible=True)]
    outcome = clear(offers, Requirement(14, 0.9), Rules("unaware"))
    assert outcome.awards == {"a": 4, "b": 10}
    assert outcome.status == "optimal"


def test_marginal_pricing_pays_for_weight():
    offers = [Offer("a", 10, 3, 0.99), Offer("b", 10, 2, 0.9), Offer("sure", 10, 50, 1)]
    outcome = clear(offers, Requirement(20, 0.998), Rules(blocks=2, pricing="marginal"))
    # b sets the price of weight, a has twice its weight, and R = 1 stands alone at its own bid.
    assert outcome.paid == pytest.approx([40, 20, 500])
    assert (outcome.cost, outcome.payment) == (550, pytest.approx(560))


def test_the_source_limit_and_its_fairness():
    needed, rules = Requirement(10, 0.99), Rules("source", 1)
    outcome = clear(WINDY, needed, rules)
    assert outcome.awards == {"s": 10, "w1": 10}
    found = fairness(outcome, rules)
    assert (found.unrestricted_cost, found.extra_cost) == (30, 30)
    assert (found.displaced, found.favoured) == ({"w2": 10}, {"s": 10})

    lenient = replace(rules, limited_sources=["solar"])
    assert fairness(clear(WINDY, needed, lenient), lenient).extra_cost == 0
    assert fairness(clear(WINDY[:2], needed, rules), rules).extra_cost is None


def test_tightening_restores_the_promise_under_correlation():
    needed = Requirement(10, 0.99)
    rules = Rules(blocks=1, dependence=Dependence.from_sources({"wind": 0.6}))
    plain = clear(WINDY, needed, rules)
    both_fail = multivariate_normal(cov=[[1, 0.6], [0.6, 1]]).cdf([norm.ppf(0.1)] * 2)
    assert plain.promised_reliability == pytest.approx(0.99)
    assert plain.delivery_probability == pytest.approx(1 - both_fail, abs=1e-4)

    tight = clear(WINDY, needed, replace(rules, tighten=True))
    assert tight.awards == {"s": 10, "w1": 10, "w2": 10}
    assert tight.delivery_probability == pytest.approx(1 - 0.1 * both_fail, abs=1e-5)
    assert tight.gap == pytest.approx(1 - 30 / 80, abs=1e-3)

    hopeless = clear(WINDY[:2], needed, replace(rules, tighten=True))
    assert (hopeless.status, hopeless.secured_mw) == ("short", 0)
    assert "fail together" in hopeless.cause


def test_a_pool_honours_indivisible_offers_and_beats_blocks():
    book, needed = bundled_book("book-40"), Requirement(100, 0.999)
    whole = np.arange(40) % 4 == 0
    book = replace(book, indivisible=whole)
    pool, blocks = (clear(book, needed, Rules(method, 5)) for method in ("pooled", "milp"))
    assert all(mw in (0, v) for mw, v in zip(pool.awarded[whole], book.volume[whole], strict=True))
    assert pool.delivery_probability >= 0.999
    assert pool.cost <= blocks.cost


def test_a_table_and_offers_give_the_same_book():
    table = pd.DataFrame(
        {
            "offer": [1, 2],
            "volume": [5, 6],
            "price": 1.5,
            "reliability": 0.9,
            "provider": [None, "p"],
        }
    )
    offers = [Offer("1", 5, 1.5, 0.9), Offer("2", 6, 1.5, 0.9, "p")]
    assert Book.of(table).to_frame().equals(Book.of(offers).to_frame())
    assert Book.of(Book.of(WINDY).to_frame()).sources == Book.of(WINDY).sources


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Book.of([Offer("a", -1, 1, 0.9)]), "'a' has volume -1"),
        (lambda: Book.of([Offer("a", 1, math.nan, 0.9)]), "'a' has price nan"),
        (lambda: Book.of([Offer("a", 1, 1, 95)]), "'a' has reliability 95"),
        (lambda: Book.of([Offer("a", "much", 1, 0.9)]), "'a' has volume 'much'"),
        (lambda: Book.of([Offer("a", 1, 1, 0.9, indivisible="no")]), "give True or False"),
        (lambda: Book.of([WINDY[0], WINDY[0]]), "'w1' appears twice"),
        (lambda: Book.of(replace(o, provider="p") for o in WINDY), "both 'wind' and 'solar'"),
        (lambda: Book.of(pd.DataFrame({"offer": ["a"]})), "no column 'volume'"),
        (lambda: Book.of(pd.DataFrame({"offer": range(20_001)})), "limit of 20,000"),
        (lambda: Requirement(math.nan, 0.9), "required volume"),
        (lambda: Requirement(1, 0), "required reliability"),
        (lambda: Rules("mlip"), "did you mean milp"),
        (lambda: Rules(blocks=0), "blocks is 0"),
        (lambda: Rules(blocks=2.5), "blocks is 2.5"),
        (lambda: Rules(blocks=10**9), "1 to 2,000"),
        (lambda: Rules(gap=-1), "gap is -1"),
        (lambda: Rules(overbuy=20), "overbuy is 20"),
        (lambda: Rules(max_share=0), "max_share is 0"),
        (lambda: Rules(step_mw=-1), "step_mw is -1"),
        (lambda: Rules(backstop_price=math.nan), "backstop_price is nan"),
        (lambda: Rules("uniform", 3, offer_reliability=[0.9, 0.8]), "2 values but blocks is 3"),
        (lambda: clear(WINDY, Requirement(10, 0.9), Rules(min_block=1e-9)), "limit of 2,000"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(InputError, match=message):
        make()
