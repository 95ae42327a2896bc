"""Figures, the HTML report, exports and the dashboard."""

from typing import TYPE_CHECKING

from ..inputs.lazy import lazy_exports

if TYPE_CHECKING:
    from .calibration import calibration_figure
    from .close_ups import period_figure, storage_figure
    from .correlation import correlation_figure
    from .export import export_results
    from .reliability import daily_reliability_figure, reliability_figure
    from .report import write_report
    from .supply import cost_figure, volume_figure
else:
    # Most of these load the simulator, which a figure of `reservesim clear` should not wait for.
    _HOMES = {
        "calibration_figure": "calibration",
        "correlation_figure": "correlation",
        "cost_figure": "supply",
        "daily_reliability_figure": "reliability",
        "export_results": "export",
        "period_figure": "close_ups",
        "reliability_figure": "reliability",
        "storage_figure": "close_ups",
        "volume_figure": "supply",
        "write_report": "report",
    }
    __getattr__ = lazy_exports(__name__, _HOMES)

    def __dir__():
        return __all__


__all__ = [
    "calibration_figure",
    "correlation_figure",
    "cost_figure",
    "daily_reliability_figure",
    "export_results",
    "period_figure",
    "reliability_figure",
    "storage_figure",
    "volume_figure",
    "write_report",
]
