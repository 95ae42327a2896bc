"""What `pooled` costs beside the best known pools, and how long it takes, in CPU seconds."""

import statistics
import time
from collections.abc import Iterator
from dataclasses import replace

from ...clearing import Book, Dependence, Outcome, Requirement, Rules, clear
from ..offer_books import bundled_book
from .figures import Figure

# The requirement, the number of blocks that the pool must not cost more than, and the best known.
CASES = {
    "large": (Requirement(500, 0.99995), 5, 67_516),
    "book-40": (Requirement(100, 0.999), 5, 1_593.6),
    "book-100": (Requirement(200, 0.999), 10, 2_388.9),
    "book-200": (Requirement(400, 0.999), 20, 4_034.1),
}
SECONDS = {
    "book-200": (Requirement(400, 0.999), 20, 1),
    "book-1000": (Requirement(1000, 0.999), 50, 5),
}
# Assumption: a third of the providers are wind, a third solar, and the rest independent.
SOURCES = ("wind", "solar", None)
CORRELATIONS = {"wind": 0.5, "solar": 0.3}


def measure(quick: bool) -> Iterator[Figure]:
    """`quick` leaves out the books with correlation."""
    for name, (requirement, blocks, best_known) in CASES.items():
        outcome = clear(bundled_book(name), requirement, Rules("pooled", blocks))
        above = 100 * (outcome.cost / best_known - 1)
        met = outcome.meets_requirement and above <= 1
        yield Figure(
            f"pooled, {name}: above best known", above, "%", "at most 1", met, _found(outcome)
        )
    for name, (requirement, blocks, limit) in SECONDS.items():
        book, rules = bundled_book(name), Rules("pooled", blocks)
        yield _timed(f"pooled, {name}", book, requirement, rules, limit)
        if not quick:
            sources = tuple(SOURCES[index % 3] for index in range(len(book.providers)))
            book = replace(book, sources=sources)
            rules = replace(rules, dependence=Dependence.from_sources(CORRELATIONS))
            yield _timed(f"pooled, {name}, correlated", book, requirement, rules, limit)


def _timed(name: str, book: Book, requirement: Requirement, rules: Rules, limit: float) -> Figure:
    """The median of five runs, so that compiling is left out."""
    runs = []
    for _ in range(5):
        started = time.process_time()
        outcome = clear(book, requirement, rules)
        runs.append(time.process_time() - started)
    seconds = statistics.median(runs)
    met = outcome.meets_requirement and seconds <= limit
    return Figure(name, seconds, "s", f"at most {limit}", met, _found(outcome))


def _found(outcome: Outcome) -> str:
    return f"cost {outcome.cost:,.1f}, delivery probability {outcome.delivery_probability:.6f}"
