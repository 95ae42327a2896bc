"""The report of a study, and its figures."""

from .figures import measure_figure, shortfall_figure, study_figures, supply_figure
from .frontier import frontier_figure
from .page import write_study_report

__all__ = [
    "frontier_figure",
    "measure_figure",
    "shortfall_figure",
    "study_figures",
    "supply_figure",
    "write_study_report",
]
