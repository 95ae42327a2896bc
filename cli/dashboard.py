"""`reservesim dashboard`."""

from typing import Annotated

import typer

from .output import warn
from .run import Settings, overrides


def command(
    scenario: Annotated[
        str, typer.Argument(help="A YAML file, or rts-gmlc or example.")
    ] = "example",
    days: Annotated[int | None, typer.Option(help="The number of days.")] = None,
    settings: Settings = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8765,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
) -> None:
    """Play a scenario day by day in the browser, and change its rules."""
    from ..reports.dashboard.server import is_loopback, serve
    from ..simulator import load_scenario

    loaded = load_scenario(scenario, overrides(settings) | ({} if days is None else {"days": days}))
    if not is_loopback(host):
        warn(f"the dashboard has no login: whoever can reach {host} can use it")
    serve(loaded, host, port, lambda url: print(f"Dashboard: {url}  (Ctrl-C stops it)", flush=True))
