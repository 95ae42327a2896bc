"""Providers: assets, forecasts and strategies. These are the names to write your own with."""

from .asset import Asset, Gate
from .distribution import Distribution
from .errors import ProviderError
from .strategy import SpareForecast, Statement, Strategy, Tranche
from .timeline import Site

__all__ = [
    "Asset",
    "Distribution",
    "Gate",
    "ProviderError",
    "Site",
    "SpareForecast",
    "Statement",
    "Strategy",
    "Tranche",
]
