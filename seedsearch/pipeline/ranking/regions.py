"""The regions of a query: stretches that different targets may match, such as a contig's genes."""

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.kernels.records import Records, kernel_record, to_kernel
from seedsearch.pipeline.batch import Notice
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import short_id

QUERY_RANGE = kernel_record("QueryRange")
_RANGE = ("query", "query_start", "query_end")


def covered(
    rows: Records, owners: NDArray[np.integer], least: int, *, whole: bool = False
) -> NDArray[np.bool_]:
    """Whether earlier rows of `least` other owners each cover half of a row's range, or all of it.

    A query's rows are together. One whose owner is negative covers no other.
    """
    ranges = np.empty(len(rows), QUERY_RANGE)
    ranges["query"], ranges["owner"] = rows["query"], owners
    ranges["start"], ranges["end"] = rows["query_start"], rows["query_end"]
    return kernels.portable.find_covered(to_kernel(ranges), least, whole).view(np.bool_)


def outside(rows: Records, others: Records) -> NDArray[np.bool_]:
    """Which rows have half of their query range in none of the others."""
    both = np.empty(len(others) + len(rows), [(name, np.int32) for name in _RANGE])
    for name in _RANGE:
        both[name] = np.append(others[name], rows[name])
    order = np.argsort(both["query"], kind="stable")
    inside = np.empty(len(both), np.bool_)
    inside[order] = covered(both[order], np.where(order < len(others), 0, -1), 1)
    return ~inside[len(others) :]


def hidden_region(queries: Sequences, query: int) -> Notice:
    return "hidden region", (
        f"--max-hits hides a region of query {short_id(queries.header(query))} that has hits; "
        "--per-region N in its place keeps the best N targets for each region"
    )
