"""Offers lined up for convolution: by group, by provider, and the most reliable first."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..offers import Book, Floats, Ints
from .factors import Factors


@dataclass(frozen=True, eq=False)
class Tranches:
    """The i-th provider holds tranches first[i] to first[i + 1] − 1, and likewise the g-th group
    holds providers groups[g] to groups[g + 1] − 1. Group 0, which may be empty, is independent.

    `rows`, `provider` and `loading` give each tranche's row and provider in the book, and its a_i.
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
    rows = np.flatnonzero((volume > 0) & (book.reliability > 0))
    provider = book.provider[rows]
    group = factors.group[provider]
    if group.any():
        # A provider alone in its group shares its factor with nobody.
        members = np.bincount(factors.group[np.unique(provider)], minlength=len(factors.link))
        linked = (factors.link != 0) & (members > 0)
        shared = (members > 1) | (linked & (linked.sum() > 1))
        group = np.where(shared[group], group, 0)
    rank = _ranks(book.providers)[provider]
    keys = np.array([-volume[rows], book.price[rows], -book.reliability[rows], rank, group])
    order = np.lexsort(keys)
    if (keys[:, order[1:]] == keys[:, order[:-1]]).all(axis=0).any():
        order = np.lexsort((_ranks(book.offers)[rows], *keys))
    rows, provider, group = rows[order], provider[order], group[order]
    first = _changes(provider, -1)
    groups = _changes(group[first], 0)
    link = np.concatenate([[0.0], factors.link[group[first][groups]]])
    return Tranches(
        rows,
        provider,
        book.reliability[rows],
        np.where(group > 0, factors.loading[provider], 0.0),
        np.concatenate([first, [len(rows)]]),
        np.concatenate([[0], groups, [len(first)]]),
        link if np.count_nonzero(link) > 1 else np.zeros(len(link)),
    )


def _changes(labels: Ints, before: int) -> Ints:
    return np.flatnonzero(labels != np.concatenate([[before], labels])[:-1])


@lru_cache(maxsize=4)
def _ranks(names: tuple[str, ...]) -> Ints:
    return np.argsort(np.argsort(np.array(names, dtype=str), kind="stable"))
