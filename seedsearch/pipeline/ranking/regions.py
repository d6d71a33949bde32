"""The regions of a query: stretches that different targets may match, such as a contig's genes."""

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.kernels.records import Records, kernel_record, to_kernel

QUERY_RANGE = kernel_record("QueryRange")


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
