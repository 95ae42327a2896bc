"""Providers: assets, forecasts and strategies. These are the names to write your own with."""

from .assets.interface import Asset, Gate
from .errors import ProviderError
from .forecasts.distribution import Distribution
from .strategies.interface import SpareForecast, Statement, Strategy, Tranche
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
