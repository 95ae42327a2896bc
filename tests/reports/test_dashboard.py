import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml
from offline_browser import drawn_charts, needs_chromium, visit
from report_runs import TAG, run, scenario

from reservesim.inputs import InputError
from reservesim.reports.dashboard import server
from reservesim.reports.dashboard.live import LiveMarket, model_parameters
from reservesim.simulator.model import ReserveMarket

UP_ONLY = {"days": 2, "requirement__down": None}


def cost(results, days):
    return f"{results.table('periods', days=range(days))['cost'].sum():,.0f}"


def test_every_control_reaches_the_scenario():
    live = LiveMarket(scenario(), "source", "99.95 %", "3", "score", "25 %")
    wanted = scenario(
        market__method="source",
        market__reliability=0.9995,
        market__blocks=3,
        penalty__rule="score",
        overstating__share=0.25,
    )
    assert live._market.setup == wanted


def test_the_controls_start_at_the_scenario_even_off_their_lists():
    unusual = scenario(market__reliability=0.98765, market__blocks=None, overstating__share=0.07)
    controls = model_parameters(unusual)
    start = {name: control["value"] for name, control in controls.items() if name != "setup"}
    assert LiveMarket(unusual, **start)._market.setup == unusual


def test_steps_are_days_and_stop_at_the_end():
    live = LiveMarket(scenario(days=1))
    for _ in range(3):
        live.step()
    assert (live.steps, live.running) == (1, False)
    assert cost(run(), 1) in live.html()


def test_controls_that_do_not_go_together_are_explained():
    live = LiveMarket(scenario(market__offer_reliability=[0.9, 0.8]), method="unaware")
    live.step()
    assert not live.running
    assert "unaware takes one" in live.html()


def test_two_tabs_never_clear_at_once(monkeypatch):
    both, met = threading.Barrier(2), []

    def wait_for_the_other(_):
        try:
            both.wait(timeout=0.3)
            met.append(True)
        except threading.BrokenBarrierError:
            met.append(False)

    monkeypatch.setattr(ReserveMarket, "run_day", wait_for_the_other)
    tabs = [LiveMarket(scenario()) for _ in range(2)]
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda tab: tab.step(), tabs))
    assert met == [False, False]


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as mine, pytest.raises(InputError, match="--port"):
        server.serve(scenario(), "127.0.0.1", mine.getsockname()[1], print)


def test_assets_of_another_version_are_explained(monkeypatch):
    monkeypatch.setattr(server, "version", lambda name: "1.2" if name == "solara" else "1.1")
    with pytest.raises(InputError, match="does not match solara-assets"):
        server.serve(scenario(), "127.0.0.1", 0, print)


@pytest.fixture
def address(tmp_path):
    file = tmp_path / "scenario.yaml"
    file.write_text(yaml.safe_dump(scenario(**UP_ONLY).settings()))
    main = "from reservesim.cli.main import main; main()"
    arguments = [sys.executable, "-c", main, "dashboard", str(file), "--port", "0"]
    with subprocess.Popen(arguments, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().split()[1]
        finally:
            process.kill()


@needs_chromium
def test_in_a_browser(address):
    assert address.startswith("http://127.0.0.1:")
    with visit(f"{address}/") as page:

        def press(button, day):
            page.get_by_role("button", name=button).click()
            page.get_by_text(f"Day {day} of 2").wait_for()

        shown_cost = page.locator("#cost-answer .finding")
        press("▶", 2)
        assert shown_cost.inner_text().split() == [cost(run(**UP_ONLY), 2), "<b>"]
        marks = drawn_charts(page)
        assert len(marks) == 5
        assert min(marks) > 0
        assert page.locator(".run h1").inner_text() == f"Title {TAG}"
        assert page.locator(".providers tbody td").first.inner_text() == "<script>"

        page.locator(".v-select", has_text="Clearing method").click()
        page.get_by_role("option", name="unaware").click()
        press("Reset", 0)
        press("Step", 1)
        unaware = cost(run(**UP_ONLY, market__method="unaware"), 1)
        assert shown_cost.inner_text().split()[0] == unaware != cost(run(**UP_ONLY), 1)
        assert page.evaluate("window.ran") is None
