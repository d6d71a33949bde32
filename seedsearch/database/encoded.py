"""What the readers of BLAST's and DIAMOND's databases share."""

import os
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.sequences.alphabet import INVALID, PROTEIN, Alphabet, Codes
from seedsearch.sequences.collection import Sequences, TaxidLists
from seedsearch.sequences.messages import printable
from seedsearch.sequences.reader import LONGEST_HEADER, LONGEST_SEQUENCE, as_utf8, warn_of_dropped
from seedsearch.taxonomy.tree import Taxonomy

Ordinals = NDArray[np.int64]
"""Records' numbers in their database, ascending. They count the records that are left out too."""

_RECORDS_AT_ONCE = 1 << 13
_BYTES_AT_ONCE = 1 << 20
_READ_THROUGH = 1 << 10  # a gap of fewer bytes costs less to read than to skip
_LEAST_CHUNK_OF_HEADERS = 1 << 20
_FINGERPRINTED = 1 << 18


class Slices(NamedTuple):
    """What was read from a file, and where each record's part of it lies."""

    values: NDArray[Any]
    starts: NDArray[np.int64]
    ends: NDArray[np.int64]

    @classmethod
    def none(cls, dtype: DTypeLike) -> "Slices":
        return cls(np.empty(0, dtype), np.empty(0, np.int64), np.empty(0, np.int64))


class DatabaseFile:
    """One file of a database. It is open only while it is read, as a database may have hundreds."""

    def __init__(self, path: str) -> None:
        self.name, self.path = printable(path), os.path.abspath(path)
        with self._opened() as descriptor:
            status = os.fstat(descriptor)
        self.size, self._changed = status.st_size, status.st_mtime_ns

    def damaged(self, fault: str) -> InputError:
        return InputError(
            f"{self.name}: this file is damaged: {fault}; copy the database again, or make it anew"
        )

    def require(self, size: int) -> None:
        if size > self.size:
            raise self.damaged(f"it is truncated, with {self.size:,} bytes for {size:,} or more")

    def read(self, start: int, size: int) -> bytes:
        self.require(start + size)
        return self._read([start], [start + size]).tobytes()

    def slices(self, starts: NDArray[np.int64], ends: NDArray[np.int64]) -> Slices:
        """The bytes from each start to its end. Both ascend."""
        self.require(int(ends[-1]))
        is_first = np.ones(len(starts) + 1, np.bool_)
        is_first[1:-1] = starts[1:] - ends[:-1] > _READ_THROUGH
        read_starts, read_ends = starts[is_first[:-1]], ends[is_first[1:]]
        shifts = (read_ends - np.cumsum(read_ends - read_starts))[np.cumsum(is_first[:-1]) - 1]
        values = self._read(read_starts.tolist(), read_ends.tolist())
        return Slices(values, starts - shifts, ends - shifts)

    def entries(
        self, start: int, dtype: DTypeLike, numbers: Ordinals
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """These entries of the table at `start`, and the entry after each."""
        size = np.dtype(dtype).itemsize
        values, starts, _ = self.slices(start + size * numbers, start + size * (numbers + 2))
        table, rows = values.view(dtype), starts // size
        return table[rows], table[rows + 1]

    def check_order(self, *offsets: NDArray[np.int64]) -> None:
        """Each record's offsets, as this file lists them, must follow the last record's."""
        if (np.diff(np.column_stack(offsets).ravel(), prepend=0) < 0).any():
            raise self.damaged("its records' positions are out of order")

    def _read(self, starts: list[int], ends: list[int]) -> NDArray[np.uint8]:
        values = np.empty(sum(ends) - sum(starts), np.uint8)
        rest = values.data
        with self._opened() as descriptor:
            status = os.fstat(descriptor)
            is_same = (status.st_size, status.st_mtime_ns) == (self.size, self._changed)
            for start, end in zip(starts, ends, strict=True):
                while is_same and start < end:
                    count = os.preadv(descriptor, [rest[: end - start]], start)
                    start, rest, is_same = start + count, rest[count:], count > 0
        if not is_same:
            raise InputError(f"{self.name}: this file has changed since it was opened; start again")
        return values

    @contextmanager
    def _opened(self) -> Iterator[int]:
        try:
            descriptor = os.open(self.path, os.O_RDONLY | os.O_NONBLOCK)  # a pipe must not block
            try:
                yield descriptor
            finally:
                os.close(descriptor)
        except FileNotFoundError:
            raise InputError(
                f"{self.name}: this file of the database is missing; copy the database again"
            ) from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}") from None


class EncodedDatabase(ABC):
    """A database in another program's format, any of whose records can be decoded at any time.

    A record comes out as its FASTA would be read: without gaps, and without a last `*` unless
    `keep_final_stop` is set. `ordinals` counts all that are stored, and `codes` is the Decoder's.
    """

    name: str
    paths: tuple[str, ...]
    alphabet: Alphabet
    ordinals: int
    codes: Codes
    keep_final_stop = False

    @abstractmethod
    def _decode(
        self, decoder: portable.Decoder, ordinals: Ordinals | None = None
    ) -> Iterator[None]:
        """Decodes these records, or all, and pauses after each megabyte or so."""

    def chunks(self, letters: int) -> Iterator[Sequences]:
        return (chunk for chunk, _ in self.numbered_chunks(letters))

    def numbered_chunks(self, letters: int) -> Iterator[tuple[Sequences, Ordinals]]:
        decoder = self._new_decoder()
        header_bytes = max(letters, _LEAST_CHUNK_OF_HEADERS)
        for _ in self._decode(decoder):
            if decoder.letters >= max(letters, 1) or decoder.header_bytes >= header_bytes:
                yield self._take(decoder)
        warn_of_dropped(decoder, self.name)
        if decoder.letters:
            yield self._take(decoder)

    def records(
        self, ordinals: Ordinals, *, headers_only: bool = False
    ) -> tuple[Sequences, Ordinals]:
        """Those of these that are not left out. Only `chunks` is sure to give taxa."""
        decoder = self._new_decoder()
        decoder.headers_only = headers_only
        for _ in self._decode(decoder, ordinals):
            pass
        return self._take(decoder)

    def taxonomy(self) -> Taxonomy | None:
        """The tree and names of taxa that come with the database."""
        return None

    def fingerprint(self) -> int:
        """Of the files' sizes and ends, which hold their totals and a date or hash."""
        total = 0
        for file in map(DatabaseFile, self.paths):
            size = min(file.size, _FINGERPRINTED)
            ends = file.read(0, size) + file.read(file.size - size, size)
            total = zlib.crc32(file.size.to_bytes(8) + ends, total)
        return total

    def close(self) -> None:  # noqa: B027
        """No file is kept open."""

    def _new_decoder(self) -> portable.Decoder:
        stop = INVALID if self.keep_final_stop else PROTEIN.letters.index("*")
        return portable.Decoder(self.codes, stop, LONGEST_SEQUENCE, LONGEST_HEADER)

    def _take(self, decoder: portable.Decoder) -> tuple[Sequences, Ordinals]:
        arrays, ordinals, taxids, taxid_starts = decoder.take()
        taxa = TaxidLists(taxids, taxid_starts) if len(taxids) else None
        letters, starts, headers, header_starts, lowercase, _ = arrays
        text, runs = as_utf8(headers, header_starts), lowercase.reshape(-1, 2)
        return Sequences(self.alphabet, letters, starts, *text, runs, taxa=taxa), ordinals


def code_table(alphabet: Alphabet, stored_letters: str) -> Codes:
    """For a Decoder, of a format whose codes are the places in `stored_letters`."""
    table = np.full(256, INVALID, np.uint8)
    for stored, letter in enumerate(stored_letters):
        table[stored] = portable.Decoder.GAP if letter == "-" else alphabet.letters.index(letter)
    return table


def batches(ordinals: Ordinals | None, first: int, end: int) -> Iterator[Ordinals]:
    """Those from `first` to `end`, or all of them, a few thousand at a time."""
    if ordinals is not None:
        first, end = np.searchsorted(ordinals, [first, end]).tolist()
    for start in range(first, end, _RECORDS_AT_ONCE):
        stop = min(start + _RECORDS_AT_ONCE, end)
        yield np.arange(start, stop) if ordinals is None else ordinals[start:stop]


def by_size(sizes: NDArray[np.int64]) -> Iterator[slice]:
    """Runs of records with about a megabyte each, or one that has more."""
    edges = np.flatnonzero(np.diff(np.cumsum(sizes) // _BYTES_AT_ONCE)) + 1
    return (slice(*run) for run in pairwise([0, *edges.tolist(), len(sizes)]))


@contextmanager
def naming_the_record(name: str, decoder: portable.Decoder, first: int = 0) -> Iterator[None]:
    """Explains a Decoder's failure, in the file or volume whose first record is `first`."""
    try:
        yield
    except ValueError as error:
        place, fault = f"{name}, record {decoder.ordinal - first + 1:,}", str(error)
        if fault.endswith("limit"):
            limit = LONGEST_HEADER if "header" in fault else LONGEST_SEQUENCE
            raise InputError(f"{place}: {fault} of {limit:,}") from None
        raise InputError(
            f"{place}: the database is damaged: {fault}; copy it again, or make it anew"
        ) from None


def header_lines(chunk: Sequences) -> Iterator[bytes]:
    text = chunk.headers.tobytes()
    return (text[start:end] for start, end in pairwise(chunk.header_starts.tolist()))
