"""Work, the clock and Ctrl-C each end a search, and a failed solver passes for none of them."""

import signal
from dataclasses import replace

import highspy
import pytest
from enumerated_blocks import check_outcome, random_offers

from reservesim.clearing import Offer, Requirement, Rules, clear
from reservesim.clearing.blocks.patterns import engine
from reservesim.clearing.interrupts import interruptible
from reservesim.experiments.offer_books import bundled_book
from reservesim.inputs import InputError

NEEDED = Requirement(100, 0.999)


@pytest.mark.parametrize("method", ["milp", "rminlp", "pooled", "unaware"])
def test_without_work_the_answer_is_checked_and_its_gap_is_true(method):
    for seed in range(8):
        offers, needed = random_offers(seed, 8, indivisible=0.4), Requirement(22, 0.9)
        rules = Rules(method, max_blocks=3, step_mw=1, offer_reliability=0.9, gap=0)
        rough, best = clear(offers, needed, replace(rules, work=0)), clear(offers, needed, rules)
        assert not rough.hit_time_limit
        if rough.meets_requirement:
            assert rough.delivery_probability >= 0.9 - 1e-9
            assert rough.cost * (1 - rough.gap) - 1e-6 <= best.cost <= rough.cost + 1e-6


@pytest.mark.parametrize("method", ["milp", "rminlp", "source", "pooled"])
def test_a_clock_that_has_run_out_still_gives_a_checked_answer(method):
    book = bundled_book("book-200")
    outcome = clear(book, NEEDED, Rules(method, 20, time_limit=1e-9))
    assert (outcome.meets_requirement, outcome.hit_time_limit) == (True, True)
    assert outcome.delivery_probability >= 0.999
    if method != "pooled":
        check_outcome(outcome, [Offer(**row) for row in book.to_frame().to_dict("records")], 0.999)


def test_without_work_a_crowded_source_takes_one_seat_in_as_many_blocks_as_can_be_filled():
    """A block takes three offers, so the 60 that are not wind fill 30 blocks of 10 MW."""
    offers = [Offer(f"w{i}", 10, 1, 0.99, source="wind") for i in range(500)]
    offers += [Offer(f"o{i}", 10, 5, 0.99) for i in range(60)]
    outcome = clear(offers, Requirement(500, 0.9999), Rules("source", 50, work=0))
    assert outcome.secured_mw == pytest.approx(300)
    assert outcome.cost == pytest.approx(30 * 10 * (1 + 2 * 5))


def test_with_little_work_minlp_reaches_the_optimum_that_scip_proves():
    for seed in range(3):
        offers, needed = random_offers(seed, 6), Requirement(12, 0.95)
        proven, quick = (
            clear(offers, needed, Rules("minlp", 2, gap=0, work=w)) for w in (20, 0.01)
        )
        assert quick.cost == pytest.approx(proven.cost)
        assert quick.gap == pytest.approx(0, abs=1e-6)


def test_ctrl_c_is_raised_though_native_code_drops_it():
    def dropped():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            return

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), interruptible():
            dropped()
        reached = []
        with pytest.raises(KeyboardInterrupt), interruptible():
            with interruptible():
                dropped()
            reached.append("the next auction")
        assert not reached
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.fixture(params=["auto", "pyomo"])
def on_highs(request, monkeypatch):
    """A clearing that reaches HiGHS, through highspy or through Pyomo."""
    monkeypatch.setattr(engine, "SEARCH_STEPS", (0, 0))
    rules = Rules(blocks=5, gap=0, engine=request.param)
    return lambda: clear(bundled_book("book-40"), NEEDED, rules)


def test_ctrl_c_during_a_solve_ends_the_clearing(on_highs, monkeypatch):
    run = highspy.Highs.run

    def interrupted(self):
        self.cbMipInterrupt += lambda _: signal.raise_signal(signal.SIGINT)
        return run(self)

    monkeypatch.setattr(highspy.Highs, "run", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            on_highs()
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_failed_solve_is_an_error(on_highs, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda self: None)
    with pytest.raises(InputError, match="highs failed"):
        on_highs()
