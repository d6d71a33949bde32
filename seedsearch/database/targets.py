"""The sequences to search, wherever they are kept: in memory, in a folder or in temporary files."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

from seedsearch.database.arrays import SequenceWriter, blocks, checksum
from seedsearch.database.ids import warn_of_repeated_ids_in_parts
from seedsearch.database.paging import PagedSequences, release, release_sequences
from seedsearch.database.shard import Extent, Shard, longest_ranges
from seedsearch.database.storage import Stored
from seedsearch.errors import InputError, OptionError, ResourceError
from seedsearch.machine import LEAST_ROOM, MemoryLimit, return_freed_memory
from seedsearch.sequences.alphabet import ALPHABETS, Alphabet
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.ids import warn_of_repeated_ids
from seedsearch.sequences.reader import SequenceReader, Source

HELD_PART = 12
"""Letters that would take more than one such part of a given limit go to temporary files."""


@dataclass(eq=False)
class Targets:
    """`sequences` is mapped if there is `paged`, which reads the same records in little memory.

    `path` is where another process would find them, and `inputs` is all that they were read from.
    """

    name: str
    sequences: Sequences
    longest: int
    path: str | None
    inputs: tuple[str, ...] = ()
    paged: Sequences | None = None
    stored: Stored | None = None
    _verified: bool = False
    _kept: tuple[object, list[Shard], int] | None = None
    _locks: dict[int, threading.Lock] = field(default_factory=dict)

    @classmethod
    def of(cls, stored: Stored) -> Self:
        path = os.path.abspath(stored.folder)
        return cls(
            stored.folder, stored.sequences, stored.longest, path, (path,), stored.paged, stored
        )

    @classmethod
    def open(cls, source: Source, db_type: str | None, limit: MemoryLimit) -> Self:
        """Sequences that would take much of the limit go to temporary files as they are read."""
        path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
        if path is not None and os.path.isdir(path):
            return cls.of(Stored.open(path))
        is_file = path is not None and path != "-" and os.path.isfile(path)
        path = os.path.realpath(path) if path and is_file else None
        most_letters = max(limit.room(), LEAST_ROOM) // (HELD_PART if limit.given else 3)
        with SequenceReader(source, alphabet_named(db_type), type_option="--db-type") as reader:
            chunks = reader.chunks(most_letters)
            head = [*filter(None, [next(chunks, None)])]
            if not head:
                raise InputError(f"{reader.name}: the database holds no sequences")
            if len(head[0].letters) < most_letters:  # only the last chunk is short
                warn_of_repeated_ids(head[0], reader.name)
                return cls(reader.name, head[0], int(head[0].lengths.max()), path, reader.paths)
            with _temporary_files(reader.alphabet, reader.name) as writer:
                writer.append(head.pop())
                for chunk in chunks:
                    writer.append(chunk)
                    del chunk
                    limit.give_up_early(writer.letters, writer.longest, f"for {reader.name}")
                writer.finish()
                sequences, paged = writer.mapped(), PagedSequences.of(writer.mapped())
        warn_of_repeated_ids_in_parts(sequences, reader.name, limit)
        return_freed_memory()
        return cls(reader.name, sequences, writer.longest, path, reader.paths, paged)

    @property
    def extent(self) -> Extent:
        return Extent.of(self.sequences, 0, len(self.sequences))

    @cached_property
    def fingerprint(self) -> int:
        """Tells whether another process sees the same database."""
        if self.stored:
            return int(self.stored.manifest["crc32"])
        total = 0
        for array in (self.sequences.letters, self.sequences.headers):
            for block in blocks(array):
                total = checksum(array[block], total)
                release(array[block])
        return total

    def verify(self, limit: MemoryLimit, threads: int | None) -> None:
        """Makes a stored database safe for the kernels, or raises InputError."""
        if self.stored and not self._verified:
            room = limit.room()
            keep = not limit.given and self.stored.bytes < room
            self.stored.verify(room, threads, postings=False, keep=keep)
            self._verified = True

    def chunks(self, size: int) -> Iterator[Sequences]:
        """All the records, about `size` bytes at a time."""
        for run in longest_ranges(self.paged or self.sequences, lambda run: run.bytes <= size):
            yield self.sequences.part(*run)
            self.release()

    def release(self) -> None:
        """Drops the resident pages of whatever is mapped."""
        release_sequences(self.sequences)
        release(self.sequences.lowercase, *(self.stored.arrays.values() if self.stored else ()))

    @property
    def kept_bytes(self) -> int:
        """The size of the index that an earlier search left, which the next reuses or frees."""
        kept = self._kept
        return kept[2] if kept else 0

    def keep(self, key: object, build: Callable[[], list[Shard]]) -> list[Shard]:
        """The shards built in memory for `key`. Only the last key's are kept."""
        # A lock that was held during a fork would never be released in the child.
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            kept = self._kept
            if kept is None or kept[0] != key:
                kept = self._kept = None
                shards = build()
                size = sum(shard.index.postings.nbytes for shard in shards if shard.index)
                kept = self._kept = key, shards, size
            return kept[1]

    def forget(self) -> None:
        self._kept = None


def alphabet_named(db_type: str | None) -> Alphabet | None:
    if db_type is not None and db_type not in ALPHABETS:
        raise OptionError(f"db_type is {db_type!r}, but must be one of dna, protein")
    return ALPHABETS[db_type] if db_type else None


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


@contextmanager
def _temporary_files(alphabet: Alphabet, name: str) -> Iterator[SequenceWriter]:
    """The files have no names, so that even a killed process leaves nothing behind."""
    from tempfile import TemporaryFile

    with temporary_space(name), ExitStack() as files:
        yield SequenceWriter(alphabet, lambda _: TemporaryFile(), files)  # noqa: SIM115
