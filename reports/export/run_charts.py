"""The charts of a run's report, by name."""

from collections.abc import Iterator

from ...simulator import Results
from ..figures.calibration import calibration_figure
from ..figures.close_ups import period_choices, storage_choices
from ..figures.correlation import correlation_figure
from ..figures.reliability import daily_reliability_figure, reliability_figure
from ..figures.selection import directions
from ..figures.supply import cost_figure, volume_figure
from ..theme import NamedFigure


def run_figures(results: Results) -> list[NamedFigure]:
    return list(_figures(results))


def _figures(results: Results) -> Iterator[NamedFigure]:
    kinds = {
        "cost": cost_figure,
        "volume": volume_figure,
        "reliability": reliability_figure,
        "daily reliability": daily_reliability_figure,
    }
    if results.record["scenario"]["market"]["correlation"] == "learned":
        kinds["correlation"] = correlation_figure
    for kind, draw in kinds.items():
        for direction in directions(results):
            title = f"{direction.capitalize()} reserve: {kind}"
            yield NamedFigure(f"{kind}-{direction}", title, draw(results, direction))
    if len(results.audit):
        yield NamedFigure("calibration", "Calibration", calibration_figure(results.calibration))
    for kind, choices in (
        ("period", period_choices(results, ())),
        ("store", storage_choices(results)),
    ):
        yield from (NamedFigure(f"{kind}-{c.label}", c.label, c.figure) for c in choices)
