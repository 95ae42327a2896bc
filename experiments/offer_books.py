"""Offer books from files: the user's own, operators' bid lists, and the bundled cases."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from unicodedata import normalize

import numpy as np

from ..clearing import Book, Offer
from ..clearing.offers import MAX_AMOUNT, Bools, Floats, OfferError, check_offer_count
from ..inputs import InputError, ReadOptions, Table, nearest, read_table
from ..inputs.errors import quoted, report
from ..inputs.names import listing
from ..inputs.options import DEFAULTS

FIELDS = ("offer", "volume", "price", "reliability", "provider", "source", "indivisible")
INDIVISIBLE_WORDS = {"indivisible", "unteilbar"}
DIVISIBLE_WORDS = {"", "divisible", "teilbar"}
BOOKS = Path(__file__).parent / "books"


def bundled_book(name: str) -> Book:
    """The paper's books (motivating, small, large) and the uneven book-40 to book-1000."""
    return read_offers(BOOKS / f"{name}.csv")


def read_offers(
    path: str | Path,
    options: ReadOptions = DEFAULTS,
    *,
    columns: Mapping[str, str] | None = None,
    default_reliability: float | None = None,
) -> Book:
    """Read an offer table or a bid list.

    `columns` gives the file's header for a field, such as {"volume": "OFFERED_CAPACITY_[MW]"}.
    `default_reliability` stands in where the file states none. Without an offer column, offers
    are named after their rows.
    """
    table = read_table(path, options)
    try:
        check_offer_count(len(table))
    except InputError as error:
        raise InputError(f"{path}: {error}, with --where COLUMN=VALUE") from None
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
    rows = zip(
        names,
        table.numbers(header["volume"], minimum=0, maximum=MAX_AMOUNT).tolist(),
        table.numbers(header["price"], minimum=0, maximum=MAX_AMOUNT).tolist(),
        _reliabilities(table, header.get("reliability"), default_reliability).tolist(),
        labels("provider"),
        [usual.get(source, source) for source in labels("source")],
        _indivisible(table, path, header).tolist(),
        strict=True,
    )
    try:
        return Book.of(Offer(*row) for row in rows)
    except OfferError as error:
        raise InputError(f"{table.place(error.row)}: {error}") from None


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
        if field not in FIELDS:
            raise InputError(f"an offer has no field {quoted(field)}; map {', '.join(FIELDS)}")
    header = {field: table.header(name) for field, name in columns.items()}
    for field in FIELDS:
        if field not in header and table.has(field):
            header[field] = table.header(field)
    others = [name for name in table.columns if name not in header.values()]
    for field in (field for field in FIELDS if field not in header):
        near = nearest(field, others)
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


def _reliabilities(table: Table, header: str | None, default: float | None) -> Floats:
    if header is None:
        return np.full(len(table), default, dtype=float)
    stated = table.probabilities(header, allow_missing=default is not None)
    return stated if default is None else np.where(np.isnan(stated), default, stated)


def _indivisible(table: Table, path: str | Path, header: Mapping[str, str]) -> Bools:
    """From a column of yes and no, or from the word "indivisible" in a column of notes."""
    if "indivisible" in header:
        words = [cell.casefold() for cell in table.text(header["indivisible"])]
        if not INDIVISIBLE_WORDS.union(DIVISIBLE_WORDS).issuperset(words):
            return np.asarray(table.booleans(header["indivisible"], allow_missing=True) == 1)
        return np.array([word in INDIVISIBLE_WORDS for word in words], dtype=np.bool_)
    for name in table.columns:
        if name and name not in header.values() and table.columns.count(name) == 1:
            marked = [cell.casefold() in INDIVISIBLE_WORDS for cell in table.text(name)]
            if any(marked):
                report(
                    f"{path}: {quoted(name)} marks {sum(marked)} of {len(table)} offers as "
                    "indivisible; each is bought whole or not at all"
                )
                return np.array(marked)
    return np.zeros(len(table), dtype=np.bool_)
