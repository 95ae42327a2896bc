"""Studies, the paper's cases, backtests and benchmarks."""
