"""Runs on an existing Dask cluster. Files go out with the tasks and records come back."""

import pickle
import pkgutil
import queue
import time
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ...inputs import InputError
from ...inputs.files import as_one_file
from ...release import __version__
from . import remote
from .outcome import failure, outcome_from_copies
from .plan import Job
from .process import Crashed
from .store import Record

CONNECT_SECONDS = 10.0
LOOK_SECONDS = 1.0
# Asked through the standard library: a function of ours cannot be loaded where we are missing.
_ASK_VERSION = (pkgutil.resolve_name, "reservesim.release:__version__")


@contextmanager
def connected(address: str, notify: Callable[[str], None]) -> Iterator["Cluster"]:
    """A cluster whose scheduler and workers have this version of the package."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; pip install 'reservesim[cluster]'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); give the address that "
            "`dask scheduler` printed, such as tcp://10.0.0.1:8786"
        ) from None
    with client:
        cluster = Cluster(client, address)
        with cluster.in_reach():
            cluster.check_scheduler()
            if not cluster.check_workers():
                notify(f"waiting for a worker; start one with `dask worker {address} --nthreads 1`")
            while not cluster.check_workers():
                time.sleep(LOOK_SECONDS)
        yield cluster


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._checked = client, address, set[str]()

    @contextmanager
    def in_reach(self) -> Iterator[None]:
        try:
            yield
        except (CancelledError, OSError) as error:
            raise InputError(
                f"the cluster at {self._address} was lost; finished runs are kept, "
                "so repeat the command to go on"
            ) from error

    def check_scheduler(self) -> None:
        try:
            answer = self._client.run_on_scheduler(*_ASK_VERSION)
        except (ImportError, AttributeError) as error:
            answer = error
        _require({f"scheduler at {self._address}": answer})

    def check_workers(self) -> int:
        """Check the workers that have joined since the last look, and count all."""
        present = set(self._client.nthreads())
        if new := sorted(present - self._checked):
            found = self._client.run(*_ASK_VERSION, workers=new, on_error="return")
            # One that has left meanwhile holds up no run.
            found = {at: answer for at, answer in found.items() if not isinstance(answer, OSError)}
            _require({f"worker at {at}": answer for at, answer in found.items()})
            self._checked.update(found)
        return len(present)

    def run(self, jobs: Sequence[Job]) -> Generator[tuple[int, Record]]:
        """Each job's position and outcome, as it finishes. Dask repeats what a lost worker held."""
        from distributed import KilledWorker

        client, study = self._client, uuid.uuid4().hex
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            futures = _submit(client, jobs, study)
            for future in futures:
                future.add_done_callback(done.put)
            while futures:
                with self.in_reach():
                    self.check_workers()
                    try:
                        outcome = (future := done.get(timeout=LOOK_SECONDS)).result()
                    except queue.Empty:
                        continue
                    except Crashed as error:
                        outcome = failure(str(error))
                    except (KilledWorker, ImportError) as error:
                        self.check_workers()
                        outcome = failure(f"Dask could not run it: {error}")
                yield futures.pop(future), outcome
        finally:
            if client.status == "running":
                client.run(remote.release, study, on_error="ignore")


def _require(answers: dict[str, object]) -> None:
    if wrong := [(who, answer) for who, answer in answers.items() if answer != __version__]:
        who, answer = wrong[0]
        has = (
            f"has reservesim {answer}"
            if isinstance(answer, str)
            else f"lacks reservesim {__version__}"
        )
        more = f", and {len(wrong) - 1} more are not ready either" if len(wrong) > 1 else ""
        raise InputError(
            f"the Dask {who} {has}{more}; install this version of reservesim[cluster] there and "
            "restart it, then repeat the command"
        )


def _submit(client: Any, jobs: Sequence[Job], study: str) -> dict[Any, int]:
    task = f"{remote.__name__}:run"

    def run(*arguments: Any) -> Any:
        """Sent whole, since a late worker without the package dies on a task that names it."""
        return pkgutil.resolve_name(task)(*arguments)

    # A file is a task rather than scattered data, which would be lost with the worker holding it.
    contents: dict[Path, Any] = {}
    files: dict[int, dict[str, Any]] = {}
    futures = {}
    for position, job in enumerate(jobs):
        if id(job.scenario) not in files:
            paths = job.scenario.sources()
            for path in (path for path in paths if path not in contents):
                key = f"file-{study}-{len(contents)}"
                contents[path] = client.submit(bytes, as_one_file(path), key=key)
            files[id(job.scenario)] = {str(path): contents[path] for path in paths}
        key = f"run-{study}-{position}"
        work = pickle.dumps(partial(outcome_from_copies, job))
        futures[client.submit(run, work, files[id(job.scenario)], study, key=key)] = position
    return futures
