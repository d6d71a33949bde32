"""--long-reads: the best hits at each place of a query, without aligning all their relatives.

Before it is aligned, each window has a core, the stretch of the query that its chains cover, and a
ceiling on its bits. A hit counts for no more than that ceiling, and only within that core. It is
outshone if better hits count on every part of it. So an outshone hit adds to no place's best, and
it is all the same whether it is dropped at the end or never aligned: the order of the work does not
show in the output.

Only targets of one class of sizes outshine one another. A longer one may be a fusion of two genes,
and give way in the end to a better hit of just one of them.
"""

import numpy as np
from numpy.typing import NDArray

from seedsearch.hits import hit_starts
from seedsearch.kernels.records import Records
from seedsearch.pipeline.plan import Limits
from seedsearch.pipeline.ranking.regions import covered
from seedsearch.pipeline.records import places

CORE = np.dtype(
    [
        ("rank_key", np.float64),
        ("query", np.int32),
        ("core_start", np.int32),
        ("core_end", np.int32),
        ("target_length", np.int32),
    ],
    align=True,
)
"""Rows of HIT have these fields too. The key is the bits that count, negated."""
Flags = NDArray[np.bool_]

_BIN_BITS = 5
_CLASS_EDGES = 64 << np.arange(7)  # residues


class BestByPlace:
    """The best rank key so far at each place of some queries."""

    def __init__(self, lengths: NDArray[np.integer]) -> None:
        self._firsts = np.cumsum(np.append(0, (lengths >> _BIN_BITS) + 1))
        self._keys = np.full((len(_CLASS_EDGES) + 1) * self._firsts[-1], np.inf)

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
        classes = _CLASS_EDGES.searchsorted(cores["target_length"])
        firsts += self._firsts[cores["query"]] + classes * self._firsts[-1]
        return np.repeat(firsts, counts) + places(counts), counts


def share_that_counts(limits: Limits) -> float:
    assert limits.top is not None
    return 1 if limits.per_region == 1 else 1 - limits.top / 100


def outshone_among(cores: Records, share: float) -> Flags:
    lengths = np.zeros(cores["query"].max(initial=0) + 1, np.int32)
    np.maximum.at(lengths, cores["query"], cores["core_end"])
    best = BestByPlace(lengths)
    best.add(cores)
    return best.outshine(cores, share)


def best_of_regions(rows: Records, ids: NDArray[np.integer], limits: Limits) -> Flags:
    """Which rows of HIT stand under `top` and `per_region`, by their bits and then their `ids`.

    Only a row that stands covers others. So where a fusion of two genes loses to a better hit of
    one of them, the other gene keeps its own. A target has one row at a place.
    """
    assert limits.top is not None
    count, bits = len(rows), rows["bitscore"]
    best_first = np.lexsort((rows["query_start"], ids, -bits, rows["query"]))
    by_pair = np.lexsort((rows["query_start"], -bits, ids, rows["query"]))
    pairs = rows.take(by_pair)
    firsts = hit_starts(pairs)
    pairs["query"] = firsts.searchsorted(np.arange(count), "right") - 1
    origins = np.minimum.reduceat(pairs["query_start"], firsts)[pairs["query"]]
    pairs["query_start"] -= origins  # `covered` files each query's ranges from its start
    pairs["query_end"] -= origins
    # For `top` a row comes twice: with its bits to be covered, and with a share of them to cover.
    both = np.lexsort(
        (-np.append(bits, bits - np.abs(bits) * limits.top / 100), np.tile(rows["query"], 2))
    )
    ranked, twice, own = rows.take(best_first), rows.take(both, mode="wrap"), both < count
    stand = np.ones(count, np.bool_)
    while True:  # each turn settles at least the best row that was still in doubt
        left = np.empty(count, np.bool_)
        left[both[own]] = ~covered(twice, np.where(~own & stand[both % count], 0, -1), 1)[own]
        left[by_pair] &= ~covered(pairs, np.where(stand[by_pair], np.arange(count), -1), 1)
        if limits.per_region:
            owners = np.where(stand, ids, -1)[best_first]
            left[best_first] &= ~covered(ranked, owners, limits.per_region)
        if np.array_equal(left, stand):
            return stand
        stand = left
