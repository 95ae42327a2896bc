"""Run what is missing of a study, and build its tables."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from ...inputs import InputError
from ...inputs.errors import report
from . import store
from .cluster import run_on_cluster
from .definition import Study, load_study
from .local import run_locally, usable_cores
from .outcome import failure
from .plan import Run, plan
from .tables import study_tables


@dataclass(frozen=True, repr=False)
class StudyResults:
    """The tables of a study, as its folder holds them.

    runs: a row per run, with its settings, `error` and measures.
    providers: a row per run and provider.
    means: a row per case and measure, with `value`, `low` and `high`.
    differences: the same for each case minus its baseline, paired by replication.
    best: each followed provider's most profitable setting, in studies that use `{provider}`.
    reused: how many runs were found finished.
    """

    study: Study
    runs: pd.DataFrame
    providers: pd.DataFrame
    means: pd.DataFrame
    differences: pd.DataFrame
    best: pd.DataFrame
    reused: int

    @property
    def failed(self) -> pd.DataFrame:
        """The runs that ended in an error."""
        return self.runs[self.runs["error"].notna()]

    def __repr__(self) -> str:
        return f"<StudyResults: {len(self.runs)} runs, {len(self.failed)} failed>"


def run_study(
    study: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    replications: int | None = None,
    follow: Sequence[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> StudyResults:
    """Run a study from a YAML file, a bundled name or a mapping.

    Runs that the folder `out` already holds are not repeated. They go to `workers` local processes
    (default: one per core), or to the Dask cluster at the address `scheduler`. `overrides` adds to
    the study's `set`; `replications` and `follow` replace its own. A run that fails gives a warning
    and a row in `failed`. `progress` is called with the number of finished runs and of all runs.
    """
    if scheduler is not None and workers is not None:
        raise InputError("a cluster has its own workers; give --workers or --scheduler, not both")
    if workers is not None and workers < 1:
        raise InputError(f"--workers is {workers}; give 1 or more")
    definition, folder = load_study(study, overrides, replications, follow)
    runs = plan(definition, folder)
    with TemporaryDirectory() as scratch, store.opened(out := Path(out or scratch), overwrite):
        records = store.finished(out, runs)
        reused, said = len(records), set[str]()
        store.begin(out, definition.model_dump())

        def note(run: Run) -> None:
            record = records[run.key]
            failed = [f"{run.case.name} failed: {record['error']}"] if record["error"] else []
            for message in (each for each in record["warnings"] + failed if each not in said):
                said.add(message)
                report(message)

        for run in runs:
            if run.error is not None:
                records[run.key] = store.save(out, run, failure(run.error))
            if run.key in records:
                note(run)
        # Replication by replication, so that a case that fails shows early.
        missing = sorted((r for r in runs if r.key not in records), key=lambda r: r.replication)
        if progress:
            progress(len(records), len(runs))
        if jobs := [run.job for run in missing if run.job]:
            if scheduler is None:
                outcomes = run_locally(jobs, workers or usable_cores())
            else:
                outcomes = run_on_cluster(jobs, scheduler, report)
            with closing(outcomes):
                for position, outcome in outcomes:
                    run = missing[position]
                    records[run.key] = store.save(out, run, outcome)
                    note(run)
                    if progress:
                        progress(len(records), len(runs))
        tables = study_tables(definition, runs, records)
        for name, table in tables.items():
            table.to_parquet(out / f"{name}.parquet", index=False)
    return StudyResults(definition, reused=reused, **tables)
