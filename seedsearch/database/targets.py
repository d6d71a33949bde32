"""The interface to the sequences that are searched, and the ways of holding those that are read."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from seedsearch.database.arrays import SequenceWriter, blocks, checksum
from seedsearch.database.ids import warn_of_repeated_ids_in_parts
from seedsearch.database.paging import release, release_sequences
from seedsearch.database.seed import Seed
from seedsearch.database.shard import RecordRange, Shard, Size, longest_ranges
from seedsearch.errors import InputError, ResourceError
from seedsearch.machine import MIN_WORKING_BYTES, MemoryLimit, return_freed_memory
from seedsearch.sequences.collection import RecordReader, Sequences, TaxidLists
from seedsearch.sequences.frames import FrameSpec
from seedsearch.sequences.ids import warn_of_repeated_ids
from seedsearch.settings import TaxonOptions
from seedsearch.taxonomy.target_taxa import TargetTaxa, TaxonomyLoader, no_taxonomy

HELD_PART = 12
"""Letters that would take more than one such part of a given limit go to temporary files."""

Location = str | tuple[str, ...] | None
"""The names by which any process can open a database, or several as one, if there are such."""


class Targets:
    """The sequences of a database. Each way of storing them is a subclass.

    `paged` has the same records as `sequences`, for reading here and there in little memory.
    Another process finds them at `path`, with `taxon_options`. `paths` are all the files read.
    """

    is_mapped, is_temporary = True, False

    def __init__(
        self, name: str, path: Location, paths: tuple[str, ...], sequences: Sequences
    ) -> None:
        self.name, self.path, self.paths = name, path, paths
        self.sequences = self.paged = sequences
        self.alphabet = sequences.alphabet
        self.index_cache, self.taxon_options = IndexCache(), TaxonOptions()
        self.load_taxonomy: TaxonomyLoader = no_taxonomy

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self.name, self.path, self.paths, self.sequences
        return MemoryTargets, arguments, {"load_taxonomy": self.load_taxonomy}

    def share(self, other: "Targets") -> None:
        """Makes these the same records as the other's, in the same storage."""
        vars(self).update(vars(other), is_mapped=other.is_mapped, is_temporary=other.is_temporary)
        vars(self).pop("taxa", None)

    def with_taxa(self, lists: TaxidLists | None) -> Self:
        """A view for one search to label, with these taxa if they are given."""
        view = object.__new__(type(self))
        view.share(self)
        if lists:
            view.sequences, view.paged = (
                replace(s, taxa=lists) for s in (self.sequences, self.paged)
            )
        return view

    @cached_property
    def taxa(self) -> TargetTaxa:
        return TargetTaxa(self.name, self.paged, self.load_taxonomy)

    @property
    def size(self) -> Size:
        return Size.of(self.sequences)

    @cached_property
    def longest(self) -> int:
        return int(self.sequences.lengths.max())

    @cached_property
    def fingerprint(self) -> int:
        """Tells whether another process sees the same database."""
        total = 0
        for array in (self.sequences.letters, self.sequences.headers):
            for block in blocks(array):
                total = checksum(array[block], total)
                release(array[block])
        return total

    def describe(self) -> dict[str, Any]:
        facts = {
            "database": self.name,
            "type": self.alphabet.name,
            "sequences": len(self.sequences),
            "letters": self.sequences.letter_count,
            "longest": self.longest,
        }
        if with_taxa := int(np.count_nonzero(self.taxa.lists.counts)):
            facts["with_taxa"] = with_taxa
            if self.taxa.taxonomy and self.taxa.has_tree:
                facts["taxa_in_tree"] = len(self.taxa.taxonomy.taxids)
        return facts

    def verify(self, limit: MemoryLimit, threads: int | None, *, whole: bool = False) -> None:
        """Raises InputError if what kernels rely on, or with `whole` anything, is damaged."""

    def stored_indexes(self, frame_spec: FrameSpec, seed: Seed) -> dict[RecordRange, int]:
        """The shards that are stored with such an index, and the bytes of their postings."""
        return {}

    def stored_shard(self, records: RecordRange, *, windowed: bool) -> Shard:
        """One of those that `stored_indexes` lists."""
        raise KeyError(records)

    def index_mismatch(self, frame_spec: FrameSpec, seed: Seed) -> str | None:
        """How a stored index differs from the one wanted, if there is one and it does."""
        return None

    def chunks(self, letters: int) -> Iterator[Sequences]:
        for records in longest_ranges(self.paged, lambda size: size.bytes <= letters):
            yield self.sequences.part(*records)
            self.release()

    def release(self) -> None:
        """Drops the resident pages of whatever is mapped."""
        release_sequences(self.sequences)

    def close(self) -> None:
        """As a RecordReader. The mappings last as long as any result refers to them."""


class MemoryTargets(Targets):
    """Targets that are held in memory."""

    is_mapped = False


class TemporaryTargets(Targets):
    """Targets in files without names, so that even a killed process leaves nothing behind."""

    is_temporary = True

    def __init__(self, reader: RecordReader, path: Location, files: SequenceWriter) -> None:
        super().__init__(reader.name, path, reader.paths, files.mapped())
        self.paged, self.longest = files.mapped(paged=True), files.longest


def most_held(limit: MemoryLimit) -> int:
    """The letters that may be kept in memory."""
    return max(limit.available(), MIN_WORKING_BYTES) // (HELD_PART if limit.given else 3)


def read_targets(reader: RecordReader, path: Location, limit: MemoryLimit) -> Targets:
    """Sequences that would take much of the limit go to temporary files as they are read."""
    most_letters = most_held(limit)
    chunks, held, letters = reader.chunks(most_letters), list[Sequences](), 0
    while letters < most_letters and (chunk := next(chunks, None)):
        held.append(chunk)
        letters += len(chunk.letters)
    if not held:
        raise InputError(f"{reader.name}: the database holds no sequences")
    if letters < most_letters:
        sequences = Sequences.concatenate(held)
        warn_of_repeated_ids(sequences, reader.name)
        return MemoryTargets(reader.name, path, reader.paths, sequences)
    from tempfile import TemporaryFile

    with temporary_space(reader.name), ExitStack() as files:
        writer = SequenceWriter(reader.alphabet, lambda _: TemporaryFile(), files)  # noqa: SIM115
        while chunk := held.pop(0) if held else next(chunks, None):
            writer.append(chunk)
            del chunk
            limit.refuse_if_hopeless(writer.letters, writer.longest, f"for {reader.name}")
        writer.finish()
        targets = TemporaryTargets(reader, path, writer)
    warn_of_repeated_ids_in_parts(targets.sequences, reader.name, limit.available())
    return_freed_memory()
    return targets


class IndexCache:
    """The shards that were last indexed in memory, which the next search reuses or frees."""

    def __init__(self) -> None:
        self._entry: tuple[object, list[Shard]] | None = None
        self._locks: dict[int, threading.Lock] = {}

    @property
    def bytes(self) -> int:
        _, shards = self._entry or (None, [])
        return sum(shard.index.postings.nbytes for shard in shards if shard.index)

    def get(self, key: object, build: Callable[[], list[Shard]]) -> list[Shard]:
        # A lock that was held during a fork would never be released in the child.
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            entry = self._entry
            if entry is None or entry[0] != key:
                entry = self._entry = None  # frees the last before the next is built
                entry = self._entry = key, build()
            return entry[1]

    def clear(self) -> None:
        self._entry = None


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
