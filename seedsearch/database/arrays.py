"""Files that each hold one bare array, written a piece at a time."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from zlib_ng.zlib_ng import crc32

from seedsearch.database.paging import map_array, release
from seedsearch.kernels import interrupts
from seedsearch.sequences.alphabet import PAD, Alphabet
from seedsearch.sequences.collection import MARGIN, Sequences

BLOCK_BYTES = 8 << 20
"""Each block has a checksum of its own, so that threads can share the checking."""
SEQUENCE_ARRAYS = {
    "letters": "u1",
    "starts": "<i8",
    "headers": "u1",
    "header_starts": "<i8",
    "lowercase": "<i8",
}


def blocks(array: NDArray[Any]) -> list[slice]:
    step = BLOCK_BYTES // array.itemsize
    return [slice(first, first + step) for first in range(0, len(array), step)]


def checksum(array: NDArray[Any], start: int = 0) -> int:
    return crc32(array.data, start)


def as_sequences(alphabet: Alphabet, array: Callable[[str], NDArray[Any]]) -> Sequences:
    """From the arrays that have the names in SEQUENCE_ARRAYS."""
    letters, starts, headers, header_starts, lowercase = map(array, SEQUENCE_ARRAYS)
    return Sequences(alphabet, letters, starts, headers, header_starts, lowercase.reshape(-1, 2))


class ArrayWriter:
    """A file of one array that is being written, and the checksums of its blocks."""

    def __init__(self, file: IO[bytes], dtype: str) -> None:
        self._file, self._dtype = file, dtype
        self.bytes = 0
        self.checksums: list[int] = []

    def append(self, values: NDArray[Any]) -> None:
        rest = np.ascontiguousarray(values, self._dtype).reshape(-1).view(np.uint8)
        while len(rest):
            if self.bytes % BLOCK_BYTES == 0:
                self.checksums.append(0)
            piece, rest = np.split(rest, [BLOCK_BYTES - self.bytes % BLOCK_BYTES])
            self._file.write(piece.data)
            self.checksums[-1] = checksum(piece, self.checksums[-1])
            self.bytes += len(piece)
            release(piece)
            interrupts.check()

    def mapped(self) -> NDArray[Any]:
        self._file.flush()
        return map_array(self._file.fileno(), self._dtype)


class SequenceWriter:
    """A collection that is being written. `create` opens a file by name, and `files` closes it."""

    def __init__(
        self, alphabet: Alphabet, create: Callable[[str], IO[bytes]], files: ExitStack
    ) -> None:
        self._alphabet = alphabet
        self.arrays = {
            name: ArrayWriter(files.enter_context(create(name)), dtype)
            for name, dtype in SEQUENCE_ARRAYS.items()
        }
        self.records = self.letters = self.longest = 0
        self.arrays["letters"].append(np.full(MARGIN, PAD))
        self.arrays["starts"].append(np.array([MARGIN]))
        self.arrays["header_starts"].append(np.array([0]))

    @property
    def bytes(self) -> int:
        return sum(array.bytes for array in self.arrays.values())

    def append(self, sequences: Sequences) -> None:
        arrays = self.arrays
        shift = arrays["letters"].bytes - MARGIN
        arrays["starts"].append(sequences.starts[1:] + shift)
        arrays["lowercase"].append(sequences.lowercase + shift)
        arrays["letters"].append(sequences.letters[MARGIN : sequences.starts[-1]])
        arrays["header_starts"].append(sequences.header_starts[1:] + arrays["headers"].bytes)
        arrays["headers"].append(sequences.headers)
        self.records += len(sequences)
        self.letters += sequences.letter_count
        self.longest = max(self.longest, int(sequences.lengths.max()))

    def finish(self) -> None:
        self.arrays["letters"].append(np.full(MARGIN, PAD))

    def mapped(self) -> Sequences:
        return as_sequences(self._alphabet, lambda name: self.arrays[name].mapped())
