"""Runs on this machine's cores."""

import os
import queue
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from .outcome import failure, outcome
from .plan import Job
from .process import Crashed, Process
from .store import Record


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_locally(jobs: Sequence[Job], workers: int) -> Generator[tuple[int, Record]]:
    """Each job's position and outcome, as it finishes."""
    processes = [Process() for _ in range(min(workers, len(jobs)))]
    idle: queue.SimpleQueue[Process] = queue.SimpleQueue()
    for process in processes:
        idle.put(process)
    shared = TemporaryDirectory(ignore_cleanup_errors=True)

    def run(job: Job) -> Record:
        process = idle.get()
        try:
            return dict(process.call(outcome, replace(job, shared=Path(shared.name))))
        except Crashed as error:
            return failure(str(error))
        finally:
            idle.put(process)

    threads = ThreadPoolExecutor(workers)
    try:
        futures = {threads.submit(run, job): position for position, job in enumerate(jobs)}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.close()
        shared.cleanup()
