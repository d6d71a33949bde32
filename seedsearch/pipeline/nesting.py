"""Alignments that lie inside a better one on both sequences."""

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.kernels.records import Records

# With a flag after them, these mirror Extent in kernels/core/boxes.hpp.
_EXTENT = ("query", "target", "query_start", "query_end", "target_start", "target_end")


def nested(rows: Records, can_contain: NDArray[np.bool_] | None = None) -> NDArray[np.bool_]:
    """Which rows lie inside an earlier one. A pair's rows are together, best first."""
    flags = np.ones(len(rows), np.bool_) if can_contain is None else can_contain
    extents = np.column_stack([*(rows[field] for field in _EXTENT), flags])
    return kernels.portable.find_nested(extents).view(np.bool_)
