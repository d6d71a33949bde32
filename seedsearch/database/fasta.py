"""A large FASTA file, read where it lies. A record's ordinal is the offset of its `>`."""

import os
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from seedsearch.database.block import Block
from seedsearch.database.files import DatabaseFile, fingerprint_of
from seedsearch.database.spans import Census, Ordinals, Span, Tally
from seedsearch.database.store import CHUNK_BYTES, Store
from seedsearch.errors import InputError
from seedsearch.machine import MemoryLimit
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.reader import SequenceReader
from seedsearch.sequences.size import Size
from seedsearch.threads import Threads

_FIRST_READ, _LARGEST_READ = 1 << 11, 1 << 22


class _Untidy(Exception):
    """The file has something that the sequential reader must skip, tell of or refuse."""


class FastaStore(Store):
    """A tidy, uncompressed FASTA file. It is read through once to count its letters."""

    def __init__(self, reader: SequenceReader, workers: Threads) -> None:
        self.name, self.paths, self.alphabet = reader.name, reader.paths, reader.alphabet
        self._parse, self._file = reader.tidy_parser, DatabaseFile(reader.paths[0])
        self.ordinals = end = self._file.size
        tallies = workers.map(self._tally, pairwise(self._edges()))
        self._census = Census.take(self.alphabet, tallies, end, end)

    @classmethod
    def open(cls, reader: SequenceReader, limit: MemoryLimit, threads: int | None) -> Self | None:
        """None unless the file is tidy, uncompressed FASTA."""
        start = DatabaseFile(reader.paths[0]).read(0, 2)
        if not start.startswith(b">") or b"\0" in start:  # which UTF-16 has
            return None
        # A record may be a chromosome, so under a limit one is read at a time.
        try:
            with Threads(1 if limit.given else threads) as workers:
                return cls(reader, workers)
        except _Untidy:
            return None

    @property
    def size(self) -> Size:
        return self._census.size

    @cached_property
    def fingerprint(self) -> int:
        return fingerprint_of(self.paths)

    def spans(self, most_bytes: int) -> list[Span]:
        return self._census.marks.spans(most_bytes)

    def read(self, span: Span, *, headers: bool = False) -> Block:
        records, offsets = self._records(self._file.read(span.start, span.end - span.start))
        return Block.of(records, span.first, offsets + span.start)

    def fetch(self, ordinals: Ordinals, *, letters: bool = True) -> Sequences:
        with self._file.opened() as descriptor:
            texts = [
                b"".join(self._through(descriptor, offset, b"\n>" if letters else b"\n"))
                for offset in ordinals.tolist()
            ]
        # The parser skips a record without letters.
        return self._records(b"".join(text + (b"" if letters else b"A\n") for text in texts))[0]

    def _records(self, text: bytes) -> tuple[Sequences, Ordinals]:
        if (parsed := self._parse(text)) is None:
            raise InputError(f"{self.name}: this file has changed since it was opened; start again")
        return parsed

    def _edges(self) -> Iterator[int]:
        """The offsets of records that lie a few megabytes apart, and the file's end."""
        offset = 0
        with self._file.opened() as descriptor:
            while offset < self.ordinals:
                yield offset
                offset = min(offset + CHUNK_BYTES, self.ordinals)
                offset += sum(map(len, self._through(descriptor, offset, b"\n>")))
        yield self.ordinals

    def _tally(self, edges: tuple[int, int]) -> Tally:
        start, end = edges
        text = self._file.read(start, end - start)
        if (parsed := self._parse(text)) is None or self._parse.refuses(parsed[0]):
            raise _Untidy
        records, offsets = parsed
        # `fetch` takes a record to end at the next line that starts with `>`.
        if offsets[0] or (np.frombuffer(text, np.uint8)[offsets[1:] - 1] != ord("\n")).any():
            raise _Untidy
        return Tally.of(records, offsets + start)

    @staticmethod
    def _through(descriptor: int, offset: int, mark: bytes) -> Iterator[bytes]:
        """The text from `offset` through the line feed with which the next `mark` begins."""
        size = _FIRST_READ
        while (end := (text := os.pread(descriptor, size + 1, offset)).find(mark)) < 0:
            if len(text) <= size:
                yield text
                return
            yield text[:size]
            offset, size = offset + size, min(4 * size, _LARGEST_READ)
        yield text[: end + 1]
