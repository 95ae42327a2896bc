"""What share of an offer the market takes, learned from a provider's own past offers."""

from collections import deque

import numpy as np
from scipy.special import expit

from ...clearing.offers import Floats

_DAYS = 21
# Assumptions: before any evidence, half of a usual offer is taken, and less of a dearer one.
_PRIOR = np.array([0.0, -3.0, 1.0, 0.0, 0.0])
_PRIOR_WEIGHT = 0.5


class Acceptance:
    """A logistic regression of the awarded share on price, stated reliability and volume."""

    def __init__(self, usual_price: float, usual_mw: float) -> None:
        self._usual_price, self._usual_mw = usual_price, usual_mw
        self._days: deque[tuple[Floats, Floats, Floats]] = deque(maxlen=_DAYS)
        self._weights = _PRIOR.copy()

    def _features(self, price: Floats, reliability: Floats, volume: Floats) -> list[Floats]:
        size = np.log(np.maximum(volume, 0.01) / self._usual_mw)
        return [
            np.ones_like(size),
            np.log(np.maximum(price / self._usual_price, 0.01)),
            # An offer's weight in a block is −ln(1 − R).
            np.log(-np.log1p(-np.clip(reliability, 0.01, 0.9999)) / np.log(10)),
            size,
            size**2,
        ]

    def share(self, price: Floats, reliability: Floats, volume: Floats) -> Floats:
        """The expected awarded share. The arguments broadcast."""
        terms = zip(self._weights, self._features(price, reliability, volume), strict=True)
        return np.asarray(expit(sum(weight * feature for weight, feature in terms)))

    def add_day(self, price: Floats, reliability: Floats, volume: Floats, awarded: Floats) -> None:
        features = np.column_stack(self._features(price, reliability, volume))
        self._days.append((features, awarded / volume, volume / self._usual_mw))
        x, y, weight = (np.concatenate(part) for part in zip(*self._days, strict=True))
        for _ in range(8):  # Newton's method, with steps limited so that it cannot run away
            fitted = expit((x * self._weights).sum(axis=1))
            slope = np.einsum("ij,i->j", x, weight * (y - fitted))
            slope -= _PRIOR_WEIGHT * (self._weights - _PRIOR)
            bend = np.einsum("ij,i,ik->jk", x, weight * fitted * (1 - fitted), x)
            step = np.linalg.solve(bend + _PRIOR_WEIGHT * np.eye(len(_PRIOR)), slope)
            self._weights += step / max(1.0, np.abs(step).max())
