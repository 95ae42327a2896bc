"""Delivery probabilities by routes that share nothing with the convolution."""

import itertools

import numpy as np
import pandas as pd
from scipy.stats import multivariate_normal, norm

from reservesim.clearing import Book, Dependence


def book_of(volume, price, reliability, provider=None, sources=None, indivisible=None):
    count = len(volume)
    provider = np.arange(count) if provider is None else np.asarray(provider, np.int64)
    providers = int(provider.max(initial=-1)) + 1
    return Book(
        tuple(f"offer {row}" for row in range(count)),
        *(
            np.array(np.broadcast_to(column, count), float)
            for column in (volume, price, reliability)
        ),
        provider,
        tuple(f"provider {index:03}" for index in range(providers)),
        tuple(sources or [None] * providers),
        indivisible,
    )


def random_book(rng, count, providers=None):
    providers = providers or count
    return book_of(
        rng.uniform(5, 60, count),
        rng.uniform(5, 40, count),
        rng.choice([0.6, 0.8, 0.9, 0.95, 0.98, 0.995], count),
        rng.permutation(np.arange(count) % providers),
        [("wind", "solar", None)[index % 3] for index in range(providers)],
    )


def given(book, matrix):
    return Dependence.from_matrix(pd.DataFrame(matrix, book.providers, book.providers))


def by_source(book, within, across=0.0):
    """The matrix with `within[source]` inside a source and `across` between those sources."""
    level = np.array([within.get(source, np.nan) for source in book.sources])
    same = np.equal.outer(np.array(book.sources, object), np.array(book.sources, object))
    matrix = np.nan_to_num(np.where(same, level[:, None], across + 0 * np.outer(level, level)))
    np.fill_diagonal(matrix, 1.0)
    return matrix


def unstructured(rng, providers):
    loadings = rng.normal(0.5, 1, (providers, 3))
    covariance = loadings @ loadings.T + np.eye(providers)
    scale = np.sqrt(np.diag(covariance))
    return covariance / np.outer(scale, scale)


def outcomes(book, matrix=None):
    """Which offers are available, and the probability, for each box of the providers' U."""
    edges = [
        np.unique([0, 1, *book.reliability[book.provider == i]]) for i in range(len(book.providers))
    ]
    low = np.array(list(itertools.product(*(own[:-1] for own in edges))))
    high = np.array(list(itertools.product(*(own[1:] for own in edges))))
    mass = (high - low).prod(axis=1)
    if matrix is not None:
        normal = multivariate_normal(cov=matrix, seed=0)
        low_z, high_z = norm.ppf(low).clip(-9, 9), norm.ppf(high).clip(-9, 9)
        mass = np.array([normal.cdf(b, lower_limit=a) for a, b in zip(low_z, high_z, strict=True)])
    return high[:, book.provider] <= book.reliability, mass


def enumerated(book, awarded, volume_mw, matrix=None):
    available, mass = outcomes(book, matrix)
    return mass @ (available @ awarded >= volume_mw * (1 - 1e-9))


def sampled_shortfall(book, awarded, volume_mw, matrix=None, draws=100_000):
    """The share of draws that fall short, and its standard error."""
    rows = np.flatnonzero(awarded)
    used, column = np.unique(book.provider[rows], return_inverse=True)
    latent = np.random.default_rng(7).standard_normal((draws, len(used)))
    if matrix is not None:
        values, vectors = np.linalg.eigh(matrix[np.ix_(used, used)])
        latent = latent @ (vectors * np.sqrt(values.clip(0))).T
    delivered = (latent[:, column] <= norm.ppf(book.reliability[rows])) @ awarded[rows]
    share = (delivered < volume_mw * (1 - 1e-9)).mean()
    return share, np.sqrt(max(share, 1 / draws) / draws)
