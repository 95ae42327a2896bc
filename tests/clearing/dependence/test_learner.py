import pickle

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import ndtr

from reservesim.clearing import DependenceLearner
from reservesim.inputs import InputError


def runs(rng, days, count, persistence):
    """Standard normal series whose hours are correlated."""
    noise = rng.standard_normal((24 * days + 300, count))
    return lfilter([(1 - persistence**2) ** 0.5], [1, -persistence], noise, axis=0)[300:]


def taught(latent, sources, levels=(0.7, 0.9, 0.99)):
    learner = DependenceLearner([f"p{i}" for i in range(len(sources))], sources)
    edges = np.array([0, *levels, 1])
    place = np.searchsorted(edges[1:-1], ndtr(latent))
    absent = np.where(np.isnan(latent), np.nan, 0)
    for low, high in zip(edges[place] + absent, edges[place + 1] + absent, strict=True):
        learner.observe(low, high)
    return learner


def learned(latent, sources, **options):
    names = [f"p{i}" for i in range(len(sources))]
    return taught(latent, sources, **options).dependence().frame(names, sources).to_numpy()


@pytest.mark.parametrize("across", [0.0, 0.6])
def test_a_known_correlation_is_recovered(across):
    sources = ["wind"] * 4 + ["solar"] * 6 + ["thermal"] * 5
    loading = np.array([0.9, 0.8, 0.7, 0.5] + [0.7] * 6 + [0] * 5)
    factors = np.zeros((15, 2))
    factors[:4, 0], factors[4:10] = 1, [across, (1 - across**2) ** 0.5]
    truth = (factors * loading[:, None]) @ (factors * loading[:, None]).T
    np.fill_diagonal(truth, 1)
    latent = runs(np.random.default_rng(0), 240, 15, 0.8) @ np.linalg.cholesky(truth).T
    latent[np.arange(len(latent)) % 24 < 10, 4:10] = np.nan  # no solar offers at night
    found = learned(latent, sources)
    assert found == pytest.approx(truth, abs=0.11)
    assert not found[truth == 0].any()
    assert np.linalg.eigvalsh(found)[0] > 0


@pytest.mark.parametrize("overstated", [0.0, 0.6])
@pytest.mark.parametrize("levels", [(0.7, 0.9, 0.99), (0.97,)])
def test_no_correlation_is_invented_from_long_runs_or_false_claims(overstated, levels):
    sources = ["wind"] * 4 + ["thermal"] * 16 + [None] * 3
    records = (runs(np.random.default_rng(seed), 60, 23, 0.97) + overstated for seed in range(5))
    assert not any(np.triu(learned(z, sources, levels=levels), 1).any() for z in records)


def test_false_claims_do_not_hide_a_correlation():
    truth = np.full((6, 6), 0.5) + 0.5 * np.eye(6)
    latent = runs(np.random.default_rng(5), 150, 6, 0.5) @ np.linalg.cholesky(truth).T
    assert learned(latent + 1, ["wind"] * 6, levels=(0.99,)) == pytest.approx(truth, abs=0.12)


def test_a_short_record_is_met_with_caution():
    sources = ["wind", "wind", "wind", "solar", None, None]
    latent = runs(np.random.default_rng(1), 30, 6, 0.5)
    found = [learned(latent[: 24 * days], sources) for days in (0, 7, 30)]
    assert [matrix[0, 1] for matrix in found] == pytest.approx([0.5, 1 / 3, 0])
    assert not any(matrix[0, 3] or matrix[4, 5] for matrix in found)


def test_one_mass_failure_is_evidence():
    latent = runs(np.random.default_rng(2), 60, 30, 0.9)
    assert not learned(latent, ["gas"] * 30, levels=(0.99,))[0, 1]
    latent[500:524] = 5
    assert learned(latent, ["gas"] * 30, levels=(0.99,))[0, 1] > 0.5


def test_lone_providers_of_two_sources_are_linked():
    latent = (
        runs(np.random.default_rng(3), 120, 2, 0.5) @ np.linalg.cholesky([[1, 0.5], [0.5, 1]]).T
    )
    assert learned(latent, ["wind", "solar"])[0, 1] == pytest.approx(0.5, abs=0.1)


def test_what_is_kept_stops_growing():
    latent = runs(np.random.default_rng(4), 400, 3, 0.5)
    early, late = (pickle.dumps(taught(z, ["wind"] * 3)) for z in (latent[: 24 * 200], latent))
    assert len(late) == len(early)


def test_certain_claims_that_fail_and_absent_providers_give_no_nan():
    learner = DependenceLearner("abc", ["wind"] * 3, periods_per_day=2)
    for period in range(80):
        low = np.array([1.0, 1.0, np.nan]) * (period % 5 == 0)
        learner.observe(low, np.array([1.0, 1.0, np.nan]))
    matrix = learner.dependence().frame(list("abc"), ["wind"] * 3).to_numpy()
    assert np.isfinite(matrix).all()
    assert matrix[0, 1] > 0.8


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="each provider once"):
        DependenceLearner(["a", "a"], [None, None])
    learner = DependenceLearner(["a"], [None])
    with pytest.raises(InputError, match="one per provider"):
        learner.observe(np.zeros(2), np.ones(2))
    with pytest.raises(InputError, match="from 0 to 1"):
        learner.observe(np.zeros(1), np.full(1, 90.0))
    with pytest.raises(InputError, match="margin is -1"):
        learner.dependence(margin=-1)
