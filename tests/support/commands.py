"""Run one command in this process, with its errors raised."""

import typer
from typer.testing import CliRunner


def invoke(module, *arguments):
    app = typer.Typer()
    app.command()(module.command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
