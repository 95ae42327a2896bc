"""Every tuning constant of dynamic sizing."""

from dataclasses import dataclass

from ...agents.forecasts.settings import SETTINGS


@dataclass(frozen=True)
class SizingSettings:
    """Assumptions, the same for every system.

    They were chosen on January to August of Germany's imbalance and forecast errors in 2019, of
    RTS-GMLC and of made-up series with bursts and steps; `recent_weight` on Germany's whole year.
    """

    warm_up_days: int = 7
    """No shorter record is sized from."""
    memory_days: int = SETTINGS.memory_days
    """Analogues come from this many past days, as those of offers do."""

    # The analogues
    analogue_share: float = 1 / 3
    fewest: int = 200
    most: int = 1000
    """The analogues are this share of the past hours, within these bounds."""
    forecast_weight: float = 2.0
    """Per standard deviation of the forecasts. Twelve hours on the clock, or a year, weigh 1."""
    recent_weight: float = 4.0
    """Per usual imbalance by which the size of the recent imbalance differs."""
    recent_days: float = 7.0
    """An hour's weight in that size halves after so many days."""
    tail_risks: tuple[float, float] = (0.1, 0.02)
    """An exponential tail runs through these. Rarer outcomes mostly come from a few bad days."""

    # The correction
    step: float = 0.0035
    """An hour moves the log-odds of the risk by this for each standard deviation of surprise."""
    lowest_move: float = -3.0
    highest_move: float = 6.0
    """The odds of a miss can be raised 20-fold, and lowered 400-fold."""
    repaying: float = 0.75
    """The share of the allowed risk that may go to make up for misses where offers were too few."""


SIZING = SizingSettings()
