"""Runs on an existing Dask cluster. Files go out with the tasks and records come back."""

import os
import tempfile
import threading
import uuid
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...inputs import InputError
from .outcome import failure, outcome_in
from .plan import Job
from .process import Process
from .store import Record

CONNECT_SECONDS = 10
# On a worker: the process that each of its threads keeps for each study.
_processes: dict[tuple[str, int], Process] = {}


def run_on_cluster(
    jobs: Sequence[Job], address: str, notify: Callable[[str], None]
) -> Generator[tuple[int, Record]]:
    """Each job's position and outcome, as it finishes. Dask repeats what a lost worker held."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask; pip install 'reservesim[cluster]'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); give the address that "
            "`dask scheduler` printed, such as tcp://10.0.0.1:8786"
        ) from None
    study = uuid.uuid4().hex
    with client:
        if not client.nthreads():
            notify(f"waiting for a worker; start one with `dask worker {address} --nthreads 1`")
        try:
            futures = _submit(client, jobs, study)
            for future in as_completed(list(futures), loop=client.loop):
                try:
                    outcome = future.result()
                except (KilledWorker, ImportError) as error:
                    outcome = failure(f"Dask could not run it: {error}")
                except (CancelledError, OSError) as error:
                    raise InputError(
                        f"the cluster at {address} was lost ({error}); finished runs are kept, "
                        "so repeat the command to go on"
                    ) from None
                yield futures.pop(future), outcome
        finally:
            if client.status == "running":
                client.run(_release, study, on_error="ignore")


def _submit(client: Any, jobs: Sequence[Job], study: str) -> dict[Any, int]:
    # A file is a task rather than scattered data, which would be lost with the worker holding it.
    contents: dict[Path, Any] = {}
    files: dict[int, dict[str, Any]] = {}
    futures = {}
    for position, job in enumerate(jobs):
        if id(job.scenario) not in files:
            paths = job.scenario.files()
            for path in (path for path in paths if path not in contents):
                key = f"file-{study}-{len(contents)}"
                contents[path] = client.submit(bytes, path.read_bytes(), key=key)
            files[id(job.scenario)] = {str(path): contents[path] for path in paths}
        key = f"run-{study}-{position}"
        futures[client.submit(_run, job, files[id(job.scenario)], study, key=key)] = position
    return futures


def _run(job: Job, files: Mapping[str, bytes], study: str) -> Record:
    from distributed import get_worker

    process = _processes.setdefault((study, threading.get_ident()), Process())
    with tempfile.TemporaryDirectory(dir=get_worker().local_directory) as scratch:
        moved = {}
        for number, (name, content) in enumerate(files.items()):
            copy = Path(scratch).resolve() / str(number) / Path(name).name
            copy.parent.mkdir()
            copy.write_bytes(content)
            moved[Path(name)] = copy
        outcome = outcome_in(process, replace(job, scenario=job.scenario.with_files(moved)))

    def with_own_paths(text: str) -> str:
        for original, copy in moved.items():
            text = text.replace(os.fspath(copy), os.fspath(original))
        return text

    texts = {key: with_own_paths(text) for key, text in outcome.items() if isinstance(text, str)}
    return outcome | texts | {"warnings": [with_own_paths(text) for text in outcome["warnings"]]}


def _release(study: str) -> None:
    for key in [key for key in _processes if key[0] == study]:
        _processes.pop(key).close()
