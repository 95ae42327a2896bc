"""Where finished days are kept: in memory, or in a result folder.

In a folder each table is a set of Parquet parts, one a day. A file is written under a hidden name
and then renamed, and a day counts only once run.json says so: a kill or a full disk loses at most
the day in progress.
"""

from __future__ import annotations

import copy
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ...inputs import InputError
from ..folders import locked, write_whole
from .migrations import migrated_record, migrated_table
from .record import changes
from .tables import FORMAT_VERSION, TABLES, arrow_table

RECORD = "run.json"
# A day's table above this size is kept compressed in memory too. A real bid list makes 15 MB a day.
_LARGE_BYTES = 5_000_000


def _packed(table: pa.Table) -> pa.Buffer:
    buffer = pa.BufferOutputStream()
    pq.write_table(table, buffer, compression="zstd", use_dictionary=False)
    return buffer.getvalue()


class Store:
    """Days in memory. `record` is what run.json holds."""

    def __init__(self, record: dict[str, Any]) -> None:
        self.record = record
        self._parts: list[dict[str, pa.Table | pa.Buffer]] = []

    @property
    def days(self) -> int:
        return int(self.record["days_finished"])

    def snapshot(self) -> Self:
        """The days that are finished now. Days are only ever added, so it can share them."""
        return copy.copy(self)

    def add_day(self, tables: dict[str, pa.Table]) -> None:
        finished = self.days + 1
        complete = finished == self.record["scenario"]["days"]
        record = self.record | {"days_finished": finished, "complete": complete}
        self._keep(tables, record)
        self.record = record

    def _keep(self, tables: dict[str, pa.Table], record: dict[str, Any]) -> None:
        self._parts.append(
            {
                name: _packed(own) if own.get_total_buffer_size() > _LARGE_BYTES else own
                for name, own in tables.items()
            }
        )

    def _part(self, name: str, day: int) -> pa.Table:
        part = self._parts[day][name]
        return pq.ParquetFile(part).read(use_threads=False) if isinstance(part, pa.Buffer) else part

    def read(self, name: str, days: Sequence[int] | None = None) -> pd.DataFrame:
        """A table, for all finished days or for some."""
        empty = arrow_table(name, {}, self.record["scenario"]["timezone"])
        parts = [self._part(name, day) for day in (range(self.days) if days is None else days)]
        frame: pd.DataFrame = pa.concat_tables([empty, *parts]).to_pandas()
        return frame


class FolderStore(Store):
    def __init__(self, folder: Path, record: dict[str, Any]) -> None:
        super().__init__(record)
        self.folder = folder

    def _path(self, name: str, day: int) -> Path:
        return self.folder / f"{name}.parquet" / f"day-{day:04}.parquet"

    def _keep(self, tables: dict[str, pa.Table], record: dict[str, Any]) -> None:
        try:
            for name, table in tables.items():
                write_whole(self._path(name, self.days), _packed(table).to_pybytes())
            self.write_record(record)
        except InputError as error:
            kept = "Finished days are kept, and `run --resume` goes on from them"
            raise InputError(f"{error}. {kept}") from error

    def write_record(self, record: dict[str, Any]) -> None:
        rest = json.dumps({key: record[key] for key in record if key != "scenario"}, indent=1)
        text = f'{rest[:-2]},\n "scenario": {self._scenario_text}\n}}'
        write_whole(self.folder / RECORD, text.encode())

    @cached_property
    def _scenario_text(self) -> str:
        """The long part of the record, which never changes."""
        return json.dumps(self.record["scenario"], indent=1).replace("\n", "\n ")

    def _part(self, name: str, day: int) -> pa.Table:
        return migrated_table(name, partial(self._file, day=day), self.record)

    def _file(self, name: str, day: int) -> pa.Table:
        path = self._path(name, day)
        try:
            with pq.ParquetFile(path) as file:
                return file.read(use_threads=False)
        except (OSError, pa.ArrowException) as error:
            raise InputError(
                f"{path} is missing or damaged ({error}); restore it, or run the scenario again"
            ) from error


def open_folder(folder: Path) -> FolderStore:
    path = folder / RECORD
    if not path.is_file():
        raise InputError(f"{folder} has no {RECORD}; give the --out folder of `reservesim run`")
    try:
        record = json.loads(path.read_bytes())
        version = record["format_version"]
        if version > FORMAT_VERSION:
            raise InputError(
                f"{folder} has result format {version}, and this reservesim reads up to "
                f"{FORMAT_VERSION}; upgrade reservesim"
            )
        if not 0 <= record["days_finished"] <= record["scenario"]["days"]:
            raise KeyError("days_finished")
        record = migrated_record(record)
    except (json.JSONDecodeError, UnicodeError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged ({type(error).__name__}: {error}); restore it, or run again"
        ) from error
    return FolderStore(folder, record)


@contextmanager
def claim_folder(folder: Path, record: dict[str, Any], resume: bool) -> Iterator[FolderStore]:
    """Hold the folder for one run. Results that are there are continued or left alone."""
    with locked(folder, "run"):
        yield _continued(folder, record) if resume and _started(folder) else _fresh(folder, record)


def _started(folder: Path) -> bool:
    return (folder / RECORD).exists()


def _fresh(folder: Path, record: dict[str, Any]) -> FolderStore:
    if _started(folder) and open_folder(folder).days:
        raise InputError(f"{folder} already holds results; choose another --out, or add --resume")
    if not _started(folder):
        for name in ("report.html", *(f"{table}.parquet" for table in TABLES)):
            if (folder / name).exists():
                raise InputError(f"{folder} already holds {name}; choose another --out")
    store = FolderStore(folder, record)
    store.write_record(record)
    return store


def _continued(folder: Path, record: dict[str, Any]) -> FolderStore:
    store = open_folder(folder)
    if not store.days:
        return _fresh(folder, record)
    stored, current = (each["versions"]["reservesim"] for each in (store.record, record))
    if stored != current:
        raise InputError(
            f"{folder} holds results of reservesim {stored}, and this is {current}. Results of two "
            "versions are never mixed, so the folder was left as it is; run into another --out"
        )
    if changed := changes(store.record, record):
        raise InputError(
            f"{folder} holds a run of another scenario (changed: {', '.join(changed)}); resume "
            "with the same scenario and options, or choose another --out"
        )
    return store
