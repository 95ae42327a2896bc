"""Strategies that follow one rule: truthful, firm, one quantile, misstating, a mark-up."""

from collections.abc import Sequence
from dataclasses import dataclass

from .interface import SpareForecast, Tranche

LEVELS = (0.999, 0.99, 0.9, 0.7)
# Less than this, or than this share of a small asset, is left to the next tranche.
SMALLEST_MW = 0.1
SMALLEST_SHARE = 0.01
# Assumption: overstating stops short of certainty, which one failure would disprove.
HIGHEST_OVERSTATED = 0.9999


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

    def tranches(self, spare: SpareForecast) -> list[Tranche]:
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
