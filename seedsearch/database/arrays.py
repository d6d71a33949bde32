"""Files that each hold one bare array, written a piece at a time."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.mapping import map_array, release
from seedsearch.kernels import interrupts
from seedsearch.sequences.alphabet import PAD, Alphabet
from seedsearch.sequences.collection import MARGIN, Sequences, TaxidLists

BLOCK_BYTES = 8 << 20
"""Each block has a checksum of its own, so that threads can share the checking."""
SEQUENCE_ARRAYS = {
    "letters": "u1",
    "starts": "<i8",
    "headers": "u1",
    "header_starts": "<i8",
    "lowercase": "<i8",
}
TAXID_ARRAYS = {"taxids": "<u4", "taxid_starts": "<i8"}
"""Only of a collection that has taxa."""


def blocks(array: NDArray[Any]) -> list[slice]:
    step = BLOCK_BYTES // array.itemsize
    return [slice(first, first + step) for first in range(0, len(array), step)]


def checksum(array: NDArray[Any], start: int = 0) -> int:
    from zlib_ng.zlib_ng import crc32

    return crc32(array.data, start)


def as_sequences(alphabet: Alphabet, arrays: Mapping[str, NDArray[Any]]) -> Sequences:
    """From the arrays that have the names in SEQUENCE_ARRAYS and TAXID_ARRAYS."""
    letters, starts, headers, header_starts, lowercase = (arrays[name] for name in SEQUENCE_ARRAYS)
    taxa = TaxidLists(*(arrays[name] for name in TAXID_ARRAYS)) if "taxids" in arrays else None
    runs = lowercase.reshape(-1, 2)
    return Sequences(alphabet, letters, starts, headers, header_starts, runs, taxa=taxa)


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
        self._alphabet, self._create, self._files = alphabet, create, files
        self.arrays: dict[str, ArrayWriter] = {}
        self._add(SEQUENCE_ARRAYS)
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
        if sequences.taxa and "taxids" not in arrays:
            self._add(TAXID_ARRAYS)
            arrays["taxid_starts"].append(np.zeros(self.records + 1, np.int64))
        if "taxids" in arrays:
            taxa = sequences.taxa or sequences.no_taxa
            arrays["taxid_starts"].append(np.cumsum(taxa.counts) + arrays["taxids"].bytes // 4)
            arrays["taxids"].append(taxa.joined)
        self.records += len(sequences)
        self.letters += sequences.letter_count
        self.longest = max(self.longest, int(sequences.lengths.max()))

    def finish(self) -> None:
        self.arrays["letters"].append(np.full(MARGIN, PAD))

    def mapped(self) -> Sequences:
        arrays = {name: file.mapped() for name, file in self.arrays.items()}
        return as_sequences(self._alphabet, arrays)

    def _add(self, dtypes: dict[str, str]) -> None:
        for name, dtype in dtypes.items():
            self.arrays[name] = ArrayWriter(self._files.enter_context(self._create(name)), dtype)
