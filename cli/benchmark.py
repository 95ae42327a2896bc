"""`reservesim benchmark`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from .output import print_json


def command(
    groups: Annotated[
        list[str] | None,
        typer.Argument(
            help="The groups to run, of clearing, pooling, stalls, simulation, study, audit, "
            "learning, penalties, splitting, weather, records and energy. Default: all."
        ),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Leave out the slowest parts.")] = False,
    plexos: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="NREL's PLEXOS solution of RTS-GMLC, for `energy` to match hourly."
        ),
    ] = None,
    against: Annotated[
        Path | None,
        typer.Option(
            metavar="PYTHON",
            help="The Python of another reservesim installation, for `simulation` to race.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Measure speed, memory and the audit's power on this machine."""
    from ..experiments.benchmarks import GROUPS, hardware, run_benchmarks

    figures = run_benchmarks(groups or GROUPS, quick, plexos, against)
    if as_json:
        print_json({"hardware": hardware(), "figures": [asdict(figure) for figure in figures]})
        return
    print(hardware())
    for figure in figures:
        digits = ",.0f" if abs(figure.measured) >= 100 else ".3g"
        print(
            f"{'met' if figure.met else 'MISSED':6}  {figure.name}: {figure.measured:{digits}} "
            f"{figure.unit} (target: {figure.target})" + f"; {figure.detail}" * bool(figure.detail),
            flush=True,
        )
