"""Clearing without blocks: the cheapest pool found that delivers Q with probability Φ."""

from .contribution import contributions
from .pool import clear_pool

__all__ = ["clear_pool", "contributions"]
