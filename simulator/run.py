"""Run a scenario."""

import platform
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..agents import Asset, Strategy
from .model import ReserveMarket
from .results.results import Results
from .results.store import Store, claim_folder
from .results.tables import FORMAT_VERSION
from .scenario.loading import load_scenario
from .scenario.roster import Objects
from .scenario.scenario import Scenario
from .settlement.penalties import PenaltyRule

_LIBRARIES = (
    "reservesim", "mesa", "numpy", "scipy", "pandas", "pyarrow", "numba", "highspy", "pyomo",
    "dispatches-sample-data",
)  # fmt: skip


def new_record(scenario: Scenario, objects: Objects) -> dict[str, Any]:
    """What run.json holds before the first day."""
    versions = {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
    return {
        "format_version": FORMAT_VERSION,
        "complete": False,
        "days_finished": 0,
        "seed": scenario.seed,
        "fingerprint": scenario.fingerprint(),
        "objects": objects.describe(),
        "versions": versions,
        "scenario": scenario.settings(),
    }


def simulate(
    scenario: str | Path | Mapping[str, Any] | Scenario,
    out: str | Path | None = None,
    *,
    resume: bool = False,
    strategies: Mapping[str, Strategy] | None = None,
    assets: Mapping[str, Asset] | None = None,
    penalty: PenaltyRule | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Simulate a scenario, in memory or day by day into the folder `out`.

    `strategies` and `assets` (by provider) and `penalty` replace what the scenario names. They are
    used as they are, so pass new ones to each run if they keep state. `progress` is called with the
    number of finished days and of all days.
    """
    scenario = load_scenario(scenario)
    objects = Objects(strategies or {}, assets or {}, penalty)
    record = new_record(scenario, objects)
    # Built first, so that bad input leaves no folder behind.
    model = ReserveMarket(scenario, objects, Store(record))
    claim = nullcontext(model.store) if out is None else claim_folder(Path(out), record, resume)
    with claim as model.store:
        while not model.store.record["complete"]:
            model.run_day()
            if progress:
                progress(model.day, scenario.days)
    return Results(model.store)
