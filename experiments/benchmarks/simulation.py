"""Time and memory of simulations, each in a fresh process."""

import multiprocessing
import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any

from ...simulator import load_scenario, simulate
from .commands import usage_of
from .figures import Figure

_LONGEST_DAYS = 336
_METHODS: dict[str, dict[str, Any]] = {
    "milp": {},
    "pooled": {"market.method": "pooled"},
    "pooled, learned": {"market.method": "pooled", "market.correlation": "learned"},
}


def _timed_days(overrides: dict[str, Any], copies: int) -> list[float]:
    settings = load_scenario("rts-gmlc", overrides).settings()
    for name, keys in list(settings["providers"].items()):
        settings["providers"] |= {f"{name} copy {n}": keys for n in range(1, copies)}
    marks = []
    with tempfile.TemporaryDirectory() as folder:
        simulate(settings, folder, progress=lambda *_: marks.append(time.perf_counter()))
    # The first day also reads the data and trains, and the last has no gate.
    return [end - start for start, end in pairwise(marks[:-1])]


def _days(overrides: dict[str, Any], copies: int = 1) -> list[float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed_days, overrides, copies).result()


def _whole_run(name: str, days: int) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        seconds, _, memory = usage_of("run", "rts-gmlc", "--out", folder, "--days", str(days))
        report = Path(folder, "report.html").stat().st_size / 1e6
        parts = sorted(Path(folder, "periods.parquet").iterdir())
        written = [part.stat().st_mtime for part in parts]
    peak = max(memory.values())
    if days == 7:
        yield Figure(f"{name}: time", seconds, "s", "at most 120", seconds <= 120)
    yield Figure(f"{name}: peak memory", peak, "MB", "at most 1,000", peak <= 1000)
    if days > 7:
        yield Figure(f"{name}: report", report, "MB", "under 15", report < 15)
        early, late = (max(mb for at, mb in memory.items() if at < written[d]) for d in (60, -1))
        detail = f"{early:.0f} MB by day 60, {late:.0f} MB by the last"
        yield Figure(
            f"{name}: memory growth", late / early, "×", "flat", late < 1.2 * early, detail
        )
        first, last = written[61] - written[1], written[-2] - written[-62]
        detail = f"{first / 60:.2f} s, then {last / 60:.2f} s a day; {seconds:.0f} s in all"
        ratio = last / first
        yield Figure(f"{name}: last 60 days over first", ratio, "×", "flat", ratio < 1.2, detail)


def measure(quick: bool) -> Iterator[Figure]:
    """`quick` leaves out the longest run."""
    seconds = statistics.median(usage_of("--help").seconds for _ in range(5))
    yield Figure("reservesim --help", seconds, "s", "at most 0.3", seconds <= 0.3, "median of 5")
    for name, overrides in _METHODS.items():
        seconds = statistics.mean(_days(overrides | {"days": 16}))
        yield Figure(f"rts-gmlc, {name}", seconds, "s a day", "at most 0.6", seconds <= 0.6)
    yield from _whole_run("rts-gmlc week", 7)
    one, ten = (statistics.mean(_days({"days": 6}, copies)) for copies in (1, 10))
    detail = f"{one:.2f} s and {ten:.2f} s a day, same requirement"
    yield Figure("ten times the providers", ten / one, "×", "at most 12", ten <= 12 * one, detail)
    if not quick:
        yield from _whole_run(f"rts-gmlc, {_LONGEST_DAYS} days", _LONGEST_DAYS)
