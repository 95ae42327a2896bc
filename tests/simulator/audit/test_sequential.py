import itertools

import numpy as np
import pytest

from reservesim.experiments.benchmarks.audit import flagged, outage_records
from reservesim.simulator.audit import SequentialAudit


def history(available, stated, **settings):
    """E-values by day and provider, from availability by day, provider and row."""
    _, providers, rows = available.shape
    test, provider = SequentialAudit(providers, **settings), np.arange(providers).repeat(rows)
    e_values = []
    for day, claims in zip(available, np.broadcast_to(stated, available.shape), strict=True):
        test.add_day(provider, claims.ravel(), day.ravel())
        e_values.append(test.e_value)
    assert (test.flagged == (np.max(e_values, axis=0) >= 1 / test.false_alarm)).all()
    return np.array(e_values)


@pytest.mark.parametrize(("stated", "hours"), [(0.9, 6), (0.9, 12), (0.9, 24), (0.98, 50)])
def test_honest_records_with_runs_are_rarely_flagged(stated, hours):
    assert flagged(outage_records(400, stated, hours, seed=1), stated).mean() <= 0.05


@pytest.mark.parametrize(("stated", "truth", "hours"), [(0.9, 0.75, 12), (0.999, 0.99, 1.5)])
def test_false_claims_are_flagged(stated, truth, hours):
    assert flagged(outage_records(300, truth, hours, seed=2), stated).mean() >= 0.9


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("level", [1.01, 1.5, 3, 20])
def test_evidence_has_a_mean_of_at_most_one_at_stopping_times(level, shared):
    """Every record of 10 days, with independent days or with each pair sharing its fate."""
    draws = np.array(list(itertools.product([True, False], repeat=5 if shared else 10)))
    chance = np.where(draws, 0.8, 0.2).prod(axis=1)
    days = draws.repeat(2 if shared else 1, axis=1).T[:, :, None]
    e_values = history(days, 0.8, outage_days=0)
    stop = np.where((e_values >= level).any(axis=0), (e_values >= level).argmax(axis=0), -1)
    assert 0.7 < chance @ e_values[stop, np.arange(len(draws))] <= 1


@pytest.mark.parametrize("hours", [50, 100, 150])
def test_one_long_outage_does_not_flag_a_unit_that_states_98_percent(hours):
    clock, starts = np.arange(20 * 24), np.arange(10 * 24)[:, None]
    up = ((clock < starts) | (clock >= starts + hours)).reshape(-1, 20, 24).transpose(1, 0, 2)
    up_at_gate = np.concatenate([np.ones_like(up[:1, :, 12]), up[:-1, :, 12]])[:, :, None]
    assert history(up, np.where(up_at_gate, 0.98, 0.3)).max() < 20
    assert history(up, 0.98).max() < 20


def test_a_unit_that_never_comes_back_is_flagged():
    never = np.zeros((12, 1, 24), dtype=bool)
    assert history(never, 0.9)[-1] >= 20
    assert history(never[:5], 0.9, outage_days=0)[-1] >= 20


def test_understated_tranches_do_not_hide_a_false_one():
    luck = np.random.default_rng(3).random((90, 50, 24, 1))
    stated, truth = np.array([0.99, 0.9, 0.7, 0.5]), np.array([0.95, 0.95, 0.9, 0.8])
    available = (luck < truth).reshape(90, 50, -1)
    assert available.mean() > stated.mean()
    assert (history(available, np.tile(stated, 24)).max(axis=0) >= 20).all()


def test_a_long_clean_record_does_not_protect_a_new_overstatement():
    available = np.ones((730, 1, 24), dtype=bool)
    available[700:, :, :12] = False
    e_values = history(available, 0.9)
    assert e_values[:700].max() <= 1
    assert e_values[-1] >= 20


def test_certainty_is_refuted_by_one_failure_and_evidence_stays_finite():
    available = np.ones((400, 3, 24), dtype=bool)
    available[0, 1, 0] = available[:, 2, 1:] = False
    e_values = history(available, 1.0)
    assert list(e_values.max(axis=0) >= 20) == [False, True, True]
    assert np.isfinite(e_values).all()


def test_absence_is_no_evidence():
    test = SequentialAudit(2)
    test.add_day([], [], [])
    test.add_day([1], [0.9], [False])
    assert test.e_value[0] == 1 < test.e_value[1]


@pytest.mark.parametrize(
    "day", [([2], [0.9], [True]), ([-1], [0.9], [True]), ([0], [90], [True]), ([0], [0.9], [])]
)
def test_bad_days_are_refused(day):
    with pytest.raises(ValueError, match="must"):
        SequentialAudit(2).add_day(*day)
