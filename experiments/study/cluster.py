"""Runs on an existing Dask cluster. Files go out with the tasks and records come back."""

import pickle
import uuid
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from functools import partial
from pathlib import Path
from typing import Any

from ...inputs import InputError
from . import remote
from .outcome import failure, outcome_from_copies
from .plan import Job
from .process import Crashed
from .store import Record

CONNECT_SECONDS = 10.0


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
                except Crashed as error:
                    outcome = failure(str(error))
                except (KilledWorker, ImportError) as error:
                    outcome = failure(f"Dask could not run it: {error}")
                except (CancelledError, OSError) as error:
                    raise InputError(
                        f"the cluster at {address} was lost; finished runs are kept, "
                        "so repeat the command to go on"
                    ) from error
                yield futures.pop(future), outcome
        finally:
            if client.status == "running":
                client.run(remote.release, study, on_error="ignore")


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
        work = pickle.dumps(partial(outcome_from_copies, job))
        futures[client.submit(remote.run, work, files[id(job.scenario)], study, key=key)] = position
    return futures
