"""Strategies that follow one rule: truthful, firm, one quantile, misstating, a mark-up."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..forecasts.distribution import Distribution
from .interface import SpareForecast, Tranche

LEVELS = (0.999, 0.99, 0.9, 0.7)
# Less than this, or than this share of a small asset, is left to the next tranche.
SMALLEST_MW = 0.1
SMALLEST_SHARE = 0.01
# Assumption: overstating stops short of certainty, which one failure would disprove.
HIGHEST_OVERSTATED = 0.9999
_MOST_KNOWN = 200


def smallest_mw(spare: SpareForecast) -> float:
    """The least that is worth a tranche of its own."""
    return max(min(SMALLEST_MW, SMALLEST_SHARE * spare.size_mw), spare.min_bid_mw) - 1e-9


def misstated(reliability: float, overstate: float) -> float:
    """The claim of a provider that adds `overstate` (0.05 is five points) to the truth."""
    claim = min(reliability + overstate, max(reliability, HIGHEST_OVERSTATED))
    return max(0.0, round(claim, 12))


@dataclass(frozen=True)
class Tranches:
    """A tranche for each level and cost. It states the true probability, plus `overstate`."""

    levels: Sequence[float] = LEVELS
    """In falling order."""
    overstate: float = 0.0
    markup: float = 0.0
    _known: dict[tuple[object, ...], tuple[Distribution, list[Tranche]]] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def tranches(self, spare: SpareForecast) -> list[Tranche]:
        forecast = spare.distribution
        if type(forecast.mw) is not tuple:
            return self._tranches(spare)
        # Forecasts that cannot change, such as a unit's, come back day after day.
        prices = spare.cost, spare.cost_steps, spare.alpha, spare.curve
        key = id(forecast), prices, spare.step_mw, spare.min_bid_mw
        if (known := self._known.get(key)) is None:
            if len(self._known) >= _MOST_KNOWN:
                self._known.clear()
            known = self._known[key] = forecast, self._tranches(spare)
        return list(known[1])

    def _tranches(self, spare: SpareForecast) -> list[Tranche]:
        tranches, offered = [], 0.0
        distribution, smallest = spare.distribution, smallest_mw(spare)
        for level in self.levels:
            if offered == distribution.mw[-1]:
                break
            volume = spare.volume_at(level)
            if volume - offered < smallest:
                continue
            for end, cost in spare.pieces(offered, volume, smallest):
                claim = distribution.probability(end)
                if self.overstate:
                    claim = misstated(claim, self.overstate)
                price = (cost + spare.alpha * spare.curve(claim)) * (1 + self.markup)
                tranches.append(Tranche(end - offered, price, claim))
                offered = end
        return tranches
