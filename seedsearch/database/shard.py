"""A range of the database's records, small enough that 32 bits hold a position in it."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, replace
from itertools import pairwise
from operator import add
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.index import SeedIndex, build_index
from seedsearch.database.paging import release
from seedsearch.database.seed import Seed
from seedsearch.kernels.records import Records
from seedsearch.sequences.collection import SPACER, Sequences
from seedsearch.sequences.frames import FrameSpec
from seedsearch.threads import Threads

SHARD_LETTERS = 1 << 28
"""As compared. A longer record is a shard by itself, and even its six frames fit 32 bits."""
WINDOW_BYTES = 8 << 20

RecordRange = tuple[int, int]
"""The number of the first record, and of the one after the last."""


@dataclass(frozen=True, eq=False)
class Shard:
    """The records from number `first` on: as they were read, and as `frames` to compare.

    A search meets only the `searched` records, if given. Of a `windowed` index, which is mapped,
    each thread keeps one window resident. `check_buckets` raises InputError for damaged ones.
    """

    first: int
    records: Sequences
    frames: Sequences
    index: SeedIndex | None = None
    searched: range | None = None
    windowed: bool = False
    check_buckets: Callable[[NDArray[np.int32]], None] = lambda _: None

    @classmethod
    def of(
        cls,
        records: Sequences,
        frame_spec: FrameSpec,
        seed: Seed | None,
        workers: Threads,
        wanted: NDArray[np.bool_] | None = None,
        first: int = 0,
    ) -> Self:
        """Indexed in memory, with at least the `wanted` words."""
        frames = frame_spec.apply(records)
        index = build_index(frames, seed, workers, wanted) if seed else None
        return cls(first, records, frames, index)

    @property
    def searched_frames(self) -> range:
        if self.searched is None:
            return range(len(self.frames))
        per_record = len(self.frames) // len(self.records)
        return range(self.searched.start * per_record, self.searched.stop * per_record)

    def among_searched(self, fragments: Records) -> Records:
        if self.searched is None:
            return fragments
        frames, positions = self.searched_frames, fragments["target_position"]
        low, high = self.frames.starts[[frames.start, frames.stop]]
        return fragments.compress((positions >= low) & (positions < high))

    def halves(self) -> list[Self]:
        """None for a single record."""
        records = self.searched or range(len(self.records))
        cut = len(records) // 2
        return [replace(self, searched=half) for half in (records[:cut], records[cut:]) if cut]

    def by_window(self, lookups: Records) -> Iterator[Records]:
        """Parts of the lookups, which are sorted by bucket. Use each before taking the next."""
        buckets = lookups["bucket"]
        if not (self.windowed and self.index and len(lookups)):
            self.check_buckets(buckets)
            yield lookups
            return
        starts, size = self.index.starts, self.index.seed.posting_bytes
        windows = starts[buckets] // (WINDOW_BYTES // size)
        edges = np.flatnonzero(windows[1:] != windows[:-1]) + 1
        for first, end in pairwise([0, *edges.tolist(), len(lookups)]):
            try:
                self.check_buckets(buckets[first:end])
                yield lookups[first:end]
            finally:
                low, high = starts[[buckets[first], buckets[end - 1] + 1]].tolist()
                release(self.index.postings[max(low - 1, 0) * size : (high + 64) * size])


@dataclass(frozen=True)
class Size:
    """The size of some records. `letters` counts the spacers too."""

    records: int
    letters: int
    header_bytes: int

    @classmethod
    def of(cls, sequences: Sequences, records: RecordRange | None = None) -> Self:
        first, end = records or (0, len(sequences))
        arrays = sequences.starts, sequences.header_starts
        return cls(end - first, *(int(starts[end] - starts[first]) for starts in arrays))

    def __add__(self, other: Self) -> "Size":
        return Size(*map(add, astuple(self), astuple(other)))

    @property
    def bytes(self) -> int:
        return self.letters + self.header_bytes + 16 * self.records

    def in_frames(self, frame_spec: FrameSpec) -> "Size":
        frames = self.records * len(frame_spec)
        letters = (self.letters - SPACER * self.records) * len(frame_spec) // frame_spec.step
        return Size(frames, letters + SPACER * frames, 0)


def longest_ranges(sequences: Sequences, fits: Callable[[Size], bool]) -> list[RecordRange]:
    """Each range is as long as `fits` allows, or a single record."""

    def end_of(first: int) -> int:
        def too_long(end: int) -> bool:
            return not fits(Size.of(sequences, (first, end)))

        if not too_long(len(sequences)):
            return len(sequences)
        return first + 1 + bisect_right(range(first + 2, len(sequences)), False, key=too_long)

    edges = [0]
    while edges[-1] < len(sequences):
        edges.append(end_of(edges[-1]))
    return list(pairwise(edges))


def cut(sequences: Sequences, most_letters: int) -> list[RecordRange]:
    """Ranges of whole records, near equal in size, of about `most_letters` at the most."""
    starts = sequences.starts
    count = -(-int(starts[-1] - starts[0]) // most_letters)
    edges = [0]
    for goal in np.linspace(starts[0], starts[-1], min(count, 4 * len(sequences)) + 1)[1:]:
        # A record that lies across a goal stands alone if it is too long for its neighbours.
        after = int(np.searchsorted(starts, round(goal)))
        if after > edges[-1] + 1 and starts[after] - starts[after - 1] > most_letters:
            edges.append(after - 1)
        if after > edges[-1]:
            edges.append(after)
    return list(pairwise(edges))
