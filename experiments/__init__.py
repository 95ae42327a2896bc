"""Studies, the paper's cases, backtests and benchmarks."""

from typing import TYPE_CHECKING

from ..inputs.lazy import lazy_exports

if TYPE_CHECKING:
    from .backtest.files import run_backtest
    from .backtest.series import backtest_series
    from .study.results import load_study_results
    from .study.runner import run_study
else:
    # Each name loads only its own part of the package.
    _HOMES = {
        "backtest_series": "backtest",
        "load_study_results": "study.results",
        "run_backtest": "backtest.files",
        "run_study": "study.runner",
    }
    __getattr__ = lazy_exports(__name__, _HOMES)


__all__ = ["backtest_series", "load_study_results", "run_backtest", "run_study"]
