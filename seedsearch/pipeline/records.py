"""What the heuristic stages hand one another. kernels/core/records.hpp has the fields."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels import portable
from seedsearch.kernels.records import Records, kernel_record

LOOKUP, FRAGMENT, SEGMENT, ANCHOR = map(kernel_record, ("Lookup", "Fragment", "Segment", "Anchor"))


def pair_keys(rows: Records) -> NDArray[np.int64]:
    """One number for each row's query and target, which sorts as they do."""
    keys: NDArray[np.int64] = rows["query"].astype(np.int64) << 32 | rows["target"]
    return keys


def order_by(groups: NDArray[np.integer], *keys: NDArray[Any]) -> NDArray[np.int64]:
    """As `np.lexsort` of these in reverse, and several times as fast. No group is negative."""
    table = np.empty((len(groups), len(keys)))
    for column, key in enumerate(keys):
        table[:, column] = key
    return portable.order_in_groups(groups.astype(np.int64), table)


def run_starts(keys: NDArray[np.integer]) -> NDArray[np.intp]:
    """Where each run of equal keys begins."""
    is_first = np.ones(len(keys), np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    return np.flatnonzero(is_first)


def places(counts: NDArray[np.integer]) -> NDArray[np.int64]:
    """0 to count - 1, for each count in turn."""
    numbers: NDArray[np.int64] = np.arange(counts.sum()) - np.repeat(
        counts.cumsum() - counts, counts
    )
    return numbers


def places_in_runs(keys: NDArray[np.integer]) -> NDArray[np.int64]:
    """Each key's place in its run of equal keys."""
    return places(np.diff(run_starts(keys), append=len(keys)))
