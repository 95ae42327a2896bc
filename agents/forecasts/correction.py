"""Moving a forecast's levels until each fails as often as it says."""

import numpy as np

from ...clearing.offers import Floats
from .fan import Fan

RISKS = np.array([0.01, 0.05, 0.1, 0.3, 0.5])
STEP = 0.007


class Correction:
    def __init__(self, hours: float) -> None:
        self._steps = STEP * hours / np.sqrt(RISKS * (1 - RISKS))
        self._shift = np.zeros(len(RISKS))

    def apply(self, raw: Fan) -> Fan:
        below = raw.below
        odds = below / (1 - below) * np.exp(np.interp(below, RISKS, self._shift))
        levels = np.minimum.accumulate((odds / (1 + odds))[::-1])[::-1]
        mw = [np.interp(levels, [0, *below], [0, *row]) for row in raw.mw]
        return Fan(np.array(mw), raw.published)

    def learn(self, offered: Floats, actual: Floats) -> None:
        counted = (offered > 0) & np.isfinite(actual)[:, None]
        excess = (counted * ((actual[:, None] < offered - 1e-9) - RISKS)).sum(axis=0)
        self._shift = np.clip(self._shift - self._steps * excess, -6, 0.5)
