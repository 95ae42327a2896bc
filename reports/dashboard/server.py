"""Serve the dashboard, with no request to any other machine."""

import contextlib
import ipaddress
import os
import socket
import tempfile
import warnings
from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from ...inputs import InputError
from ...simulator import Scenario
from ..run.pages import script, style
from .live import LiveMarket

# Solara imports the page by name, so the page finds its scenario here.
served: list[Scenario] = []

_SOLARA = {
    "SOLARA_APP": f"{__package__}.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    # The front end comes from solara-assets, and a file that it lacks is fetched from nowhere.
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_ASSETS_CDN": "offline:",
    "SOLARA_CHECK_HOOKS": "off",  # it warns users about Mesa's own code
    "SOLARA_THEME_VARIANT": "light",
    "SOLARA_THEME_SHOW_BANNER": "false",
}
_INSTALL = 'run `pip install ".[dashboard]"` in the reservesim folder'


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def serve(scenario: Scenario, host: str, port: int, ready: Callable[[str], None]) -> None:
    """Serve until interrupted. `ready` gets the address once it takes connections."""
    _check_installed()
    if fault := LiveMarket(scenario).error:
        raise InputError(fault)
    served[:] = [scenario]
    import uvicorn

    try:
        listener = socket.create_server((host, port))
    except OSError as error:
        raise InputError(
            f"cannot listen on {host}:{port} ({error.strerror}); choose another --port or --host"
        ) from error
    with listener, tempfile.TemporaryDirectory() as assets, contextlib.suppress(KeyboardInterrupt):
        settings = uvicorn.Config(_application(host, Path(assets)), log_level="warning")
        ready(f"http://{host}:{listener.getsockname()[1]}")
        uvicorn.Server(settings).run([listener])


def _check_installed() -> None:
    names = ("solara", "solara-assets", "ipyvuetify", "altair", "matplotlib")
    try:
        solara, assets, vuetify, *_ = map(version, names)
    except PackageNotFoundError as error:
        raise InputError(f"the dashboard needs {error.name}; {_INSTALL}") from None
    if solara != assets:
        raise InputError(f"solara {solara} does not match solara-assets {assets}; {_INSTALL}")
    if not vuetify.startswith("1."):
        raise InputError(f"Mesa's controls need ipyvuetify 1, not {vuetify}; {_INSTALL}")


def _application(host: str, assets: Path) -> Any:
    """Solara's application, with the report's script and style as its custom assets."""
    os.environ.update(_SOLARA)
    from solara.server import settings
    from solara.server.starlette import app
    from starlette.middleware.gzip import GZipMiddleware
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    (assets / "custom.js").write_text(script(), "utf-8")
    (assets / "custom.css").write_text(style() + style("dashboard.css"), "utf-8")
    (assets / "theme.js").write_text('vuetifyThemes = {light: {primary: "#005a8d"}}', "utf-8")
    settings.assets.extra_locations = [str(assets)]
    # This concerns only pages that are embedded in other sites.
    warnings.filterwarnings("ignore", "Cookies with samesite=none")
    if is_loopback(host):
        # Here, compressing megabytes of script takes longer than sending them.
        app.user_middleware = [m for m in app.user_middleware if m.cls is not GZipMiddleware]
        # Otherwise a web page could reach it through a name that resolves to this machine.
        app.add_middleware(TrustedHostMiddleware, allowed_hosts=[host, "localhost"])
    return app
