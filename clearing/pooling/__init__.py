"""Clearing without blocks: the cheapest pool found that delivers Q with probability Φ."""

from .pool import Pool, clear_pool

__all__ = ["Pool", "clear_pool"]
