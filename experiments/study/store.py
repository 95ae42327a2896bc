"""A study's folder: a record per finished run, so that a repeated command runs only the rest."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...inputs import InputError
from ...simulator.results.folders import locked, write_whole
from .plan import VERSION, Run

Record = dict[str, Any]
TABLES = ("runs", "providers", "means", "differences", "best")
_OUTPUTS = ("report.html", *(f"{table}.parquet" for table in TABLES))
_RECORDS = "runs/" + "[0-9a-f]" * 16 + "-*.json"
_WAY_OUT = "choose another --out folder, or pass --overwrite to start afresh"


@contextmanager
def opened(out: Path, overwrite: bool) -> Iterator[None]:
    """Claim the folder for one command."""
    if (out / "run.json").exists():
        raise InputError(f"{out} holds a simulation's results; choose another --out folder")
    found = [name for name in _OUTPUTS if (out / name).exists()]
    if found and not (out / "study.json").exists() and not overwrite:
        raise InputError(f"{out} has a {found[0]} that is not from a study; {_WAY_OUT}")
    with locked(out, "study"):
        if overwrite:
            for path in out.glob(_RECORDS):
                path.unlink()
        yield


def finished(out: Path, runs: Sequence[Run]) -> dict[str, Record]:
    """The records of those runs that have succeeded before, on the same scenario and data."""
    stored = {path.stem: _read(path) for path in out.glob(_RECORDS)}
    stored = {key: record for key, record in stored.items() if record["error"] is None}
    wanted = [run for run in runs if run.key in stored]
    if stored and not wanted:
        raise InputError(f"{out} holds the runs of another study; {_WAY_OUT}")
    for run in wanted:
        record = stored[run.key]
        if run.job is None:
            raise InputError(f"{out} holds {run.name}, which is no longer valid: {run.error}")
        if record["version"] != VERSION:
            raise InputError(f"{out} was run with reservesim {record['version']}; {_WAY_OUT}")
        if record["fingerprint"] != run.job.fingerprint:
            raise InputError(
                f"the scenario or its files have changed since {out} was run (for "
                f"{run.case.name}), so the results would not compare; {_WAY_OUT}"
            )
    return {run.key: stored[run.key] for run in wanted}


def begin(out: Path, description: dict[str, Any]) -> None:
    """Remove tables that would be out of date if the study stopped midway, and say what runs."""
    for name in _OUTPUTS:
        (out / name).unlink(missing_ok=True)
    _write(out / "study.json", {"format": 1, "version": VERSION, "study": description})


def save(out: Path, run: Run, outcome: Record) -> Record:
    """Keep a run's outcome, and return it as a later command will read it."""
    path = out / "runs" / f"{run.key}.json"
    fingerprint = run.job.fingerprint if run.job else None
    _write(path, {"run": run.name, "version": VERSION, "fingerprint": fingerprint} | outcome)
    return _read(path)


def _write(path: Path, document: Record) -> None:
    write_whole(path, json.dumps(document, default=str).encode())


def _read(path: Path) -> Record:
    try:
        record = json.loads(path.read_bytes())
    except ValueError:
        record = None
    if not isinstance(record, dict) or not record.keys() >= {"error", "version", "fingerprint"}:
        raise InputError(f"{path} is damaged; delete it, and that run will be repeated")
    return record
