"""Offers lined up for convolution: by group, by provider, and the most reliable first."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..offers import Book, Floats, Ints
from .factors import Factors

CERTAIN = 5.0  # the threshold that R = 1 has under a margin: a failure in 3 million


@dataclass(frozen=True, eq=False)
class Tranches:
    """The i-th provider holds tranches first[i] to first[i + 1] − 1, and likewise the g-th group
    holds providers groups[g] to groups[g + 1] − 1. Group 0, which may be empty, is independent.

    `rows`, `provider` and `loading` give each tranche's row and provider in the book, and its a_i.
    Providers that move as one stand here as one provider.
    """

    rows: Ints
    provider: Ints
    reliability: Floats
    loading: Floats
    first: Ints
    groups: Ints
    link: Floats

    @property
    def outcomes(self) -> int:
        return math.prod((np.diff(self.first) + 1).tolist())

    def of_group(self, g: int) -> slice:
        return slice(self.first[self.groups[g]], self.first[self.groups[g + 1]])


def line_up(book: Book, volume: Floats, factors: Factors) -> Tranches:
    """The offers that can deliver some of `volume`, in an order that ignores the book's."""
    rows = book.by_name[((volume > 0) & (book.reliability > 0))[book.by_name]]
    provider = factors.units[book.provider[rows]]
    group, link = factors.group[provider], factors.link
    if len(link) > 1:
        # A provider alone in its group shares its factor with nobody.
        present = np.bincount(provider, minlength=len(factors.group)) > 0
        members = np.bincount(factors.group[present], minlength=len(link))
        link = link * (members > 0)
        link = link * (np.count_nonzero(link) > 1)
        group = group * ((members > 1) | (link != 0))[group]
    # A provider stands where the first of its offers' names does, so that ties follow those alone.
    earliest = np.full(len(factors.group), len(rows))
    np.minimum.at(earliest, provider, np.arange(len(rows)))
    keys = -volume[rows], book.price[rows], -book.reliability[rows], earliest[provider], group
    order = np.lexsort(keys)
    rows, provider, group = rows[order], provider[order], group[order]
    first = _changes(provider, -1)
    groups = _changes(group[first], 0)
    reliability = book.reliability[rows]
    if factors.margin:
        # A margin doubts claims of certainty too.
        reliability = ndtr(np.minimum(ndtri(reliability), CERTAIN) - factors.margin)
    return Tranches(
        rows,
        provider,
        reliability,
        factors.loading[provider] * (group > 0),
        np.concatenate([first, [len(rows)]]),
        np.concatenate([[0], groups, [len(first)]]),
        np.concatenate([[0.0], link[group[first[groups]]]]),
    )


def _changes(labels: Ints, before: int) -> Ints:
    return (labels != np.concatenate([[before], labels])[:-1]).nonzero()[0]
