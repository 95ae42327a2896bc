"""How long block clearing takes, in CPU seconds, once imports and compiled code are loaded."""

import time
from collections.abc import Iterator
from dataclasses import replace

from ...clearing import Book, Outcome, Requirement, Rules, clear
from ..offer_books import bundled_book
from ..paper.cases import GAP, LARGE, SMALL, block_size_case, cases, reproduce
from .figures import Figure

UNEVEN = {"book-40": (100, 5), "book-100": (200, 10), "book-200": (400, 20)}
BASELINE_SECONDS = 120.0
LARGE_OPTIMUM = 146_000


def measure(quick: bool) -> Iterator[Figure]:
    """`quick` leaves out what runs the Pyomo models."""
    yield _rminlp("auto")
    yield _block_size_table()
    yield _thousand_offers()
    if not quick:
        clear(bundled_book("small"), SMALL, Rules(blocks=2, engine="pyomo"))
        yield _rminlp("pyomo")
        yield _paper()
        for name in UNEVEN:
            yield _against_pyomo(name)


def _timed(book: Book, requirement: Requirement, rules: Rules) -> tuple[Outcome, float]:
    """The pattern engine's time is the median of three runs, so that compiling is left out."""
    seconds = []
    for _ in range(3 if rules.engine == "auto" else 1):
        started = time.process_time()
        outcome = clear(book, requirement, rules)
        seconds.append(time.process_time() - started)
    # Some systems count CPU time in steps of 16 ms.
    tick = time.get_clock_info("process_time").resolution
    return outcome, max(sorted(seconds)[len(seconds) // 2], tick)


def _found(outcome: Outcome) -> str:
    if not outcome.meets_requirement or outcome.gap is None:
        return "no solution"
    return f"cost {outcome.cost:,.1f}, gap {outcome.gap:.3%}"


def _rminlp(engine: str) -> Figure:
    rules = Rules("rminlp", 5, gap=GAP, engine=engine)
    outcome, seconds = _timed(bundled_book("large"), LARGE, rules)
    proven = outcome.status == "optimal" and outcome.cost == LARGE_OPTIMUM
    name = f"rminlp proves the large case, engine {engine}"
    return Figure(name, seconds, "s", "at most 10", proven and seconds <= 10, _found(outcome))


def _block_size_table() -> Figure:
    case = block_size_case()
    started = time.process_time()
    outcomes = reproduce(case).outcomes.values()
    seconds = time.process_time() - started
    proven = sum(outcome.status == "optimal" for outcome in outcomes)
    met, detail = proven == len(outcomes) and seconds <= 2, f"{proven} of {len(outcomes)} proven"
    return Figure("The block-size table", seconds, "s", "at most 2", met, detail)


def _thousand_offers() -> Figure:
    rules = Rules(blocks=50, gap=0.005)
    outcome, seconds = _timed(bundled_book("book-1000"), Requirement(1_000, 0.999), rules)
    met = outcome.status == "optimal" and seconds <= 5
    name = "1,000 offers, 50 blocks, to a 0.5 % gap"
    return Figure(name, seconds, "s", "at most 5", met, _found(outcome))


def _paper() -> Figure:
    started = time.perf_counter()
    for case in cases():
        reproduce(case)
    seconds = time.perf_counter() - started
    detail = "wall clock, most of it SCIP's time limit on the large minlp"
    return Figure("The paper's five cases", seconds, "s", "at most 180", seconds <= 180, detail)


def _against_pyomo(name: str) -> Figure:
    volume, blocks = UNEVEN[name]
    book, needed = bundled_book(name), Requirement(volume, 0.999)
    rules = Rules(blocks=blocks, gap=0.005, time_limit=BASELINE_SECONDS, work=1e6)
    outcome, seconds = _timed(book, needed, rules)
    baseline, baseline_seconds = _timed(book, needed, replace(rules, engine="pyomo"))
    ratio = baseline_seconds / seconds
    ending = "at least this: Pyomo was stopped after" if baseline.hit_time_limit else "Pyomo took"
    return Figure(
        f"Default engine against Pyomo to a 0.5 % gap, {name}",
        ratio,
        "×",
        "at least 100",
        outcome.status == "optimal" and ratio >= 100,
        f"{ending} {baseline_seconds:.1f} s ({_found(baseline)}); "
        f"default {1000 * seconds:.1f} ms ({_found(outcome)})",
    )
