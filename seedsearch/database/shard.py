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
from seedsearch.sequences.alphabet import Codes
from seedsearch.sequences.collection import MARGIN, SPACER, Sequences
from seedsearch.sequences.frames import FrameSpec
from seedsearch.threads import Threads

SHARD_LETTERS = 1 << 28
"""As compared. A longer record is a shard by itself, and even its six frames fit 32 bits."""
WINDOW_BYTES = 8 << 20
_LEFT_OUT = (1 << 32) - 1

RecordRange = tuple[int, int]
"""The number of the first record, and of the one after the last."""


@dataclass(frozen=True, eq=False)
class Shard:
    """The records from number `first` on: as they were read, and as `frames` to compare.

    A search meets only the `searched` records, if given. Of a `windowed` index, which is mapped,
    each thread keeps one window resident. `check_buckets` raises InputError for damaged ones.
    An index that is of more frames than these has their `placement`.
    """

    first: int
    records: Sequences
    frames: Sequences
    index: SeedIndex | None = None
    searched: range | None = None
    windowed: bool = False
    check_buckets: Callable[[NDArray[np.int32]], None] = lambda _: None
    placement: "Placement | None" = None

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

    def narrowed(self, kept: NDArray[np.int64], records: Sequences, frames: Sequences) -> Self:
        """With the same index, but only the `kept` records, of which these are copies."""
        per_record = len(self.frames) // len(self.records)
        numbers = (kept[:, None] * per_record + np.arange(per_record)).ravel()
        placement = Placement.of(self.frames, numbers, frames)
        return replace(self, records=records, frames=frames, placement=placement)

    @property
    def indexed_frames(self) -> Sequences:
        """Those in whose letters the index's positions count."""
        return self.placement.frames if self.placement else self.frames

    @property
    def indexed_letters(self) -> Codes:
        return self.indexed_frames.letters

    @property
    def indexed_starts(self) -> NDArray[np.int64]:
        """Where each of its own frames starts in those."""
        return self.placement.starts if self.placement else self.frames.starts[:-1]

    @property
    def searched_frames(self) -> range:
        if self.searched is None:
            return range(len(self.frames))
        per_record = len(self.frames) // len(self.records)
        return range(self.searched.start * per_record, self.searched.stop * per_record)

    def among_searched(self, fragments: Records) -> Records:
        """Of fragments from the index, those in the searched frames, with their positions there."""
        if self.placement:
            fragments = self.placement.move(fragments)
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


@dataclass(frozen=True, eq=False)
class Placement:
    """Where some frames, which have these `starts` among `frames`, lie in a copy of just them.

    No SPACER letters in a row are of two frames, so each such stretch has one number in `shifts`:
    how much earlier it comes in the copy, whose letters end at `end`.
    """

    frames: Sequences
    starts: NDArray[np.int64]
    shifts: NDArray[np.uint32]
    end: int

    @classmethod
    def of(cls, frames: Sequences, kept: NDArray[np.int64], copy: Sequences) -> Self:
        shifts = np.full(len(frames) + 2, _LEFT_OUT, np.uint32)  # with the two margins
        shifts[kept + 1] = frames.starts[kept] - copy.starts[:-1]
        edges = np.concatenate([[0], frames.starts, [len(frames.letters) + SPACER]]) // SPACER
        end = int(copy.starts[-1]) - SPACER
        return cls(frames, frames.starts[kept], shifts.repeat(np.diff(edges)), end)

    def move(self, fragments: Records) -> Records:
        shifts = self.shifts.take(fragments["target_position"] // SPACER)
        kept = np.flatnonzero(shifts != _LEFT_OUT)
        fragments = fragments.take(kept)
        positions = fragments["target_position"]
        # A damaged index must not send a later stage outside the letters.
        np.clip(positions - shifts.take(kept), MARGIN, self.end, out=positions)
        return fragments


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
