"""Studies, the paper's cases, backtests and benchmarks."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .study.runner import run_study
else:
    # A study loads the whole simulator, which a backtest should not wait for.
    def __getattr__(name):
        if name != "run_study":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .study.runner import run_study

        return run_study


__all__ = ["run_study"]
