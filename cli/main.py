"""The `reservesim` command. Commands import what they compute with, so that --help is quick."""

import importlib.util
import sys

import typer

from ..inputs.errors import InputError

app = typer.Typer(
    help="Simulate reserve markets in which every offer states how reliable it is.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


for _name in ("run", "init", "clear", "audit", "backtest", "study", "paper", "report", "export", "dashboard", "benchmark"):
    if importlib.util.find_spec(f"reservesim.cli.{_name}"):
        app.command(_name)(importlib.import_module(f"reservesim.cli.{_name}").command)
app.callback()(lambda: None)


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
