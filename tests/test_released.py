"""A program written against the release keeps working: its names, arguments, flags and keys."""

import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import interface
from typer.testing import CliRunner

from reservesim.cli.main import app

RELEASED = set(Path(__file__).with_name("released.txt").read_text("utf-8").splitlines())


def test_nothing_released_is_gone_moved_or_needs_more():
    now = set(interface.lines())
    assert sorted(line for line in RELEASED - now if not line.startswith("needs ")) == []
    needed = (line.split()[1:] for line in now - RELEASED if line.startswith("needs "))
    assert [(path, argument) for path, argument in needed if f"name {path}" in RELEASED] == []


def test_the_package_gives_its_main_names_without_loading_them():
    code = (
        "import sys, reservesim; assert 'pandas' not in sys.modules; "
        "from reservesim import __version__, clear, load_results, load_scenario, simulate; "
        "print(__version__, simulate.__module__)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert printed == [version("reservesim"), "reservesim.simulator.run"]
    assert CliRunner().invoke(app, ["--version"]).output == f"reservesim {printed[0]}\n"
