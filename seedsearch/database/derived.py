"""Databases that are made of others: several as one, or some of the records."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.seed import Seed
from seedsearch.database.shard import RecordRange, Shard, Size
from seedsearch.database.targets import Location, Targets
from seedsearch.errors import InputError
from seedsearch.sequences.collection import RecordReader, Sequences
from seedsearch.sequences.frames import FrameSpec


class JoinedReader:
    """A RecordReader of several databases, one after another."""

    def __init__(self, readers: Sequence[RecordReader], locations: Sequence[Location]) -> None:
        self.locations = locations
        first, *others = self.readers = readers
        self.name = f"{first.name} and the other files"
        self.paths = tuple(path for reader in readers for path in reader.paths)
        self.alphabet = first.alphabet
        for other in others:
            if other.alphabet != first.alphabet:
                raise InputError(
                    f"{first.name} holds {first.alphabet.name} and {other.name} holds "
                    f"{other.alphabet.name}, so they cannot be one database; search them apart"
                )

    @property
    def location(self) -> Location:
        if None in self.locations:
            return None
        names = ([at] if isinstance(at, str) else at or () for at in self.locations)
        return tuple(chain.from_iterable(names))

    def chunks(self, letters: int) -> Iterator[Sequences]:
        for reader in self.readers:
            yield from reader.chunks(letters)

    def close(self) -> None:
        for reader in self.readers:
            reader.close()


class CopiedTargets(Targets):
    """A copy of other targets' records, or of those numbered in `kept`, with their indexes."""

    def __init__(
        self, copy: Targets, originals: list[Targets], kept: NDArray[np.int64] | None = None
    ) -> None:
        self.share(copy)
        self._originals, self._kept = originals, kept
        self._has_all = kept is not None or len(copy.sequences) == sum(
            len(original.sequences) for original in originals
        )
        self._sources: dict[RecordRange, tuple[Targets, RecordRange, int]] = {}

    def stored_indexes(self, frame_spec: FrameSpec, seed: Seed) -> dict[RecordRange, int]:
        indexes = [original.stored_indexes(frame_spec, seed) for original in self._originals]
        if not (all(indexes) and self._has_all):
            return {}
        sizes = {}
        offsets = accumulate((len(original.sequences) for original in self._originals), initial=0)
        for original, shards, offset in zip(self._originals, indexes, offsets, strict=False):
            for records, size in shards.items():
                first, end = (self._number(offset + edge) for edge in records)
                if first < end:
                    self._sources[first, end] = original, records, offset + records[0]
                    indexed = Size.of(original.paged, records).in_frames(frame_spec)
                    sizes[first, end] = size + 2 * indexed.bytes * (self._kept is not None)
        self._frame_spec = frame_spec
        return sizes

    def stored_shard(self, records: RecordRange, *, windowed: bool) -> Shard:
        original, its_records, its_first = self._sources[records]
        shard = replace(original.stored_shard(its_records, windowed=windowed), first=records[0])
        if self._kept is None:
            return shard
        sequences = self.sequences.part(*records)
        kept = self._kept[slice(*records)] - its_first
        return shard.narrowed(kept, sequences, self._frame_spec.apply(sequences))

    def index_mismatch(self, frame_spec: FrameSpec, seed: Seed) -> str | None:
        originals = self._originals
        if self._kept is None and any(each.stored_indexes(frame_spec, seed) for each in originals):
            return "is of some of the databases only"
        mismatches = (original.index_mismatch(frame_spec, seed) for original in originals)
        return next(filter(None, mismatches), None) if self._kept is None else None

    def release(self) -> None:
        super().release()
        for original in self._originals:
            original.release()

    def _number(self, record: int) -> int:
        return record if self._kept is None else int(np.searchsorted(self._kept, record))
