"""Column names as people write them, and the units in them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from .errors import quoted

LONGEST_NAME = 500  # beyond this a name is not searched, which would take long
# Powers of ten that take each prefix to mega.
PREFIXES = {"": -6, "k": -3, "m": 0, "g": 3, "t": 6}
CURRENCY = r"(?:eur|euro|usd|gbp|dkk|nok|sek|chf|pln|czk|ct|[€$£¥])"
_WATTS = r"(?:(?:kilo|mega|giga)?watts?(?:[ -]?hours?)?|[kmgt]w(?:h|p|e|el|ac|dc)?|wh?)"
_DURATION = r"(?:hours?|hrs?|h|minutes?|mins?|days?|seconds?)"
_PER = r"(?:\s*/\s*|[ _]per[ _])"
_UNIT = rf"(?:{_WATTS}|{CURRENCY}|{_DURATION}|%|percent|pct)(?:{_PER}(?:{_WATTS}|{_DURATION}))*"
UNIT = re.compile(_UNIT, re.I)
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_LAST_WORD = re.compile(rf"(?:[\s_,/-]+(?:in[ _])?|(?=%))({_UNIT})$", re.I)
_CAMEL_CASE = re.compile(r"(?<=[a-z0-9])(kWh?|[KMGT][Ww][Hh]?|EUR|DKK|NOK|SEK|USD|GBP)$")
_ANYWHERE = re.compile(  # but not a rating, as in "500 kW turbine"
    rf"(?<![a-z\d])(?<!\d )((?:{CURRENCY}{_PER})?[kmgt]wh?)(?![a-z])", re.I
)
_PER_BEFORE = re.compile(
    r"[\W_](?:per|pro|je|[^\W\d_]{1,3}/)[\W_]*$|(?<=price|preis)[\W_]*$|(?<=cost|pris)[\W_]*$", re.I
)
_INVISIBLE = str.maketrans("\xa0\u2007\u2009\u202f\u3000", " " * 5, "\xad\u200b\u2060\ufeff")
_SPELLINGS = {
    r"[ _]per[ _]": "/",
    r"[\s-]": "",
    r"(?:(k)ilo|(m)ega|(g)iga)?watts?": r"\1\2\3w",
    r"hours?|hrs?": "h",
    r"minutes?|mins": "min",
    r"days": "day",
    r"percent|pct": "%",
    r"(?<=w)(?:p|el|e|ac|dc)\b": "",
}


def look_alike(text: str) -> str:
    """Text with one way to write an accent or a space, and without invisible characters."""
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE)


@lru_cache(maxsize=32_768)
def key(name: str) -> str:
    """What is left of a name without case, spaces and punctuation. A last sign counts: aFRR+."""
    text = unicodedata.normalize("NFKC", name).casefold().strip()
    return "".join(filter(str.isalnum, text)) + (text[-1] if text.endswith(("+", "-")) else "")


def words(name: str) -> set[str]:
    """The words of a name, in lower case: startTime, START_TIME and "Start time" agree."""
    return set(
        re.findall(
            r"[^\W\d_]+",
            re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=UTC|GMT)|(?=UTC|GMT)", " ", name).casefold(),
        )
    )


@lru_cache(maxsize=32_768)
def split_unit(name: str) -> tuple[str, str]:
    """A name without its unit, and the unit in one spelling ("" if there is none)."""
    name = unicodedata.normalize("NFKC", name).strip()[:LONGEST_NAME]
    bracketed = (m for m in _BRACKETS.finditer(name) if UNIT.fullmatch(m[1].strip()))
    found = (
        next(bracketed, None)
        or _LAST_WORD.search(name)
        or _CAMEL_CASE.search(name)
        or _ANYWHERE.search(name)
    )
    if not found:
        return name, ""
    unit = spelling(found[1])
    per = _PER_BEFORE.search(name[: found.start(1)]) if re.match(r"[kmgt]?w", unit) else None
    if per:
        return name[: per.start()] + name[found.end() :], "/" + unit
    return name[: found.start()] + name[found.end() :], unit


def may_be_a_name(header: str) -> bool:
    """Whether a header's unit may be none: "Zone W", or "Turbine 500 kW"."""
    return bool(re.search(r"(?:[ _-]w|\d ?[kg]w)$", header, re.I))


def spelling(unit: str) -> str:
    unit = unit.casefold()
    for pattern, replacement in _SPELLINGS.items():
        unit = re.sub(pattern, replacement, unit)
    return unit


def in_mega(unit: str) -> tuple[str, int]:
    """The unit with MW for kW, GW and so on, and the power of ten that converts a value to it."""
    parts, exponent = unit.split("/"), 0
    for position, part in enumerate(parts):
        if found := re.fullmatch(r"([kmgt]?)(wh?)", part):
            parts[position] = "m" + found[2]
            exponent += PREFIXES[found[1]] * (-1 if position else 1)
    return "/".join(parts), exponent


def matching(name: str, headers: Sequence[str]) -> list[int]:
    """The positions of the headers that fit `name` best."""
    if exact := [i for i, header in enumerate(headers) if header == name]:
        return exact
    if same := [i for i, header in enumerate(headers) if key(header) == key(name) != ""]:
        return same
    stem, unit = split_unit(name)
    wanted = key(stem)
    close, loose = [], []
    for position, header in enumerate(headers):
        other_stem, other_unit = split_unit(header)
        if not wanted or (unit and other_unit and in_mega(unit)[0] != in_mega(other_unit)[0]):
            continue
        if key(other_stem) == wanted:
            close.append(position)
        elif key(re.split(r"[(\[{]", header)[0]) == wanted:
            loose.append(position)
    return close or loose


def nearest(name: str, choices: Iterable[str]) -> str | None:
    """The choice that `name` is most likely a misspelling of, if any."""
    by_key = {key(choice): choice for choice in sorted(choices, reverse=True)}
    wanted = key(name[:LONGEST_NAME])
    if close := difflib.get_close_matches(wanted, by_key, n=1, cutoff=0.65):
        return by_key[close[0]]
    longer = [other for other in by_key if len(wanted) > 2 and wanted in other]
    return by_key[min(longer, key=len)] if longer else None


def listing(names: Iterable[str], most: int = 25) -> str:
    every = list(names)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(quoted, every[:most])) + rest


def suggestion(name: str, choices: Sequence[str]) -> str:
    """The end of a message about a name that is not among the choices."""
    near = nearest(name, choices)
    return (f"did you mean {quoted(near)}? It" if near else "it") + f" has {listing(choices)}"
