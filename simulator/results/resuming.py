"""Resuming: stored days are lived again with their stored awards, with no clearing or sampling.

This rebuilds every asset, strategy and learner, users' own too, without unpickling anything.
"""

import numpy as np
import pandas as pd

from ...agents.assets.interface import DIRECTIONS
from ...agents.timeline import Timeline
from ...clearing.offers import Floats
from ...inputs import InputError
from ..market.lots import Lot


def restore(lot: Lot, offers: pd.DataFrame, timeline: Timeline) -> None:
    """Take the lot's awards from its day's stored offers, which must be the offers just made."""
    time = timeline.times[lot.period]
    rows = offers[(offers["time"] == time) & (offers["direction"] == DIRECTIONS[lot.direction])]
    if not all(
        np.array_equal(rows[column], getattr(lot, column))
        for column in ("volume", "price", "reliability")
    ):
        raise InputError(
            f"cannot resume: the offers for {time:%Y-%m-%d %H:%M %Z} are not the stored ones. A "
            "strategy, an asset or a library has changed, or draws numbers of its own; restore it, "
            "or run into a new folder"
        )
    lot.awarded = rows["awarded"].to_numpy(float)
    lot.paid = rows["payment"].to_numpy(float) / timeline.hours
    lot.sampled = rows["sampled_availability"].to_numpy(float)


def check_charges(penalty: Floats, settlement: pd.DataFrame) -> None:
    if not np.array_equal(penalty, settlement["penalty"]):
        raise InputError(
            f"cannot resume: the penalties for {settlement['time'].iloc[0]:%Y-%m-%d} are not the "
            "stored ones; restore the penalty rule, or run into a new folder"
        )
