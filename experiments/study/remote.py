"""The task that a Dask worker runs."""

import pickle
import re
import shutil
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .process import Process

# The process that each of the worker's threads keeps for each study.
_processes: dict[tuple[str, int], Process] = {}


def run(work: bytes, files: Mapping[str, bytes], study: str) -> Any:
    """Write the files, and call the pickled function `work` with where each has gone."""
    from distributed import get_worker

    process = _processes.setdefault((study, threading.get_ident()), Process())
    folder = Path(get_worker().local_directory)
    (shared := folder / study).mkdir(mode=0o700, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        moved = {}
        for number, (name, content) in enumerate(files.items()):
            copy = Path(scratch).resolve() / str(number) / re.sub(r"[*?]", "_", Path(name).name)
            copy.parent.mkdir()
            copy.write_bytes(content)
            moved[Path(name)] = copy
        return process.call(_unpack, work, moved, shared)


def release(study: str, dask_worker: Any) -> None:
    for key in [key for key in list(_processes) if key[0] == study]:
        _processes.pop(key).close()
    shutil.rmtree(Path(dask_worker.local_directory, study), ignore_errors=True)


def _unpack(work: bytes, *places: Any) -> Any:
    return pickle.loads(work)(*places)
