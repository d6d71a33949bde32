"""How many of each query's N best targets a run reports as its own first N."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records
from seedsearch.pipeline.records import pair_keys, places_in_runs
from seedsearch.sensitivity.recall import Recall, recall_of
from seedsearch.sensitivity.truth import Flags, Truth


@dataclass(frozen=True, eq=False)
class TopHits:
    """`missed` tells which true pairs are among the N best and have nothing in their place."""

    recall: Recall
    missed: Flags

    @classmethod
    def of(cls, truth: Truth, reported: Records, count: int) -> Self:
        """Another target is as good as one of the N best if it scores as much as the least."""
        queries = truth.pairs["query"]
        is_top = places_in_runs(queries) < count
        scores = np.zeros(len(queries), np.int64)
        np.maximum.at(scores, truth.pair_of, truth.table.rows["score"])
        least = np.full(len(truth.table.queries), scores.max(initial=0))
        np.minimum.at(least, queries[is_top], scores[is_top])

        listed = np.isin(pair_keys(truth.pairs), _first_pairs(reported, count))
        as_good = listed & ~is_top & (scores >= least[queries])
        substitutes = np.bincount(queries[as_good], minlength=len(least))
        absent = np.flatnonzero(is_top & ~listed)
        absent = absent[np.lexsort((-absent, scores[absent], queries[absent]))]
        missed = np.zeros(len(queries), np.bool_)
        missed[absent] = places_in_runs(queries[absent]) >= substitutes[queries[absent]]
        return cls(recall_of(queries[is_top], ~missed[is_top]), missed)


def _first_pairs(rows: Records, count: int) -> NDArray[np.int64]:
    """The keys of each query's first targets, in the order of the rows."""
    keys, firsts = np.unique(pair_keys(rows), return_index=True)
    queries = rows["query"][firsts]
    order = np.lexsort((firsts, queries))
    return keys[order][places_in_runs(queries[order]) < count]
