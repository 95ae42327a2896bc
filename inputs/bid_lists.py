"""Offer tables and operators' bid lists, read into one layout."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .errors import InputError, quoted, report
from .names import key, listing, nearest, words
from .numeric import Floats
from .options import DEFAULTS, ReadOptions
from .table import Table, read_table

FIELDS = ("offer", "volume", "price", "reliability", "provider", "source", "indivisible")
INDIVISIBLE_WORDS = {"indivisible", "unteilbar", "nichtteilbar", "notdivisible", "nondivisible"}
DIVISIBLE_WORDS = {"divisible", "teilbar"}
# Headers that hold one of these say whether an offer is indivisible, or whether it is divisible.
INDIVISIBLE_STEMS = (*sorted(INDIVISIBLE_WORDS), "indivisib", "udelelig", "odelbar", "ondeelbaar")
DIVISIBLE_STEMS = ("divisib", "teilbar", "delelig", "delbar", "deelbaar")
# Words of the headers that tell one auction from another.
KEY_WORDS = {
    "date", "day", "time", "timestamp", "datetime", "hour", "period", "interval", "mtu", "isp",
    "start", "end", "from", "to", "week", "month", "slot", "delivery", "direction", "product",
    "reserve", "reserves", "service", "auction", "tender", "market", "datum", "zeit", "von", "bis",
    "richtung", "produkt", "ausschreibung", "zeitscheibe", "dato", "retning",
}  # fmt: skip
DIRECTIONS = {"up", "down", "upward", "downward", "pos", "neg", "positive", "negative", "+", "-"}


@dataclass(frozen=True, eq=False)
class BidList:
    """`frame` has the columns `FIELDS` and a row for each row of `table`; a label may be "".

    `keys` are the headers of other columns that seem to tell auctions apart, such as a date, a
    direction or a product, and that hold more than one value.
    """

    table: Table
    frame: pd.DataFrame
    keys: tuple[str, ...]


def read_bid_list(
    path: str | Path,
    options: ReadOptions = DEFAULTS,
    *,
    columns: Mapping[str, str] | None = None,
    default_reliability: float | None = None,
    largest: float | None = None,
) -> BidList:
    """Read a table with a row per offer.

    `columns` gives the file's header for a field, such as {"volume": "OFFERED_CAPACITY_[MW]"}, or
    for "divisible". `default_reliability` stands in where the file states none. Without an offer
    column, offers are named after their rows. No volume or price may be above `largest`.
    """
    table = read_table(path, options)
    header = _headers(table, path, columns or {}, default_reliability is not None)

    def labels(field: str) -> list[str]:
        return table.text(header[field]) if field in header else [""] * len(table)

    names = labels("offer")
    if "offer" not in header:
        names = [table.place(row).rpartition(", ")[2] for row in range(len(table))]
    if "" in names:
        raise InputError(f"{table.place(names.index(''))}: the offer has no name; give it one")
    # Two spellings would count as independent of each other. Providers' names may differ that
    # little on purpose; sources' do not.
    usual = _usual_spellings(labels("source"))
    for rare, common in usual.items():
        report(f"{path}: the source {quoted(rare)} is read as {quoted(common)}")
    for rare, common in _usual_spellings(labels("provider")).items():
        report(f"{path}: {quoted(rare)} and {quoted(common)} count as two independent providers")
    frame = pd.DataFrame(
        {
            "offer": names,
            "volume": table.numbers(header["volume"], minimum=0, maximum=largest),
            "price": table.numbers(header["price"], minimum=0, maximum=largest),
            "reliability": _reliabilities(table, header.get("reliability"), default_reliability),
            "provider": labels("provider"),
            "source": [usual.get(source, source) for source in labels("source")],
            "indivisible": _indivisible(table, path, header),
        }
    )
    keys = (name for name in _unread(table, header) if _is_key(name, set(table.text(name))))
    return BidList(table, frame, tuple(keys))


def _unread(table: Table, header: Mapping[str, str]) -> list[str]:
    names = table.columns
    return [
        name for name in names if name and name not in header.values() and names.count(name) == 1
    ]


def _is_key(name: str, values: set[str]) -> bool:
    """By its header, or by values that are directions or start with a date."""
    values = {value.casefold() for value in values} - {""}
    if len(values) < 2 or words(name) & {"price", "preis", "capacity", "volume", "mw", "mwh"}:
        return False
    dated = pd.Series(list(values)).str.match(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}").all()
    return bool(words(name) & KEY_WORDS or values <= DIRECTIONS or dated)


def _usual_spellings(labels: list[str]) -> dict[str, str]:
    """The commonest form of each label that differs from it only in case or a final stop."""
    counts, usual, changed = Counter(labels), dict[str, str](), {}
    for label in sorted(
        counts, key=lambda label: (counts[label], -len(label), label), reverse=True
    ):
        common = usual.setdefault(normalize("NFKC", label).casefold().rstrip("."), label)
        if common != label:
            changed[label] = common
    return changed


def _headers(
    table: Table, path: str | Path, columns: Mapping[str, str], has_default: bool
) -> dict[str, str]:
    for field in columns:
        if field not in (*FIELDS, "divisible"):
            raise InputError(
                f"an offer has no field {quoted(field)}; map {', '.join(FIELDS)} or divisible"
            )
    if {"divisible", "indivisible"} <= set(columns):
        raise InputError("map a column to divisible or to indivisible, not both")
    header = {field: table.header(name) for field, name in columns.items()}
    if _sense(header.get("indivisible", "")) == "divisible":
        header["divisible"] = name = header.pop("indivisible")
        report(f"{path}: {quoted(name)} says which offers are divisible, and is read that way")
    for field in FIELDS[:-1]:
        if field not in header and table.has(field):
            header[field] = table.header(field)
    for name in sorted(_unread(table, header), key=lambda name: key(name) != "indivisible"):
        if (sense := _sense(name)) and not header.keys() & {"divisible", "indivisible"}:
            header[sense] = name
    others = [name for name in table.columns if name not in header.values()]
    settled = header.keys() | ({"indivisible"} if "divisible" in header else set())
    for field in (field for field in FIELDS if field not in settled):
        near = nearest(field, others)
        if field == "indivisible" and near and not key(near).startswith(("i", "u", "n")):
            field = "divisible"
        mapping = f"--column {quoted(f'{field}={near}') if near else f'{field}=HEADER'}"
        if field in ("volume", "price") or (field == "reliability" and not has_default):
            default = ", or give --default-reliability" if field == "reliability" else ""
            raise InputError(
                f"{path} has no column {field!r}; name the one that holds it with {mapping}"
                f"{default}. It has {listing(table.columns)}"
            )
        # These change the result if they are missed, and nothing else would show it.
        if near and field != "offer":
            report(f"{path}: {quoted(near)} is not read; if it is the {field}, give {mapping}")
    return header


def _sense(header: str) -> str | None:
    """What a yes in this column says of an offer, if it is about divisibility."""
    for sense, stems in (("indivisible", INDIVISIBLE_STEMS), ("divisible", DIVISIBLE_STEMS)):
        if any(stem in key(header) for stem in stems):
            return sense
    return None


def _reliabilities(table: Table, header: str | None, default: float | None) -> Floats:
    if header is None:
        return np.full(len(table), default, dtype=float)
    stated = table.probabilities(header, allow_missing=default is not None)
    return stated if default is None else np.where(np.isnan(stated), default, stated)


def _indivisible(table: Table, path: str | Path, header: Mapping[str, str]) -> NDArray[np.bool_]:
    """From a column of yes and no, or from the word "indivisible" in any column.

    An empty cell means divisible, except among cells that only tick the divisible offers.
    """

    def marked(name: str) -> NDArray[np.bool_]:
        return np.array([key(cell) in INDIVISIBLE_WORDS for cell in table.text(name)], np.bool_)

    if name := header.get("indivisible", header.get("divisible")):
        if {key(cell) for cell in table.text(name)} <= INDIVISIBLE_WORDS | DIVISIBLE_WORDS | {""}:
            return marked(name)
        flags = table.booleans(name, allow_missing=True)
        if "indivisible" in header:
            return np.asarray(flags == 1)
        if (flags == 0).any() or not (empty := np.isnan(flags)).any():
            return np.asarray(flags == 0)
        report(f"{path}: the {empty.sum()} offers with nothing in {quoted(name)} are indivisible")
        return np.asarray(empty)
    for name in _unread(table, header):
        if (found := marked(name)).any():
            report(
                f"{path}: {quoted(name)} marks {found.sum()} of {len(table)} offers as "
                "indivisible; each is bought whole or not at all"
            )
            return found
    return np.zeros(len(table), dtype=np.bool_)
