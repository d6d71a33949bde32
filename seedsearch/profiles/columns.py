"""A multiple alignment in the columns of one query, which is what a profile is made from."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.frozen import frozen
from seedsearch.sequences.alphabet import CODES, Codes

DELETED, OUTSIDE = CODES, CODES + 1
"""Cells without a letter: within the aligned part of a row, and before or after it."""
CELL_KINDS = CODES + 2
LONGEST_INSERTION = 10
"""A longer one counts as this long, or one extra domain would make its place free for any gap."""

_CELLS_AT_ONCE = 1 << 17
_SHORTEST_DOMAIN = 20  # columns; a shorter stretch is seldom found on its own


@frozen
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


def lacked_columns(
    is_gap: NDArray[np.bool_], counts: NDArray[np.int32], rows: int
) -> NDArray[np.intp]:
    """The family's columns in which a row has gaps, if it lacks a domain's worth or a quarter.

    `counts` has each kind of cell in each column, of the other `rows`. A column is the family's if
    most rows that span it have a letter there, and so do a third of all and, if possible, two.
    """
    letters = counts[:, :CODES].sum(axis=1)
    family = np.flatnonzero(
        (letters > counts[:, DELETED]) & (letters >= max(rows / 3, min(rows, 2)))
    )
    lacked = is_gap[family]
    longest = np.diff(np.flatnonzero(~lacked), prepend=-1, append=len(lacked)).max() - 1
    is_fragment = longest >= _SHORTEST_DOMAIN or 4 * lacked.sum() >= len(lacked)
    return np.asarray(family[lacked & is_fragment])
