"""A BLAST or DIAMOND database as targets. One that is too large to hold stays where it lies.

It is read through once, to check it and to note where each record starts. After that a shard is
decoded when it is searched, and a hit's record when it is reported.
"""

import os
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.arrays import ArrayWriter, SequenceWriter, blocks, checksum
from seedsearch.database.encoded import EncodedDatabase, Ordinals, by_size
from seedsearch.database.ids import warn_of_repeated_hashes
from seedsearch.database.mapping import map_array
from seedsearch.database.paging import paged, release
from seedsearch.database.targets import Location, MemoryTargets, Targets, most_held, temporary_space
from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.machine import MemoryLimit, return_freed_memory
from seedsearch.sequences.alphabet import PAD, Codes
from seedsearch.sequences.collection import MARGIN, SPACER, Sequences
from seedsearch.sequences.ids import warn_of_repeated_ids

_HEADERS_AT_ONCE = 64
_SHORT = 1 << 16


class DecodedTargets(Targets):
    """The records of `database` that are searched, which have these `ordinals` there."""

    def __init__(
        self, database: EncodedDatabase, path: Location, sequences: Sequences, ordinals: Ordinals
    ) -> None:
        super().__init__(database.name, path, database.paths, sequences)
        self.database, self.ordinals = database, ordinals

    @cached_property
    def fingerprint(self) -> int:
        total = self.database.fingerprint()
        for block in blocks(self.ordinals):
            total = checksum(self.ordinals[block], total)
            release(self.ordinals[block])
        return total


class HeldTargets(DecodedTargets, MemoryTargets):
    """A BLAST or DIAMOND database that is small enough to be decoded whole."""


class InPlaceTargets(DecodedTargets):
    """A BLAST or DIAMOND database that is decoded as it is needed."""

    is_temporary = True
    read: "ChunkSource"

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self.database, self.path, MemoryLimit.of(None), self.read
        return read_in_place, arguments, {"load_taxonomy": self.load_taxonomy}

    def release(self) -> None:
        release(self.sequences.starts, self.sequences.header_starts, self.ordinals)


ChunkSource = Callable[[EncodedDatabase, int], Iterator[tuple[Sequences, Ordinals]]]
"""Gives the records that are to be searched, in chunks of about so many letters."""


def read_in_place(
    database: EncodedDatabase,
    path: Location,
    limit: MemoryLimit,
    read: ChunkSource = EncodedDatabase.numbered_chunks,
) -> DecodedTargets:
    most, name = most_held(limit), database.name
    chunks, held, size = read(database, most), list[tuple[Sequences, Ordinals]](), 0
    while size < most and (chunk := next(chunks, None)):
        held.append(chunk)
        size += max(len(chunk[0].letters), len(chunk[0].headers))
    if not held:
        raise InputError(f"{name}: the database holds no sequences")
    if size < most:
        whole = Sequences.concatenate([part for part, _ in held])
        warn_of_repeated_ids(whole, name)
        return HeldTargets(database, path, whole, np.concatenate([each for _, each in held]))
    from tempfile import TemporaryFile

    def create(array: str) -> IO[bytes]:
        return open(os.devnull, "r+b") if array in ("letters", "headers") else TemporaryFile()

    with temporary_space(f"the positions of {name}'s records"), ExitStack() as files:
        writer = SequenceWriter(database.alphabet, create, files)
        numbers, hashes = (ArrayWriter(files.enter_context(create("")), t) for t in ("<i8", "<u8"))
        while chunk := held.pop(0) if held else next(chunks, None):
            writer.append(chunk[0])
            numbers.append(chunk[1])
            hashes.append(portable.hash_ids(chunk[0].headers, chunk[0].header_starts))
            limit.refuse_if_hopeless(writer.letters, writer.longest, f"for {name}")
            chunk = None  # frees it before the next is decoded
        tables, ordinals = writer.mapped(paged=True), paged(numbers.mapped())
        arrays = {each.name: getattr(tables, each.name) for each in fields(Sequences)}
        arrays["letters"] = arrays["headers"] = None
        sequences = InPlaceSequences(
            **arrays,
            database=database,
            ordinals=ordinals,
            decoded=_DecodedLetters(int(tables.starts[-1]) + MARGIN),
        )
        hashed = paged(hashes.mapped())
    warn_of_repeated_hashes(sequences, lambda *run: hashed[slice(*run)], name, limit.available())
    return_freed_memory()
    targets = InPlaceTargets(database, path, sequences, ordinals)
    targets.longest, targets.read = writer.longest, read
    return targets


class _DecodedLetters:
    """A sparse temporary file for the records that are reported; one may have millions of hits."""

    def __init__(self, size: int) -> None:
        from tempfile import TemporaryFile

        with TemporaryFile() as file:
            file.truncate(size)
            self.letters = paged(map_array(file.fileno(), np.uint8))
            self._descriptor = os.dup(file.fileno())
        weakref.finalize(self, os.close, self._descriptor)

    def has(self, end: int) -> bool:
        """The record that ends here, whose last pad is written last."""
        return os.pread(self._descriptor, 1, end - 1)[0] == PAD

    def write(self, start: int, codes: Codes) -> None:
        rest = codes.data
        with temporary_space("the records of the hits"):
            while rest:
                count = os.pwrite(self._descriptor, rest, start)
                start, rest = start + count, rest[count:]


@dataclass(frozen=True, eq=False, kw_only=True)
class InPlaceSequences(Sequences):
    """Sequences that are decoded on request. `letters` and `headers` are None, lest one be read."""

    database: EncodedDatabase
    ordinals: Ordinals
    decoded: _DecodedLetters
    _latest_headers: dict[int, Sequences] = field(default_factory=dict)

    def __getitem__(self, record: int) -> Codes:
        start, end = self.starts[record : record + 2].tolist()
        if not self.decoded.has(end):
            self.letters_with(np.array([record]))
        codes = np.asarray(self.decoded.letters[start : end - SPACER])
        return codes.copy() if len(codes) < _SHORT else codes

    def header(self, record: int) -> str:
        """Its neighbours' are decoded with it, for whoever goes through them all."""
        block, number = divmod(int(record), _HEADERS_AT_ONCE)
        if (headers := self._latest_headers.get(block)) is None:
            headers = self._headers(slice(block * _HEADERS_AT_ONCE, (block + 1) * _HEADERS_AT_ONCE))
            self._latest_headers.clear()
            self._latest_headers[block] = headers
        return headers.header(number)

    def headers_of(
        self, records: NDArray[np.int32]
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.int32]]:
        distinct, numbers = np.unique(records, return_inverse=True)
        return self._headers(distinct).headers_of(numbers.astype(np.int32))

    def headers_between(self, first: int, end: int) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        return self._headers(slice(first, end)).headers_between(0, end - first)

    def letters_with(self, records: NDArray[np.integer]) -> Codes:
        records = np.unique(records).astype(np.int64)
        ends = self.starts[records + 1]
        is_new = np.array([not self.decoded.has(end) for end in ends.tolist()], np.bool_)
        starts, ordinals = self.starts[records[is_new]], self.ordinals[records[is_new]]
        for run in by_size(ends[is_new] - starts):
            some, _ = self.database.records(np.asarray(ordinals[run]))
            for record, start in enumerate(starts[run].tolist()):
                self.decoded.write(start, some.letters[slice(*some.starts[record : record + 2])])
        release(self.decoded.letters)
        return self.decoded.letters

    def part(self, first: int, end: int) -> Sequences:
        records, _ = self.database.records(np.asarray(self.ordinals[first:end]))
        taxa = self.taxa and replace(self.taxa, starts=self.taxa.starts[first : end + 1])
        return replace(records, taxa=taxa)

    def take(self, records: NDArray[np.intp]) -> Sequences:
        taken, _ = self.database.records(np.asarray(self.ordinals[records]))
        return replace(taken, taxa=self.taxa and self.taxa.take(records))

    def _headers(self, records: slice | NDArray[np.int32]) -> Sequences:
        return self.database.records(np.asarray(self.ordinals[records]), headers_only=True)[0]
