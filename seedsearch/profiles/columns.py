"""A multiple alignment in the columns of one query, which is what a profile is made from."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.sequences.alphabet import CODES, Codes

DELETED, OUTSIDE = CODES, CODES + 1
"""Cells without a letter: within the aligned part of a row, and before or after it."""
CELL_KINDS = CODES + 2
LONGEST_INSERTION = 10
"""A longer one counts as this long, or one extra domain would make its place free for any gap."""

_CELLS_AT_ONCE = 1 << 17


@dataclass(frozen=True, eq=False)
class QueryColumns:
    """Aligned rows, with a column for each letter of the query, which is the first row.

    `cells` has a letter's code, DELETED or OUTSIDE. `insertions` counts the letters that a row has
    between a column and the next.
    """

    cells: Codes
    insertions: NDArray[np.uint8]

    @classmethod
    def of_query(cls, query: Codes) -> Self:
        return cls(query[None, :], np.zeros((1, len(query)), np.uint8))

    @classmethod
    def stack(cls, parts: list[Self]) -> Self:
        cells = np.concatenate([part.cells for part in parts])
        return cls(cells, np.concatenate([part.insertions for part in parts]))


def row_blocks(rows: int, columns: int) -> list[slice]:
    """A few rows at a time, as arithmetic on a cell takes many times its memory."""
    step = max(_CELLS_AT_ONCE // columns, 1)
    return [slice(first, first + step) for first in range(0, rows, step)]
