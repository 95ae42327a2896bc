"""`reservesim init`."""

from pathlib import Path
from typing import Annotated

import typer

from ..inputs import InputError


def command(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write.")]) -> None:
    """Write a small commented scenario with its unit table, ready to edit."""
    from ..simulator.scenario.loading import BUNDLED

    files = sorted(BUNDLED["example"].parent.iterdir())
    for file in files:
        if (folder / file.name).exists():
            raise InputError(f"{folder / file.name} exists and was left alone; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        (folder / file.name).write_bytes(file.read_bytes())
    print(f"Wrote {' and '.join(file.name for file in files)} to {folder}. Run it with:")
    print(f"  reservesim run {folder / 'scenario.yaml'} --out {folder / 'results'}")
