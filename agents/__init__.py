"""Providers: assets, forecasts and strategies."""
