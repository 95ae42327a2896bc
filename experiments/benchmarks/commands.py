"""Time and memory of a whole command, start-up included."""

import subprocess
import sys
import time
from typing import NamedTuple

import psutil

_COMMAND = [sys.executable, "-c", "from reservesim.cli.main import main; main()"]


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: dict[float, float]
    """By time, read every 10 ms."""


def usage_of(*arguments: object) -> Usage:
    words = list(map(str, arguments))
    start, cpu_seconds, megabytes = time.perf_counter(), 0.0, {}
    process = psutil.Popen([*_COMMAND, *words], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        megabytes[time.time()] = process.memory_info().rss / 1e6
        cpu_seconds = sum(process.cpu_times()[:2])
        time.sleep(0.01)
    if process.returncode:
        raise RuntimeError(f"reservesim {' '.join(words)} failed")
    return Usage(time.perf_counter() - start, cpu_seconds, megabytes)
