"""The report of a run: one HTML file that works offline."""

import base64
import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...inputs import InputError
from ...simulator import Results
from ...simulator.results.folders import write_whole
from ..figures.close_ups import period_choices, storage_choices
from ..figures.correlation import MOST_PROVIDERS, correlation_figure
from ..figures.selection import directions
from ..provenance import data_notice, scenario_yaml
from .pages import overview, render, script, style

_PENALTY_KEYS = {
    "threshold": ("window_days", "threshold", "rate", "trigger", "evidence"),
    "non-delivery": ("fee",),
    "score": ("multiple", "curve"),
}


def write_report(
    results: Results, path: str | Path, *, periods: Sequence[str | dt.datetime] = ()
) -> Path:
    """Write the report, whole or not at all. A file that is there is replaced.

    `periods` are starts of periods whose awards are drawn, besides those that the report picks.
    """
    path = Path(path)
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise InputError(f"{path}: the report is an HTML file; give a name such as report.html")
    scenario = results.record["scenario"]
    learned = directions(results) if scenario["market"]["correlation"] == "learned" else []
    page = render(
        "run.html",
        periods=period_choices(results, periods),
        stores=storage_choices(results),
        correlations={direction: correlation_figure(results, direction) for direction in learned},
        most_correlated=MOST_PROVIDERS,
        settings=_settings(results.record),
        scenario_file=base64.b64encode(scenario_yaml(scenario).encode()).decode(),
        notice=data_notice(),
        script=script(),
        style=style(),
        **overview(results),
    )
    write_whole(path, page.encode())
    return path


def _settings(record: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The main keys, without those that are not set. The resolved scenario has them all."""
    scenario = record["scenario"]
    penalty = scenario["penalty"]
    used = ("rule", *_PENALTY_KEYS.get(penalty["rule"], ()), "parameters", "derate", "suspend_days")
    run = ("start", "days", "training_days", "timezone", "seed", "draws")
    groups = {
        "Run": {key: scenario[key] for key in run},
        "Market": scenario["market"],
        "Penalty": {key: penalty[key] for key in used},
        "Versions": record["versions"],
    }
    return {
        title: {key: value for key, value in entries.items() if value not in (None, {})}
        for title, entries in groups.items()
    }
