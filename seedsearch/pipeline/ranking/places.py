"""--long-reads: the best hits at each place of a query, without aligning all their relatives.

Before it is aligned, each window has a core, the stretch of the query that its chains cover, and a
ceiling on its bits. A hit counts for no more than that ceiling, and only within that core. It is
outshone if better hits count on every part of it. So an outshone hit adds to no place's best, and
it is all the same whether it is dropped at the end or never aligned: the order of the work does not
show in the output.
"""

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records
from seedsearch.pipeline.plan import Limits
from seedsearch.pipeline.ranking.regions import covered
from seedsearch.pipeline.records import places

CORE = np.dtype(
    [("query", np.int32), ("core_start", np.int32), ("core_end", np.int32), ("rank_key", float)]
)
"""Rows of HIT have these fields too. The key is the bits that count, negated."""
Flags = NDArray[np.bool_]

_BIN_BITS = 5


class BestByPlace:
    """The best rank key so far at each place of some queries."""

    def __init__(self, lengths: NDArray[np.integer]) -> None:
        self._firsts = np.cumsum(np.append(0, (lengths >> _BIN_BITS) + 1))
        self._keys = np.full(self._firsts[-1], np.inf)

    def add(self, cores: Records) -> None:
        bins, counts = self._bins(cores)
        np.minimum.at(self._keys, bins, np.repeat(cores["rank_key"], counts))

    def outshine(self, cores: Records, share: float) -> Flags:
        """Whether each has less than this share of the best bits, all along."""
        bins, counts = self._bins(cores)
        worst = np.maximum.reduceat(self._keys[bins], np.cumsum(counts) - counts)
        outshone: Flags = (worst < 0) & (cores["rank_key"] > share * np.minimum(worst, 0))
        return outshone

    def _bins(self, cores: Records) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        firsts = cores["core_start"].astype(np.int64) >> _BIN_BITS
        counts = (cores["core_end"] - 1 >> _BIN_BITS) + 1 - firsts
        return np.repeat(self._firsts[cores["query"]] + firsts, counts) + places(counts), counts


def share_that_counts(limits: Limits) -> float:
    assert limits.top is not None
    return 1 if limits.per_region == 1 else 1 - limits.top / 100


def outshone_among(cores: Records, share: float) -> Flags:
    lengths = np.zeros(cores["query"].max(initial=0) + 1, np.int32)
    np.maximum.at(lengths, cores["query"], cores["core_end"])
    best = BestByPlace(lengths)
    best.add(cores)
    return best.outshine(cores, share)


def within_top_of_region(rows: Records, percent: float) -> Flags:
    """Whether each row of HIT is within so much of the bits of all that cover half of its range."""
    # Each row comes twice: with its own bits to be covered, and with the share of them to cover.
    bits = np.concatenate(
        [rows["bitscore"], rows["bitscore"] - np.abs(rows["bitscore"]) * percent / 100]
    )
    order = np.lexsort((-bits, np.tile(rows["query"], 2)))
    own = order < len(rows)
    within = np.empty(len(rows), np.bool_)
    within[order[own]] = ~covered(rows.take(order, mode="wrap"), -own.astype(np.int32), 1)[own]
    return within
