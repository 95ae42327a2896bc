import itertools

import numpy as np
import pytest

from reservesim.experiments.benchmarks.audit import flagged, flagged_following_state, outage_records
from reservesim.simulator.audit import Gates, SequentialAudit
from reservesim.simulator.audit.bets import Bets
from reservesim.simulator.audit.bins import LEVELS, bin_of

DAY_AHEAD = Gates(one_a_day=True)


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


@pytest.mark.parametrize("lead", [None, 1, 48])
def test_claims_that_follow_the_state_are_rarely_flagged_under_any_gate(lead):
    assert flagged_following_state(150, 180, lead, outage_hours=50)[-1].mean() <= 0.05


def test_false_claims_are_flagged_under_a_rolling_gate():
    assert flagged_following_state(50, 150, 1, outage_hours=10, boast=3)[-1].mean() >= 0.9


def test_turns_that_share_their_wealth_find_liars_at_a_long_lead():
    assert flagged_following_state(150, 365, 48, outage_hours=10, boast=2)[-1].mean() >= 0.92


@pytest.mark.parametrize("lead_days", [1, 2, 7])
def test_evidence_stays_positive_after_great_wins_and_losses(lead_days):
    rng, test = (
        np.random.default_rng(lead_days),
        SequentialAudit(40, 0.05, 0, Gates(False, lead_days)),
    )
    for _ in range(60):
        provider = np.arange(40).repeat(rng.choice([0, 1, 300], 40, p=[0.2, 0.7, 0.1]))
        test.add_day(provider, np.full(len(provider), 0.99), (rng.random(40) < 0.8)[provider])
        assert (test.e_value > 0).all()


@pytest.mark.parametrize("past", [None, 0.05, 0.4, 3.0])
def test_no_honest_way_of_offering_within_a_day_wins_the_bet(past):
    """The best of all rules that choose each next claim, or stop, after seeing the outcomes so far.

    Found by backward induction over up to 5 offers. Dividing by the day's own sum is no fair bet.
    """
    claims = np.array([0.5, 0.9, 0.98])
    paths = [
        path
        for length in range(6)
        for path in itertools.combinations_with_replacement(range(6), length)
    ]
    sums = np.zeros((3, len(paths), len(LEVELS)))
    for number, path in enumerate(paths):
        for step in path:
            claim = claims[step // 2]
            sums[:, number, bin_of(claim, LEVELS)] += (1, 1 - claim, step % 2)

    def best_mean(gates):
        bets, everyone = Bets(len(paths), 0, gates), np.arange(len(paths))
        if past:
            earlier = np.zeros_like(sums)
            earlier[:2, :, bin_of(0.9, LEVELS)] = [[10 * past], [past]]
            bets.factors(0, everyone, earlier)
        factors = bets.factors(2, everyone, sums)
        assert factors.min() >= (1 - bets.losses).min() - 1e-8
        value = dict(zip(paths, factors, strict=True))
        for path in (path for path in reversed(paths) if len(path) < 5):
            for index, claim in enumerate(claims):
                held, failed = (value[tuple(sorted((*path, 2 * index + x)))] for x in (0, 1))
                value[path] = np.maximum(value[path], claim * held + (1 - claim) * failed)
        return value[()].max()

    assert best_mean(Gates()) == pytest.approx(1)
    assert best_mean(DAY_AHEAD) > 1.2


@pytest.mark.parametrize("one_a_day", [False, True])
@pytest.mark.parametrize(("lead_days", "shared"), [(1, 1), (1, 2), (2, 3)])
def test_evidence_has_a_mean_of_at_most_one_at_stopping_times(one_a_day, lead_days, shared):
    """Every record of 12 days, in which days that a lead can span share their fate."""
    draws = np.array(list(itertools.product([True, False], repeat=12 // shared)))
    chance = np.where(draws, 0.8, 0.2).prod(axis=1)
    days = draws.repeat(shared, axis=1).T[:, :, None]
    e_values = history(days, 0.8, outage_days=0, gates=Gates(one_a_day, lead_days))
    for level in (1.01, 1.5, 3, 20):
        stop = np.where((e_values >= level).any(axis=0), (e_values >= level).argmax(axis=0), -1)
        assert (0.7 if one_a_day else 0.4) < chance @ e_values[stop, np.arange(len(draws))] <= 1


@pytest.mark.parametrize(
    ("start", "lead_hours", "lead_days"),
    [("06-01", 1, 1), ("06-01", 24, 1), ("06-01", 25, 2), ("06-01", 48, 2), ("03-28", 23, 1),
     ("03-28", 24, 2), ("03-28", 48, 3), ("10-24", 24, 1)],
)  # fmt: skip
def test_the_lead_counts_the_midnights_between_gate_and_delivery(start, lead_hours, lead_days):
    market = {"gate": "rolling", "lead_hours": lead_hours}
    scenario = {"market": market, "start": f"2025-{start}", "days": 7, "timezone": "Europe/Oslo"}
    assert Gates.of(scenario) == Gates(False, lead_days)


@pytest.mark.parametrize("hours", [50, 100, 150])
def test_one_long_outage_does_not_flag_a_unit_that_states_98_percent(hours):
    clock, starts = np.arange(20 * 24), np.arange(10 * 24)[:, None]
    up = ((clock < starts) | (clock >= starts + hours)).reshape(-1, 20, 24).transpose(1, 0, 2)
    up_at_gate = np.concatenate([np.ones_like(up[:1, :, 12]), up[:-1, :, 12]])[:, :, None]
    assert history(up, np.where(up_at_gate, 0.98, 0.3)).max() < 20
    assert history(up, 0.98).max() < 20


def test_a_unit_that_never_comes_back_is_flagged():
    never = np.zeros((12, 1, 24), dtype=bool)
    for gates in (Gates(), DAY_AHEAD):
        assert history(never, 0.9, gates=gates).max() >= 20
        assert history(never[:5], 0.9, outage_days=0, gates=gates)[-1] >= 20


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
    test.add_day([1] * 24, [0.9] * 24, [False] * 24)
    assert test.e_value[0] == 1 < test.e_value[1]


@pytest.mark.parametrize(
    "day", [([2], [0.9], [True]), ([-1], [0.9], [True]), ([0], [90], [True]), ([0], [0.9], [])]
)
def test_bad_days_are_refused(day):
    with pytest.raises(ValueError, match="must"):
        SequentialAudit(2).add_day(*day)
