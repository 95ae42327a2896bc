"""`reservesim report`."""

from pathlib import Path
from typing import Annotated

import typer

from ..inputs import InputError


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write. Default: DIR/report.html.")
    ] = None,
    periods: Annotated[
        list[str] | None,
        typer.Option(
            "--period", metavar="TIME", help="Also draw this period, such as '2025-03-02 18:00'."
        ),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")] = False,
) -> None:
    """Write the HTML report of a run again, even of an unfinished one."""
    from ..reports import write_report
    from ..simulator import load_results

    own = folder / "report.html"
    if out and out.is_file() and out.resolve() != own.resolve() and not overwrite:
        raise InputError(f"{out} exists; choose another --out, or add --overwrite")
    print(f"Report: {write_report(load_results(folder), out or own, periods=periods or ())}")
