"""The compiled draws against SciPy's distributions, and SplitMix64's published first words."""

from collections import Counter
from math import comb

import numpy as np
import pytest
from scipy import stats

from reservesim.agents import draws

MANY = 400_000


def test_the_words_are_those_of_splitmix64():
    words = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert draws.uniforms(0, 3).tolist() == [(word >> 11) / 2**53 for word in words]


def test_normal_values_follow_the_exact_quantiles_into_the_farthest_tail():
    sizes = np.unique(np.geomspace(1, 2**31 - 1, 50_000).astype(np.int64))
    whole = np.concatenate([[0, -(2**31)], sizes, -sizes])
    exact = np.sign(whole + 0.5) * stats.norm.isf(np.abs(whole + 0.5) / 2**32)
    assert draws.normal_at(whole.astype(np.int32)) == pytest.approx(exact, abs=2e-5)


def test_normals_are_independent_within_a_key_and_between_keys():
    first, second = draws.normals(1, MANY + 1), draws.normals(2, MANY + 1)
    assert stats.kstest(first, "norm").pvalue > 0.001
    for one, other in [(first[1:], first[:-1]), (first, second)]:
        for power in (1, 2):
            assert abs(np.corrcoef(one**power, other**power)[0, 1]) < 4 / MANY**0.5


@pytest.mark.parametrize("chances", [[1.0], [0, 0.3, 0, 0.7, 0], [1e-4, 0.5, 0.4999]])
def test_choices_come_as_often_as_stated(chances):
    counts = np.bincount(draws.choices(3, MANY, np.array(chances, float)), minlength=len(chances))
    low, high = stats.binom.interval(0.9999, MANY, chances)
    assert ((low <= counts) & (counts <= high)).all()


def test_rows_are_equally_likely_and_counted():
    drawn, counts = draws.rows(4, MANY, 37)
    assert counts.tolist() == np.bincount(drawn).tolist()
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("count", [0, 2, 5])
def test_every_subset_is_equally_likely(count):
    keys = np.random.default_rng(0).integers(2**63, size=3000).tolist()
    seen = Counter(frozenset(draws.subset(key, count, 5).tolist()) for key in keys)
    assert {len(each) for each in seen} == {count}
    assert len(seen) == comb(5, count)
    assert len(seen) == 1 or stats.chisquare(list(seen.values())).pvalue > 0.001


@pytest.mark.parametrize(
    ("size", "p"),
    [(1, 0.5), (7, 0.999), (10_000, 1e-5), (10_000, 0.04), (10**6, 0.3), (9, 0), (9, 1)],
)
def test_each_binomial_count_takes_its_own_share_of_the_uniforms(size, p):
    steps = 20_000
    counts = Counter(draws.binomial_at((i + 0.5) / steps, size, float(p)) for i in range(steps))
    shares = stats.binom.pmf(list(counts), size, p)
    assert np.array(list(counts.values())) == pytest.approx(steps * shares, abs=1.01)
