"""Clearing without blocks: the cheapest pool found that delivers Q with probability Φ.

1. `tilt` and `shape`: Chernoff's bound makes the problem convex, which gives the awards' shape.
2. `lattice` and `search`: on several lattices of Q/m, each change of one award is priced by exact
   convolution. This finds what a smooth shape misses, such as k of n equal awards.
3. `exact`: a branch and bound proves the optimum of a book with few outcomes.
4. `pool`: the merit order and the `milp` blocks are taken if they are cheaper and hold.
"""

from .pool import Pool, clear_pool

__all__ = ["Pool", "clear_pool"]
