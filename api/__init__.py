"""Simulate reserve markets in which every offer states how reliable it is.

These are the most used names. Each is loaded on first use, so the import itself is quick.
"""

from typing import TYPE_CHECKING

from .inputs.lazy import lazy_exports

if TYPE_CHECKING:
    from .clearing import clear
    from .release import __version__
    from .simulator import load_results, load_scenario, simulate
else:
    _HOMES = {
        "__version__": "release",
        "clear": "clearing",
        "load_results": "simulator",
        "load_scenario": "simulator",
        "simulate": "simulator",
    }
    __getattr__ = lazy_exports(__name__, _HOMES)

__all__ = ["__version__", "clear", "load_results", "load_scenario", "simulate"]
