"""What an owner could have offered, tried on the owner's own record."""

from .series import backtest_series

__all__ = ["backtest_series"]
