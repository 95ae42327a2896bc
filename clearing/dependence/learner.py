"""Learn the correlation of providers' failures from their availability, a day at a time.

Each observation is scored by s = E[Z | interval]. By Mehler's formula, two providers' scores have
covariance Σ_n ρⁿ h_in h_jn, where h_in is the n-th Hermite coefficient of provider i's score.
Solving that for ρ undoes the coarseness of seeing only which tranches held. Each provider is
compared with each source's summed score, so the work is linear in the number of providers.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from ..offers import Floats
from .factors import Factors, one_factor
from .model import Dependence

TERMS = 24
MEMORY_DAYS = 180
RUN_DAYS = 3  # days that count as one piece of evidence, since failures come in runs
FALSE_ALARM = 0.005
MAX_LOADING = 0.97
MAX_LINK = 0.9
LOADINGS = np.linspace(0, MAX_LOADING, 98)
ORDERS = np.arange(1, TERMS + 1)
POWERS = LOADINGS[:, None] ** ORDERS


class DependenceLearner:
    """Call `observe` once per period and `dependence` at each gate."""

    def __init__(
        self, providers: Sequence[str], sources: Sequence[str | None], periods_per_day: int = 24
    ) -> None:
        self._providers = tuple(providers)
        self._periods_per_day = periods_per_day
        labels, self._source = np.unique([s or "" for s in sources], return_inverse=True)
        self._member = np.eye(len(labels))[self._source]
        self._today: list[Floats] = []
        self._seen = np.zeros(len(providers))
        self._scores = np.zeros(len(providers))
        self._hermite = np.zeros((TERMS, len(providers)))
        self._products = np.zeros(self._member.shape)
        self._pairs = np.zeros(self._member.shape)
        self._days: deque[Floats] = deque(maxlen=MEMORY_DAYS)
        self._estimate: Dependence | None = None

    def observe(self, low: Floats, high: Floats) -> None:
        """Each provider's U fell in (low, high]; NaN for a provider with no offer."""
        self._today.append(np.array([low, high], dtype=float))
        if len(self._today) == self._periods_per_day:
            self._close_day()

    def dependence(self) -> Dependence:
        """The estimate from the whole days seen so far."""
        if self._estimate is None:
            self._estimate = Dependence(_providers=self._providers, _given=self._fit())
        return self._estimate

    def _close_day(self) -> None:
        low, high = np.stack(self._today, axis=1)
        self._today, self._estimate = [], None
        seen = np.isfinite(low + high)
        means = _hermite_means(np.where(seen, low, 0.0), np.where(seen, high, 1.0))
        keep = 1 - 1 / MEMORY_DAYS
        self._seen = keep * self._seen + seen.sum(axis=0)
        self._scores = keep * self._scores + means[0].sum(axis=0)
        # Centred, so that providers who all overstate do not look correlated.
        score = (means[0] - self._scores / np.maximum(self._seen, 1e-9)) * seen
        self._hermite = keep * self._hermite + (means * score).sum(axis=1)
        products, pairs = self._with_others(score), self._with_others(seen.astype(float))
        self._products = keep * self._products + products
        self._pairs = keep * self._pairs + pairs
        self._days.append(self._member.T @ products)

    def _with_others(self, values: Floats) -> Floats:
        """Σ over periods of a provider's value times the sum over the others of each source."""
        own = (values**2).sum(axis=0)[:, None] * self._member
        return values.T @ (values @ self._member) - own

    def _fit(self) -> Factors:
        shown, caution = self._evidence()
        if not shown.any():
            return Factors.independent(len(self._providers))
        hermite = self._hermite / np.maximum(self._seen, 1e-9)
        weights = self._member * self._seen[:, None]
        typical = hermite @ weights / np.maximum(weights.sum(axis=0), 1e-9)
        covariance = self._member.T @ self._products * caution
        covariance /= np.maximum(self._member.T @ self._pairs, 1e-9)
        between = np.zeros(shown.shape)
        for g, h in np.argwhere(shown):
            curve = POWERS**2 @ (typical[:, g] * typical[:, h])
            between[g, h] = np.interp(covariance[g, h], np.maximum.accumulate(curve), LOADINGS**2)
        across = np.abs(one_factor(between)).clip(0, MAX_LINK * MAX_LOADING)
        level = np.maximum(np.sqrt(np.diag(between)), across / MAX_LINK)
        loading = level[self._source]
        for g in np.flatnonzero(np.diag(shown)):
            members = np.flatnonzero((self._source == g) & (self._pairs[:, g] > 1e-6))
            if len(members) > 2:
                covariances = self._products[members, g] / self._pairs[members, g] * caution[g, g]
                loading[members] = _loadings(
                    covariances, hermite[:, members], self._seen[members], level[g]
                )
        group = np.where(loading > 0, self._source + 1, 0)
        return Factors(group, loading, np.append(0.0, across / np.maximum(level, 1e-9)))

    def _evidence(self) -> tuple[NDArray[np.bool_], Floats]:
        """Which pairs of sources fail together beyond doubt, and 1 + their relative error."""
        sources = self._member.shape[1]
        runs = len(self._days) // RUN_DAYS
        if runs < 2:
            return np.zeros((sources, sources), bool), np.ones((sources, sources))
        days = np.array(self._days)[-runs * RUN_DAYS :]
        sums = days.reshape(runs, RUN_DAYS, sources, sources).sum(axis=1)
        mean, error = sums.mean(axis=0), sums.std(axis=0, ddof=1) / np.sqrt(runs)
        shown = mean > stdtrit(runs - 1, 1 - FALSE_ALARM) * error + 1e-9
        return shown, 1 + error / np.maximum(mean, 1e-9)


def _loadings(covariances: Floats, hermite: Floats, seen: Floats, level: float) -> Floats:
    """Each member's loading, from its mean covariance with the other members."""
    loading = np.full(len(seen), level)
    for _ in range(12):
        terms = loading ** ORDERS[:, None] * hermite * seen
        others = (terms.sum(axis=1, keepdims=True) - terms) / (seen.sum() - seen)
        curves = np.maximum.accumulate(POWERS @ (hermite * others))
        loading = (loading + LOADINGS[(curves[:-1] < covariances).sum(axis=0)]) / 2
    return loading


def _hermite_means(low: Floats, high: Floats) -> Floats:
    """E[He_n(Z)/√n! | low < Φ(Z) ≤ high] for n = 1 to TERMS, along a new first axis."""
    low = np.minimum(low, 1 - 1e-4)
    high = np.maximum(high, low + 1e-4)
    edges = ndtri(np.stack([low, high]).clip(1e-15, 1 - 1e-15))
    previous, current = np.zeros(edges.shape), np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
    means = np.empty((TERMS, *low.shape))
    for n in range(1, TERMS + 1):
        means[n - 1] = (current[0] - current[1]) / np.sqrt(n)
        previous, current = current, (edges * current - np.sqrt(n - 1) * previous) / np.sqrt(n)
    return means / (high - low)
