"""`reservesim report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..inputs import InputError

if TYPE_CHECKING:
    from ..experiments.study.results import StudyResults
    from ..simulator import Results

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run or a study.")]


def load_folder(folder: Path) -> "Results | StudyResults":
    from ..experiments import load_study_results
    from ..simulator import load_results

    if (folder / "run.json").is_file():
        return load_results(folder)
    if (folder / "study.json").is_file():
        return load_study_results(folder)
    raise InputError(
        f"{folder} has no run.json or study.json; give the --out folder of `reservesim run` or "
        "`reservesim study`"
    )


def command(
    folder: Folder,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write. Default: DIR/report.html.")
    ] = None,
    periods: Annotated[
        list[str] | None,
        typer.Option(
            "--period", metavar="TIME", help="Also draw this period, such as '2025-03-02 18:00'."
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace FILE if it is there.")
    ] = False,
) -> None:
    """Write the HTML report of a run or a study again, even of an unfinished one."""
    from .. import reports
    from ..simulator import Results

    own = folder / "report.html"
    if out and out.is_file() and out.resolve() != own.resolve() and not overwrite:
        raise InputError(f"{out} exists; choose another --out, or add --overwrite")
    if out and (out.suffix.lower() not in (".html", ".htm") or out.is_dir()):
        raise InputError(f"{out}: the report is an HTML file; give a name such as report.html")
    if isinstance(results := load_folder(folder), Results):
        written = reports.write_report(results, out or own, periods=periods or ())
    elif periods:
        raise InputError(f"{folder} is a study, which keeps no single periods; remove --period")
    else:
        written = reports.write_study_report(results, out or own)
    print(f"Report: {written}")
