"""Time zones, and local clock times into UTC across the clock changes."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .errors import InputError, quoted
from .names import nearest, words

Moments = NDArray[np.datetime64]

# Hours east of UTC. Abbreviations with several meanings (CST, IST) are left out.
ABBREVIATIONS = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "west", "bst"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    **{"eest": 3, "edt": -4, "est": -5, "cdt": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
# In a header, operators write CET for the clock that moves to CEST in summer.
REGIONS = {
    **dict.fromkeys(("cet", "cest", "mez", "mesz"), "Europe/Brussels"),
    **dict.fromkeys(("eet", "eest"), "Europe/Helsinki"),
    "wet": "Europe/Lisbon",
    "bst": "Europe/London",
}
_OFFSET = r"([-+])(\d{1,2})(?::?([0-5]\d))?"


def offset_minutes(text: str) -> int | None:
    """Minutes east of UTC for Z, CEST, +01:00 or UTC+1."""
    text = text.casefold().replace("−", "-")
    if text in ABBREVIATIONS:
        return 60 * ABBREVIATIONS[text]
    found = re.fullmatch(rf"(?:utc|gmt)? ?{_OFFSET}", text)
    if not found or int(found[2]) > 14:
        return None
    return int(found[1] + "1") * (60 * int(found[2]) + int(found[3] or 0))


def parse_zone(name: str) -> tzinfo:
    """The zone for a name such as Europe/Berlin, CET, UTC or UTC+01:00."""
    folded = name.strip().casefold()
    if region := REGIONS.get(folded.removesuffix("/cest").removesuffix("/eest")):
        return ZoneInfo(region)
    if (minutes := offset_minutes(folded)) is not None:
        return timezone(timedelta(minutes=minutes)) if minutes else UTC
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = {zone.casefold(): zone for zone in available_timezones()}
    if folded in known:
        return ZoneInfo(known[folded])
    cities = {zone.rpartition("/")[2]: zone for zone in sorted(known.values())}
    near = nearest(name.rpartition("/")[2], cities)
    fix = f"did you mean {cities[near]}?" if near else "write one such as Europe/Berlin or UTC"
    raise InputError(f"time zone {quoted(name)} is unknown; {fix}")


def zone_in_header(header: str) -> str | None:
    """The zone that a header such as "MTU (CET/CEST)" or HourUTC names."""
    if found := re.search(rf"(?:UTC|GMT) ?{_OFFSET}", header, re.I):
        return found[0]
    if found := re.search(r"\b(?:Europe|America|Asia|Africa|Australia|Pacific)/\w+", header):
        return found[0]
    named = words(header)
    if regions := sorted(named & REGIONS.keys()):
        return REGIONS[regions[0]]
    return "UTC" if named & {"utc", "gmt"} else None


def to_utc(clock: Moments, zone: tzinfo) -> tuple[Moments, NDArray[np.bool_]]:
    """UTC for local times in file order (NaT if the clock skips them), and which were a guess.

    The hour that autumn repeats is told apart by the order of the rows. If it is there only
    once, it is taken as the first, and that is the guess.
    """
    index = pd.DatetimeIndex(clock)
    one, other = (
        index.tz_localize(zone, ambiguous=np.full(len(index), summer), nonexistent="NaT")
        .tz_convert(None)
        .to_numpy()
        for summer in (True, False)
    )
    early, late = np.minimum(one, other), np.maximum(one, other)
    guessed = np.zeros(len(clock), bool)
    repeated = np.flatnonzero(early < late)
    if not len(repeated):
        return early, guessed
    if np.sign(np.diff(clock).astype(np.int64)).sum() < 0:
        repeated = repeated[::-1]
    for run in np.split(repeated, np.flatnonzero(np.abs(np.diff(repeated)) > 1) + 1):
        turns = np.flatnonzero(np.diff(clock[run]) < np.timedelta64(0, "s"))
        if len(turns) == 1:
            second = run[turns[0] + 1 :]
            early[second] = late[second]
            continue
        for moment in np.unique(clock[run]):
            rows = run[clock[run] == moment]
            second = rows[(len(rows) + 1) // 2 :]
            early[second] = late[second]
            guessed[rows] = len(rows) % 2
    return early, guessed
