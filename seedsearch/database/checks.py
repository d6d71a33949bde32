"""The checksums of a stored database's arrays, which are tested as the arrays are read."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seedsearch.database.arrays import SEQUENCE_ARRAYS, TAXID_ARRAYS, blocks, checksum
from seedsearch.database.manifest import FRAMES, damaged, file_name
from seedsearch.database.mapping import release
from seedsearch.sequences.alphabet import CODES
from seedsearch.sequences.collection import MARGIN, SPACER, spans
from seedsearch.sequences.reader import LONGEST_SEQUENCE

Piece = tuple[str, int]
"""An array's name, and the number of one of the blocks that have a checksum."""

VALUES_OF = {"starts": "letters", "header_starts": "headers", "taxid_starts": "taxids"}
"""The array into which each array of positions points."""


class Checks:
    """Knows which pieces of the arrays have passed. Threads may share it."""

    def __init__(
        self, folder: str, arrays: dict[str, NDArray[Any]], sums: dict[str, list[int]]
    ) -> None:
        self._folder, self._arrays, self._sums = folder, arrays, sums
        self._blocks = {name: blocks(array) for name, array in arrays.items()}
        if any(len(sums[name]) != len(own) for name, own in self._blocks.items()):
            raise ValueError
        self._passed: set[Piece] = set()
        self.releases = True

    def due(self, name: str, starts: ArrayLike = 0, ends: ArrayLike | None = None) -> list[Piece]:
        """The pieces with any of these ranges of an array, or with all of it, yet to be tested."""
        if not self._blocks.get(name):
            return []
        step, last = self._blocks[name][0].stop, len(self._blocks[name]) - 1
        ends = len(self._arrays[name]) if ends is None else ends
        low, high = (np.clip(np.atleast_1d(at) // step, 0, last) for at in (starts, ends))
        touched = np.flatnonzero(np.bincount(spans(low, np.maximum(high - low + 1, 0))))
        return [(name, k) for k in touched.tolist() if (name, k) not in self._passed]

    def due_for_records(self, table: str, firsts: ArrayLike, ends: ArrayLike) -> list[Piece]:
        """Tests the positions of these ranges of records, and gives the pieces of their values."""
        if table not in self._arrays:
            return []
        self.test_all(self.due(table, firsts, ends))
        prefix, positions = FRAMES * table.startswith(FRAMES), self._arrays[table]
        values = prefix + VALUES_OF[table.removeprefix(prefix)]
        low, high = (positions[np.asarray(at)] for at in (firsts, ends))
        return self.due(values, low - MARGIN, high + MARGIN)

    def test_all(self, pieces: Iterable[Piece]) -> None:
        for piece in pieces:
            self.test(piece)

    def test(self, piece: Piece) -> None:
        name, number = piece
        array, block = self._arrays[name], self._blocks[name][number]
        with_next = array[block.start : block.stop + 1]
        if checksum(array[block]) != self._sums[name][number]:
            raise damaged(self._folder, f"{file_name(name)} does not match its checksum")
        if not self._is_sound(name, with_next):
            raise damaged(self._folder, f"{file_name(name)} has impossible values")
        if self.releases:
            release(with_next)
        self._passed.add(piece)

    def _is_sound(self, name: str, values: NDArray[Any]) -> bool:
        """Whether kernels are safe with these values, even if the checksums were forged."""
        prefix = FRAMES * name.startswith(FRAMES)
        if (name := name.removeprefix(prefix)) not in SEQUENCE_ARRAYS | TAXID_ARRAYS:
            return True
        if name == "letters":
            return bool(values.max() < CODES)
        if name == "lowercase":
            return bool((values[1:] >= values[:-1]).all())
        if name not in VALUES_OF:
            return True
        gap, margin = (SPACER, MARGIN) if name == "starts" else (0, 0)
        steps, size = np.diff(values), len(self._arrays[prefix + VALUES_OF[name]])
        inside = margin <= values[0] and values[-1] <= size - margin
        return bool(inside and ((steps >= gap) & (steps <= LONGEST_SEQUENCE + gap)).all())
