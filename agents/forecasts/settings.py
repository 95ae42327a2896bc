"""Every tuning constant of the forecaster of recorded series."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ForecastSettings:
    """Assumptions, the same for every record. `reservesim benchmark weather` shows their worth."""

    # The analogues
    memory_days: int = 365
    """Analogues come from this many past days, so that a clear summer does not erase clouds."""
    candidates: int = 3000
    """At most this many of those periods are searched, spread evenly. More would be slower."""
    analogues: int = 300
    """The nearest so many are the analogues."""
    nearest_share: float = 0.2
    """A short record gives at most this share of its hours, since the others are unlike today."""
    clock_weight: float = 0.2
    """Twelve hours apart on the clock count as this share of the largest forecast."""
    quantile_weight: float = 2.0
    """The weight of a published quantile's distance from the forecast, against the forecast's."""
    smoothing_hours: float = 6.0
    """A forecast is blended with its mean over so many hours, as far as that has helped."""

    # The correction
    step: float = 0.009
    """An hour moves the log-odds of a level by this for each standard deviation of surprise."""
    published_step: float = 0.005
    """The step for a user's own quantiles. A P10 stands until it fails 30 hours too many."""
    hour_step: float = 0.9
    """The log-odds for its hour of the day also move by this times the surprise times √risk."""
    fading_days: float = 30.0
    """The move for an hour of the day rests on few periods, and fades over so many days."""
    lowest_move: float = -3.0
    """No move goes below this, so that offers come back after a long outage."""
    highest_move: float = 1.4
    """Nor do they add up to more than this times √risk: a calm spell ends without warning."""
    unseen_days: float = 0.4
    """A level aims lower, as if the record had missed so many days on which it would fail."""

    # The point forecast of a series that comes with none
    usual_days: float = 10.0
    """A day's weight in the usual MW halves after so many days of its kind."""
    level_hours: float = 3.0
    """An hour's weight in the recent level halves after so many hours."""
    level_offset: float = 0.2
    """This share of the mean is added to both sides of the level, so quiet hours keep it tame."""
    blend_days: float = 90.0
    """A day's weight in the least squares halves after so many days."""

    # The paths of a store's state of energy
    path_days: int = 180
    """Each of so many past days gives a path."""
    paths: int = 110
    """The nearest so many are kept. A reliability of 99 % takes 99."""
    unlike_share: float = 0.5
    """Another type of day counts as this share of the store's energy, as does the greatest age."""


SETTINGS = ForecastSettings()
