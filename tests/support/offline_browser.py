"""Headless Chromium that may load one address only, and notes whatever else happens."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="browser test: no chromium on PATH")
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Without a GPU, spinners and transitions would take most of a test's time.
_STILL = """{
  const still = new CSSStyleSheet();
  still.replaceSync("* {animation: none !important; transition: none !important}");
  document.adoptedStyleSheets = [still];
}"""


@contextmanager
def visit(url):
    """Yield the page. On leaving, fail for any console error, dialog or outside request."""
    faults = []

    def guard(route):
        if route.request.url.startswith(url):
            route.continue_()
        else:
            faults.append(f"request to {route.request.url}")
            route.abort()

    def guard_socket(socket):
        faults.append(f"socket to {socket.url}")

    own_socket = url.replace("http", "ws", 1)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        page.route("**/*", guard)
        page.route_web_socket(lambda address: not address.startswith(own_socket), guard_socket)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.add_init_script(_STILL)
        page.goto(url)
        yield page
        browser.close()
    assert faults == []


def drawn_charts(page):
    """Wait for every chart that is shown, and return how many marks each has."""
    shown = "[...document.querySelectorAll('reserve-chart')].filter(chart => chart.clientWidth)"
    page.wait_for_function(f"{shown}.every(chart => 'drawn' in chart.dataset)")
    marks = ".point, .js-fill, .js-line, image"
    return page.evaluate(f"{shown}.map(chart => chart.querySelectorAll('{marks}').length)")
