"""`reservesim export`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")],
    out: Annotated[
        Path,
        typer.Option(metavar="PATH", help="A workbook (.xlsx), one .csv, or a folder for CSVs."),
    ],
    tables: Annotated[
        list[str] | None,
        typer.Option("--table", metavar="NAME", help="Only this table; may be repeated."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files.")] = False,
) -> None:
    """Write a run's tables as CSV files or an Excel workbook."""
    from ..reports import export_results
    from ..simulator import load_results

    for file in export_results(load_results(folder), out, tables=tables, overwrite=overwrite):
        print(file)
