"""Stores of sequences that are in flat arrays: in memory, or in mapped files."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.arrays import SequenceWriter, blocks, checksum
from seedsearch.database.block import Block
from seedsearch.database.mapping import FOLIO, release
from seedsearch.database.spans import Ordinals, Span, sample_marks
from seedsearch.database.store import Store, no_sequences
from seedsearch.errors import ResourceError
from seedsearch.machine import MIN_WORKING_BYTES, MemoryLimit, return_freed_memory
from seedsearch.sequences.collection import RecordReader, Sequences
from seedsearch.sequences.ids import warn_of_repeated_ids
from seedsearch.sequences.size import Size

HELD_PART = 12  # of a given limit; more letters than that are not held in memory


class MemoryStore(Store):
    """Sequences in memory. A record's ordinal is its place among them."""

    def __init__(self, name: str, paths: tuple[str, ...], sequences: Sequences) -> None:
        self.name, self.paths, self.sequences = name, paths, sequences
        self.alphabet, self.ordinals = sequences.alphabet, len(sequences)

    def __reduce__(self) -> tuple[Any, ...]:
        return MemoryStore, (self.name, self.paths, self.sequences), {"location": self.location}

    @cached_property
    def size(self) -> Size:
        return Size.of(self.sequences)

    @cached_property
    def fingerprint(self) -> int:
        total = 0
        for array in (self.sequences.letters, self.sequences.headers):
            for block in blocks(array):
                total = checksum(array[block], total)
                release(array[block])
        return total

    def spans(self, most_bytes: int) -> list[Span]:
        return sample_marks(self.ordinals, self._bytes_before, most_bytes).spans(most_bytes)

    def read(self, span: Span, *, headers: bool = False) -> Block:
        return Block.of(self.sequences.part(span.start, span.end), span.start)

    def fetch(self, ordinals: Ordinals, *, letters: bool = True) -> Sequences:
        return self.sequences.take(ordinals) if letters else self.sequences.take_headers(ordinals)

    def _bytes_before(self, ordinals: Ordinals) -> NDArray[np.int64]:
        return np.asarray(self.sequences.starts[ordinals])


class MappedStore(MemoryStore):
    """Sequences in mapped files. Under a limit, it keeps only the pages that are in use."""

    def __init__(
        self, name: str, paths: tuple[str, ...], sequences: Sequences, longest: int
    ) -> None:
        super().__init__(name, paths, sequences)
        self.size = Size(self.alphabet, len(sequences), sequences.letter_count, longest)
        self.arrays, self._is_sparing = sequences.arrays, True

    def keep_within(self, limit: MemoryLimit) -> None:
        self._is_sparing = limit.given or sum(a.nbytes for a in self.arrays) > limit.available()

    def release(self) -> None:
        if self._is_sparing:
            release(*self.arrays)

    def read(self, span: Span, *, headers: bool = False) -> Block:
        records = self.sequences.part(span.start, span.end)
        return Block.of(records, span.start, None, None if headers else self.headers)

    def fetch(self, ordinals: Ordinals, *, letters: bool = True) -> Sequences:
        """Touching a byte can make a whole folio resident, so it takes one folio's at a time."""
        if not (self._is_sparing and len(ordinals)):
            return self._take(ordinals, letters)
        mean = (len(self.sequences.letters) + len(self.sequences.headers)) / self.ordinals
        edges = np.flatnonzero(np.diff(ordinals // max(FOLIO // mean, 1))) + 1
        parts, sequences = [], self.sequences
        for first, end in pairwise([0, *edges.tolist(), len(ordinals)]):
            parts.append(self._take(ordinals[first:end], letters))
            release(*sequences.views(ordinals[first], ordinals[end - 1] + 1, letters=letters))
        return Sequences.concatenate(parts)

    def _take(self, ordinals: Ordinals, letters: bool) -> Sequences:
        return super().fetch(ordinals, letters=letters)

    def _bytes_before(self, ordinals: Ordinals) -> NDArray[np.int64]:
        sizes, starts = [], self.sequences.starts
        for some in np.split(ordinals, np.flatnonzero(np.diff(ordinals * 8 // FOLIO)) + 1):
            sizes.append(starts[some])
            release(starts[some[0] : some[-1] + 1])
        return np.concatenate(sizes)


def most_held(limit: MemoryLimit) -> int:
    """The letters that may be kept in memory."""
    return max(limit.available(), MIN_WORKING_BYTES) // (HELD_PART if limit.given else 3)


def hold(reader: RecordReader, limit: MemoryLimit) -> MemoryStore:
    """Reads what can be read only once, such as a pipe. What does not fit goes to TMPDIR."""
    most_letters = most_held(limit)
    chunks, held, letters = reader.chunks(most_letters), list[Sequences](), 0
    while letters < most_letters and (chunk := next(chunks, None)):
        held.append(chunk)
        letters += len(chunk.letters)
    if not held:
        raise no_sequences(reader.name)
    if letters < most_letters:
        sequences = Sequences.concatenate(held)
        warn_of_repeated_ids(sequences, reader.name)
        return MemoryStore(reader.name, reader.paths, sequences)
    from tempfile import TemporaryFile  # it has no name, so even a killed process leaves nothing

    with temporary_space(reader.name), ExitStack() as files:
        writer = SequenceWriter(reader.alphabet, lambda _: TemporaryFile(), files)  # noqa: SIM115
        while chunk := held.pop(0) if held else next(chunks, None):
            writer.append(chunk)
            del chunk
            limit.refuse_if_hopeless(writer.letters, writer.longest, f"for {reader.name}")
        writer.finish()
        store = MappedStore(reader.name, reader.paths, writer.mapped(), writer.longest)
    return_freed_memory()
    return store


@contextmanager
def temporary_space(purpose: str) -> Iterator[None]:
    """Explains a failure to write a temporary file."""
    try:
        yield
    except OSError as error:
        from tempfile import gettempdir

        raise ResourceError(
            f"cannot keep {purpose} in a temporary file in {gettempdir()}: {error.strerror}; "
            "set TMPDIR to a folder with more space, or raise --memory"
        ) from None
