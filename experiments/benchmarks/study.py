"""A study on two workers against one. This is wall-clock time, so it needs two idle cores."""

import time
from collections.abc import Iterator

from ..study.local import usable_cores
from ..study.runner import run_study
from .figures import Figure

TARGET = 1.7


def measure(quick: bool) -> Iterator[Figure]:
    days, replications = 14, 2 if quick else 4
    study = {
        "scenario": "rts-gmlc",
        "set": {"days": days},
        "vary": {"market.blocks": [4, 5]},
        "replications": replications,
    }
    # Compiled code is cached on first use, which must not count against one worker.
    run_study(study | {"set": {"days": 1}, "vary": {}, "replications": 1})
    seconds, tables = [], []
    for workers in (1, 2):
        start = time.perf_counter()
        tables.append(run_study(study, workers=workers).runs)
        seconds.append(time.perf_counter() - start)
    ratio = seconds[0] / seconds[1]
    sound = tables[0].equals(tables[1]) and bool(tables[0]["error"].isna().all())
    detail = (
        f"{2 * replications} runs of {days} days: {seconds[0]:.1f} s against {seconds[1]:.1f} s "
        f"with start-up, on {usable_cores()} cores; "
        + ("identical tables" if sound else "runs failed or tables differ")
    )
    met = sound and ratio >= TARGET
    yield Figure(
        "A study on two workers against one", ratio, "×", f"at least {TARGET}", met, detail
    )
