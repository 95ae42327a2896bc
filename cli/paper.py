"""`reservesim paper`: compute the paper's cases."""

import math
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from ..inputs import InputError
from .output import print_table


def command(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for tables and figures.")],
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="SCIP's time for each minlp row.")
    ] = 30.0,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace earlier results.")] = False,
) -> None:
    """Compute the paper's five cases, and show them beside the printed values."""
    from ..experiments.paper.cases import cases, reproduce
    from ..reports.paper import PAGE, file_names, shown, write_paper

    if not 0 < time_limit < math.inf:
        raise InputError(f"--time-limit is {time_limit}; give seconds above 0")
    if (out / "run.json").exists():
        raise InputError(f"{out} holds a simulation's results; choose another --out")
    every = list(cases())
    taken = [name for name in file_names([case.name for case in every]) if (out / name).exists()]
    if taken and not overwrite:
        raise InputError(f"{out} already holds {taken[0]}; choose another --out, or --overwrite")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {out}: cannot be made: {error.strerror}") from error

    results = []
    for case in every:
        print(f"{case.title} ...", file=sys.stderr)
        results.append(reproduce(case, time_limit))
    for result in results:
        print(f"\n{result.case.title}. {result.case.setting}\n")
        print_table(*shown(result.table))
    try:
        write_paper(results, out)
    except OSError as error:
        raise InputError(f"--out {out}: cannot be written: {error.strerror}") from error
    print(f"\nTables, figures and the reasons for each difference: {out / PAGE}")
