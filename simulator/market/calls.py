"""How much of the requirement the operator calls: a random process, or a recorded series."""

import warnings
from collections.abc import Mapping
from functools import cache

import numpy as np
from scipy.special import ndtr

from ...agents.assets.interface import Calls
from ...agents.timeline import Site
from ...clearing.offers import Floats
from ...inputs import InputError, InputWarning
from ..scenario.rules import Activation
from ..scenario.series import SeriesReader

# Up is positive. The process calls in these steps; recorded calls are rounded to them only for
# forecasts and samples.
_SHARES = np.arange(-10, 11) / 10
_RECENT_DAYS = 30


def recorded_shares(
    spec: Activation, series: SeriesReader, required: Mapping[int, Floats], run: range
) -> Floats | None:
    """Recorded calls as shares of the requirement. No more than all of it can be called."""
    if spec.series is None:
        return None
    calls = series.values(spec.series, "activation.series", signed=True)
    if spec.unit == "mw":
        up, down = (required.get(direction, np.zeros(len(calls))) for direction in (0, 1))
        needed = np.where(calls > 0, up, down)
        calls = calls / np.where(needed == 0, np.inf, needed)
    if beyond := np.count_nonzero(np.abs(calls[run]) > 1):
        if spec.unit == "share":
            raise InputError(
                f"activation.series reaches {np.abs(calls[run]).max():g}, but a share lies from -1 "
                "to 1; set `scale: 0.01` for percent, or `unit: mw`"
            )
        message = (
            f"activation.series exceeds the requirement in {beyond:,} periods, and is cut to it"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return np.clip(calls, -1, 1)


class CallProcess:
    """Independent normal calls with the given spread, unless `recorded` shares are given."""

    def __init__(self, site: Site, spread: float, recorded: Floats | None, delay: int) -> None:
        self._delay = delay
        self._site, self._is_recorded = site, recorded is not None
        edges = (_SHARES[1:] + _SHARES[:-1]) / 2
        below = ndtr(edges / max(spread, 1e-9))
        self._probabilities = np.diff([0.0, *below, 1.0])
        if recorded is None:
            recorded = _SHARES[np.searchsorted(below, site.noise("calls", "uniform"))]
        self.realized = recorded

    def seen_from(self, gate: int, draws: int) -> Calls:
        """What is known at the gate about the calls to come."""
        probabilities = self._recent(gate) if self._is_recorded else self._probabilities

        @cache
        def sample(period: int) -> Floats:
            rng = self._site.rng("draws", gate, period)
            counts = rng.multinomial(draws, probabilities)
            return rng.permutation(np.repeat(_SHARES, counts))

        likely = probabilities > 0
        return Calls(_SHARES[likely], probabilities[likely], sample)

    def _recent(self, gate: int) -> Floats:
        window = round(_RECENT_DAYS * 24 / self._site.timeline.hours)
        past = self.realized[gate - window : gate - self._delay]
        past = past[np.isfinite(past)]
        if not len(past):
            past = np.zeros(1)
        # Share each call between its two neighbouring steps, which keeps the mean.
        weights = np.maximum(1 - 10 * np.abs(past[:, None] - _SHARES), 0).sum(axis=0)
        return np.asarray(weights / weights.sum())
