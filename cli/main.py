"""The `reservesim` command. Commands import what they compute with, so that --help is quick."""

import importlib.util
import sys
import warnings
from typing import Any

import typer

from ..inputs.errors import InputError, InputWarning
from .output import warn

app = typer.Typer(
    help="Simulate reserve markets in which every offer states how reliable it is.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


for _name in (
    "run",
    "init",
    "clear",
    "audit",
    "backtest",
    "study",
    "paper",
    "report",
    "export",
    "dashboard",
    "benchmark",
):
    if importlib.util.find_spec(f"reservesim.cli.{_name}"):
        app.command(_name)(importlib.import_module(f"reservesim.cli.{_name}").command)
app.callback()(lambda: None)


def main() -> None:
    show = warnings.showwarning

    def show_plainly(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if issubclass(category, InputWarning):
            warn(str(message))
        else:
            show(message, category, *place)

    warnings.showwarning = show_plainly  # type: ignore[assignment]
    try:
        app()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        if error.filename is None:
            raise
        print(f"error: {error.filename}: {error.strerror}; check the path", file=sys.stderr)
        sys.exit(2)
