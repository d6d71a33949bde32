"""Recall as a mean over queries, with its interval."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_Z = 1.959964  # of a two-sided 95% interval
_T = (12.706, 4.303, 3.182, 2.776)  # for 1 to 4 degrees of freedom, where the series is poor


@dataclass(frozen=True)
class Recall:
    """The share of true pairs or alignments that a run found.

    `mean` is over the `queries` that have something to find, from `low` to `high` at 95%.
    `pooled` is `found` over `total`. With nothing to find, the shares are None.
    """

    mean: float | None
    low: float | None
    high: float | None
    found: int
    total: int
    queries: int

    @property
    def pooled(self) -> float | None:
        return self.found / self.total if self.total else None


def recall_of(queries: NDArray[np.integer], found: NDArray[np.bool_]) -> Recall:
    """From the query of each true pair or alignment, and whether it was found."""
    if not len(queries):
        return Recall(None, None, None, 0, 0, 0)
    mean, low, high = map(float, estimate(*tally(queries, found)))
    return Recall(mean, low, high, int(found.sum()), len(found), len(np.unique(queries)))


def tally(queries: NDArray[np.integer], found: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """How many were found, and how many there are, for each query that has any."""
    numbers = np.unique(queries, return_inverse=True)[1]
    return np.bincount(numbers, found).astype(float), np.bincount(numbers).astype(float)


def estimate(found: NDArray[Any], totals: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean recall and its 95% interval. The last axis of `found` runs over the queries.

    A query's pairs are found or missed together more often than chance would have it, so this is
    Wilson's interval for as many independent trials as would give the variance seen among the
    queries. They are never more than the pairs are worth, which keeps the interval open when
    nothing is missed.
    """
    shares, count = found / totals, len(totals)
    mean = shares.mean(axis=-1)
    if count == 1:
        return mean, np.zeros_like(mean), np.ones_like(mean)
    variance = shares.var(axis=-1, ddof=1) / count
    with np.errstate(divide="ignore", invalid="ignore"):
        trials = np.fmin(mean * (1 - mean) / variance, count**2 / (1 / totals).sum())
    pull = _student(count - 1) ** 2 / trials
    centre = (mean + pull / 2) / (1 + pull)
    half = np.sqrt(pull * mean * (1 - mean) + pull**2 / 4) / (1 + pull)
    return mean, np.clip(centre - half, 0, mean), np.clip(centre + half, mean, 1)


def _student(freedom: int) -> float:
    """The 97.5th percentile of Student's t, by Fisher's series."""
    if freedom <= len(_T):
        return _T[freedom - 1]
    first = (_Z**3 + _Z) / 4
    second = (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96
    third = (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384
    return _Z + first / freedom + second / freedom**2 + third / freedom**3


def share_text(share: float | None, digits: int = 4) -> str:
    """Never 1 for less than all."""
    if share is None:
        return "-"
    return f"{share if share == 1 else min(share, 1 - 10**-digits):.{digits}f}"
