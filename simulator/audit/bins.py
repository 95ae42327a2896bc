"""How claims are grouped: in narrow levels for calibration, and in wide bands for the test."""

import numpy as np
from numpy.typing import NDArray

# Lower edges of the bands that are tested apart, so that modest claims cannot hide a false one.
BANDS = np.array([0.0, 0.7, 0.9, 0.95, 0.99, 0.999])
# Lower edges of the calibration bins. The usual levels each start one, and so does every band.
LEVELS = np.union1d(
    BANDS, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 0.8, 0.85, 0.925, 0.97, 0.98, 0.995, 0.9999, 1.0]
)
# A claim of 1 is read as 1 − 1e-6, which keeps evidence and scores finite.
LEAST_FAILURE = 1e-6


def bin_of(reliability: NDArray[np.float64], edges: NDArray[np.float64]) -> NDArray[np.intp]:
    """The bin of each claim, where a rounding error below an edge counts as on it."""
    return np.searchsorted(edges, reliability + 1e-7, side="right") - 1
