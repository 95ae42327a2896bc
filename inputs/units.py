"""Units that a file states apart from the header: in a column of units, or in a note."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .cells import Cells, Column
from .errors import InputError, quoted, report
from .names import CURRENCY, UNIT, key, listing, spelling, split_unit, words
from .notes import statements

_UNIT_HEADER = re.compile(r"unit|einheit|uom|enh[ae][td]|eenheid|unidad|yksikk|jednostka|measure")
_PRICE = re.compile(r"price|preis|pri[sx]|prijs|precio|prezzo|cost|kosten|fee|lmp|mcp|rrp", re.I)
_VOLUME = re.compile(
    r"volum|quantit|capacit|power|energ|menge|leistung|amount|imbalance|saldo|activat|abruf|value|"
    r"wert|awarded|desv[ií]o|sbilanc|déséquilibre|[ou]n?balans"
)
_NO_POWER = re.compile(
    r"temp|speed|freq|share|factor|ratio$|percent|irradi|count$|reliab|probab|status|^so[ce]$"
)
_CODES = {"MAW": "MW", "KWT": "kW"}  # as in ENTSO-E's documents
_IN_NOTE = re.compile(
    r"(?:\b(?:in|en|i|units?|einheit|unité|enhet)\b|[(\[:=])[\s:=\"(\[]*"
    rf"((?:{CURRENCY} ?/ ?)?(?:[kmg]wh?|(?:kilo|mega|giga)watts?(?:[ -]?hours?)?|(?-i:Wh?)))"
    r"(?![\w/²]| per |[)\]\"]*[:= ]+\d)",
    re.I,
)


@dataclass(frozen=True)
class StatedUnit:
    """One unit or each row's, and the words that state it."""

    units: NDArray[np.str_]
    where: str


def is_price(header: str) -> bool:
    return bool(_PRICE.search(header) or re.match(CURRENCY + "|/", split_unit(header)[1]))


def is_volume(header: str) -> bool:
    return bool(_VOLUME.search(key(header))) and not is_price(header)


def may_be_power(header: str) -> bool:
    unit = split_unit(header)[1]
    return not is_price(header) and ("w" in unit if unit else not _NO_POWER.search(key(header)))


def _in_column(cells: Cells, column: Column) -> StatedUnit | None:
    found = []
    for other in cells.columns:
        if other is column or not _UNIT_HEADER.search(key(other.header)):
            continue
        encoded = other.cells.dictionary_encode()
        texts = [_CODES.get(text, text.strip("[]()")) for text in encoded.dictionary.to_pylist()]
        units = [text if UNIT.fullmatch(text) and "w" in text.lower() else "" for text in texts]
        if not any(units) or (len(units) > 10 and not all(units)):
            continue  # such as the names of generating units
        for_prices = is_price(other.header) or all("/" in unit for unit in units if unit)
        if for_prices == is_price(column.header):
            units = ["/" + u if for_prices and u and "/" not in u else u for u in units]
            each = np.array(units)[encoded.indices.to_numpy()]
            shared = len(words(other.header) & words(column.header))
            found.append((shared, StatedUnit(each, f"the column {quoted(other.header)}")))
    best = [stated for shared, stated in found if shared == max(each[0] for each in found)]
    if any((stated.units != best[0].units).any() for stated in best):
        raise _undecided(cells, column, " and ".join(stated.where for stated in best))
    return best[0] if best else None


def _undecided(cells: Cells, column: Column, where: str) -> InputError:
    return InputError(
        f"{cells.source}: {where} give different units for {quoted(column.header)}; "
        f"write the right one in its header, as in {quoted(column.header + ' [MW]')}"
    )


def _in_notes(cells: Cells, column: Column, clauses: list[str]) -> StatedUnit | None:
    said = {
        spelling(found[1]): clause
        for clause in clauses
        for found in _IN_NOTE.finditer(clause)
        if ("/" in found[1]) == is_price(column.header)
    }
    if len(said) > 1:
        raise _undecided(cells, column, f"the notes {listing(dict.fromkeys(said.values()), 3)}")
    return next((StatedUnit(np.array([u]), f"the note {quoted(said[u])}") for u in said), None)


def stated_unit(cells: Cells, column: Column, *, in_series: bool) -> StatedUnit | None:
    """The unit of a column whose header has none.

    A unit for the whole file is not that of every column. It goes to volumes and prices, and
    `in_series` to any column that may be power.
    """
    in_header = split_unit(column.header)[1]
    own, general = statements(cells, [column])
    fits = is_price(column.header) or (may_be_power if in_series else is_volume)(column.header)
    if in_header:
        if fits and (apart := _in_column(cells, column)):
            others = {spelling(unit) for unit in np.unique(apart.units)} - {"", in_header}
            if others and not is_price(column.header):
                report(
                    f"{cells.source}: {quoted(column.header)} was read in the unit of its header, "
                    f"though {apart.where} has another; if that is wrong, correct the header"
                )
        return None
    stated = (_in_column(cells, column) if fits else None) or _in_notes(cells, column, own)
    if stated or not fits:
        return stated
    stated = _in_notes(cells, column, general)
    if stated and stated.units[0] != "mw" and not is_price(column.header):
        report(
            f"{cells.source}: {quoted(column.header)} was read in the unit of {stated.where}; "
            "if that is wrong, write the right one in its header"
        )
    return stated
