"""Studies, the paper's cases, backtests and benchmarks."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .backtest import backtest_series
    from .backtest_files import run_backtest
    from .study.runner import run_study
else:
    # Each name loads only its own part of the package.
    _HOMES = {
        "backtest_series": "backtest",
        "run_backtest": "backtest_files",
        "run_study": "study.runner",
    }

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)


__all__ = ["backtest_series", "run_backtest", "run_study"]
