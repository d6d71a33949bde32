"""Alignments that lie inside a better one on both sequences."""

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.kernels.records import Records, kernel_record

_FIELDS = kernel_record("PairExtent").names or ()


def nested(rows: Records, can_contain: NDArray[np.bool_] | None = None) -> NDArray[np.bool_]:
    """Which rows lie inside an earlier one. A pair's rows are together, best first."""
    flags = np.ones(len(rows), np.bool_) if can_contain is None else can_contain
    extents = np.column_stack(
        [flags if field == "can_contain" else rows[field] for field in _FIELDS]
    )
    return kernels.portable.find_nested(extents).view(np.bool_)
