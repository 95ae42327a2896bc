"""Learn the correlation of providers' failures from their availability, a day at a time.

Each observation is scored by s = E[Z | interval]. By Mehler's formula, two providers' scores have
covariance Σ_n ρⁿ h_in h_jn, where h_in is the n-th Hermite coefficient of provider i's score.
Solving that for ρ undoes the coarseness of seeing only which tranches held. Each provider is
compared with each source's summed score, so the work is linear in the number of providers.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from ...inputs import InputError
from ..offers import Bools, Floats
from .factors import Factors, one_factor
from .model import Dependence
from .scores import Recalibration, hermite_means, stated_edges

# Assumptions.
MEMORY_DAYS = 180
KEEP = 1 - 1 / MEMORY_DAYS
TRUST_DAYS = 5  # of record that a provider's own claims are worth
RUN_DAYS = 3  # days that count as one piece of evidence, since failures come in runs
FALSE_ALARM = 0.005
PRIOR_CORRELATION = 0.5  # within a source, before anything is seen
PRIOR_DAYS = 21
SHRINK_DAYS = 4  # evidence at which a provider's own loading counts as much as its source's
NEGLIGIBLE = 0.005

MAX_SOURCES = 32
MAX_LOADING = 0.97
MAX_LINK = 0.9
MAX_MARGIN = 2.0
TERMS = 24
ORDERS = np.arange(1, TERMS + 1)
LOADINGS = np.linspace(0, MAX_LOADING, 98)
POWERS = LOADINGS[:, None] ** ORDERS


class DependenceLearner:
    """Call `observe` once per period, and `dependence` at each gate.

    Providers without a source are examined as one more source.
    """

    def __init__(
        self, providers: Sequence[str], sources: Sequence[str | None], periods_per_day: int = 24
    ) -> None:
        if len(sources) != len(providers) or len(set(providers)) < len(providers):
            raise InputError("give each provider once, and one source or None for each")
        if periods_per_day < 1:
            raise InputError(f"periods_per_day is {periods_per_day}; give 1 or more")
        self._providers, self._periods_per_day = tuple(providers), periods_per_day
        largest = dict(Counter(sorted(s for s in sources if s)).most_common(MAX_SOURCES))
        names = [s if s and s in largest else "" for s in sources]
        labels, self._source = np.unique(names or [""], return_inverse=True)
        self._source = self._source[: len(names)]
        self._member = np.eye(len(labels))[self._source]
        self._presumed = (labels != "") & (self._member.sum(axis=0) > 1)
        self._days_seen = np.zeros(len(labels))
        self._today: list[Floats] = []
        self._recalibration = Recalibration(len(providers), TRUST_DAYS * periods_per_day, KEEP)
        # Sums that fade with MEMORY_DAYS: by provider, and by provider and source.
        self._seen, self._scores = np.zeros(len(providers)), np.zeros((2, 1, len(providers)))
        self._hermite = np.zeros((TERMS, len(providers)))
        self._products, self._pairs = np.zeros((2, *self._member.shape))
        # For each day: the products by pair of sources, and each source's squared scores.
        self._days: deque[tuple[Floats, Floats]] = deque(maxlen=MEMORY_DAYS)
        self._factors: Factors | None = None

    def observe(self, low: Floats, high: Floats) -> None:
        """Each provider's U fell in (low, high]; NaN for a provider with no offer.

        `low` is the highest R among its tranches that failed, or 0, and `high` the lowest R among
        those that held, or 1.
        """
        if not len(low) == len(high) == len(self._providers):
            raise InputError(f"observe needs {len(self._providers)} values, one per provider")
        interval = np.array([low, high], dtype=float)
        if (np.abs(interval - 0.5) > 0.5).any():
            raise InputError("observe needs probabilities from 0 to 1, or NaN for no offer")
        self._today.append(interval)
        if len(self._today) == self._periods_per_day:
            self._close_day()

    def dependence(self, margin: float = 0.0) -> Dependence:
        """The estimate from the whole days seen so far.

        A `margin` also counts each reliability R as Φ(Φ⁻¹(R) − margin).
        """
        if not 0 <= margin <= MAX_MARGIN:
            raise InputError(f"margin is {margin}; give a number from 0 to {MAX_MARGIN:g}")
        if self._factors is None:
            self._factors = self._fit()
        return Dependence(_providers=self._providers, _given=replace(self._factors, margin=margin))

    def _close_day(self) -> None:
        low, high = np.stack(self._today, axis=1)
        self._today, self._factors = [], None
        seen = np.isfinite(low + high)
        stated = stated_edges(low, high, seen)
        means = hermite_means(self._recalibration.add_day(stated, seen), TERMS)
        # Evidence rests on the stated scores. Recalibrated ones drift together as the record grows.
        scores = np.stack([means[0], hermite_means(stated, 1)[0]]) * seen
        self._seen = KEEP * self._seen + seen.sum(axis=0)
        self._scores = KEEP * self._scores + scores.sum(axis=1, keepdims=True)
        # Centred, so that providers who all overstate do not look correlated.
        score, raw = (scores - self._scores / np.maximum(self._seen, 1e-9)) * seen
        self._hermite = KEEP * self._hermite + (means * score).sum(axis=1)
        pairs = self._with_others(seen.astype(float))
        self._products = KEEP * self._products + self._with_others(score)
        self._pairs = KEEP * self._pairs + pairs
        self._days_seen += (self._member * pairs).any(axis=0)
        squares = (raw**2).sum(axis=0) @ self._member
        self._days.append((self._member.T @ self._with_others(raw), squares))

    def _with_others(self, values: Floats) -> Floats:
        """Σ over periods of a provider's value times the sum over the others of each source."""
        own: Floats = (values**2).sum(axis=0)[:, None] * self._member
        return values.T @ (values @ self._member) - own

    def _fit(self) -> Factors:
        shown, error = self._evidence()
        hermite = self._hermite / np.maximum(self._seen, 1e-9)
        typical = self._hermite @ self._member / np.maximum(self._seen @ self._member, 1e-9)
        covariance = self._member.T @ self._products
        covariance /= np.maximum(self._member.T @ self._pairs, 1e-9)
        between, caution = np.zeros(shown.shape), np.ones(shown.shape)
        for g, h in np.argwhere(shown):
            curve = np.maximum.accumulate(POWERS**2 @ (typical[:, g] * typical[:, h]))
            # Add a standard error. Near ρ = 1 the errors of covariance and curve cancel.
            caution[g, h] += error[g, h] * (1 - np.interp(covariance[g, h], curve, LOADINGS**2))
            between[g, h] = np.interp(covariance[g, h] * caution[g, h], curve, LOADINGS**2)
        between[between < NEGLIGIBLE] = 0.0

        across = np.abs(one_factor(between)).clip(0, MAX_LINK * MAX_LOADING)
        across[across < NEGLIGIBLE] = 0.0
        unknown = self._presumed * np.maximum(1 - self._days_seen / PRIOR_DAYS, 0)
        least = np.sqrt(PRIOR_CORRELATION * unknown)
        level = np.max([np.sqrt(np.diag(between)), across / MAX_LINK, least], axis=0)
        loading = level[self._source]
        for g in np.flatnonzero(np.diag(between)):
            own = np.flatnonzero((self._source == g) & (self._pairs[:, g] > 1e-6))
            if len(own) > 2:
                covariances = self._products[own, g] / self._pairs[own, g] * caution[g, g]
                fitted = _loadings(covariances, hermite[:, own], self._seen[own], level[g])
                days = self._hermite[0, own].clip(0) / self._periods_per_day
                loading[own] += (fitted - level[g]) * days / (days + SHRINK_DAYS)
        loading = np.maximum(loading, least[self._source])
        group = np.where(loading > 0, self._source + 1, 0)
        return Factors(group, loading, np.append(0.0, across / np.maximum(level, 1e-9)))

    def _evidence(self) -> tuple[Bools, Floats]:
        """Which pairs of sources are shown to fail together, and the relative standard error."""
        sources, runs = len(self._days_seen), len(self._days) // RUN_DAYS
        if runs < 2:
            return np.zeros((sources, sources), bool), np.ones((sources, sources))
        products, squares = map(np.array, zip(*self._days, strict=True))
        sums = products[-runs * RUN_DAYS :].reshape(runs, RUN_DAYS, sources, sources).sum(axis=1)
        mean, error = sums.mean(axis=0), sums.std(axis=0, ddof=1) / np.sqrt(runs)
        # A short record is believed more readily within a source. Across, there are many pairs.
        alarm = np.full((sources, sources), FALSE_ALARM / sources**2)
        np.fill_diagonal(alarm, (self._presumed * 2 / runs**2).clip(FALSE_ALARM, 0.25))
        steady = mean > stdtrit(runs - 1, 1 - alarm) * error
        # A few mass failures never pass a t-test. Chebyshev's inequality sees them, given a bound
        # on how much a run's products vary among independent providers.
        daily = squares.mean(axis=0)
        spread = np.sqrt(2 * RUN_DAYS * np.outer(daily, daily) / runs)
        massive = mean > spread / np.sqrt(FALSE_ALARM)
        return (steady | massive) & (mean > 1e-9), np.minimum(error / np.maximum(mean, 1e-9), 1.0)


def _loadings(covariances: Floats, hermite: Floats, seen: Floats, level: float) -> Floats:
    """Each member's loading, from its mean covariance with the other members."""
    loading = np.full(len(seen), level)
    for _ in range(12):
        terms = loading ** ORDERS[:, None] * hermite * seen
        others = (terms.sum(axis=1, keepdims=True) - terms) / (seen.sum() - seen)
        curves = np.maximum.accumulate(POWERS @ (hermite * others))
        loading = (loading + LOADINGS[(curves[:-1] < covariances).sum(axis=0)]) / 2
    return loading
