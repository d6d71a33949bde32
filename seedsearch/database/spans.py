"""Cutting a database into runs of records that fit in memory."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.sequences.alphabet import Alphabet
from seedsearch.sequences.collection import SPACER, Sequences
from seedsearch.sequences.frames import FrameSpec
from seedsearch.sequences.size import Size

Ordinals = NDArray[np.int64]
"""The keys by which a store finds records. They ascend, but need not be consecutive."""

_MARKS_IN_A_SPAN = 16
_MOST_MARKS = 1 << 16
FINEST_GRAIN = 1 << 17  # bytes between two marks of a census


class Span(NamedTuple):
    """The records with ordinals from `start` to before `end`.

    `first` is the place of the first among all that are searched, and `bytes` is about the memory
    that they take when they are read.
    """

    start: int
    end: int
    first: int
    records: int
    bytes: int


class Marks(NamedTuple):
    """Places where a span may start or end, with the records and the bytes before each."""

    ordinals: Ordinals
    records: NDArray[np.int64]
    bytes: NDArray[np.int64]

    def span(self, low: int, high: int) -> Span:
        start, end, first, last = (int(each[k]) for each in self[:2] for k in (low, high))
        return Span(start, end, first, last - first, int(self.bytes[high] - self.bytes[low]))

    def spans(self, most_bytes: int) -> list[Span]:
        """Spans of near equal size. Only one that cannot be cut has over `most_bytes`."""
        spans, low, last = [], 0, len(self.bytes) - 1
        while low < last:
            left = int(self.bytes[last] - self.bytes[low])
            even = left / max(-(-left // most_bytes), 1)
            high = int(self.bytes.searchsorted(self.bytes[low] + even))
            high -= self.bytes[high] - self.bytes[low] > most_bytes
            high = max(high, low + 1) if left > most_bytes else last
            spans.append(self.span(low, high))
            low = high
        return [span for span in spans if span.records]


def sample_marks(
    records: int, bytes_before: Callable[[Ordinals], NDArray[np.int64]], most_bytes: int
) -> Marks:
    """For records that are numbered from 0, by a few looks at their table of positions."""
    ordinals = np.array([0, records])
    sizes, grain = bytes_before(ordinals), max(most_bytes // _MARKS_IN_A_SPAN, 1)
    if sizes[1] - sizes[0] <= most_bytes:
        return Marks(ordinals, ordinals, sizes)
    while len(wide := np.flatnonzero((np.diff(sizes) > grain) & (np.diff(ordinals) > 1))):
        middles = (ordinals[wide] + ordinals[wide + 1]) // 2
        ordinals = np.insert(ordinals, wide + 1, middles)
        sizes = np.insert(sizes, wide + 1, bytes_before(middles))
    return Marks(ordinals, ordinals, np.maximum.accumulate(sizes))


class Tally(NamedTuple):
    """What a census learns of each of some records. One that is left out has length 0."""

    ordinals: Ordinals
    lengths: NDArray[np.int64]
    bytes: NDArray[np.int64]

    @classmethod
    def of(cls, records: Sequences, ordinals: Ordinals) -> "Tally":
        lengths = records.lengths
        return cls(ordinals, lengths, lengths + SPACER + np.diff(records.header_starts))


class Census(NamedTuple):
    """The size and the marks of a database that does not state them."""

    size: Size
    marks: Marks

    @classmethod
    def take(cls, alphabet: Alphabet, tallies: Iterable[Tally], end: int, extent: int) -> "Census":
        """`end` is past the last ordinal. `extent` is about the sum of the tallies' bytes."""
        grain, size, total = max(extent // _MOST_MARKS, FINEST_GRAIN), Size(alphabet, 0, 0, 0), 0
        rows = []
        for ordinals, lengths, sizes in tallies:
            numbers = size.records + np.append(0, np.cumsum(lengths > 0))
            before = total + np.append(0, np.cumsum(sizes))
            # A record across a boundary gets a mark on either side, as it may be a chromosome.
            crosses = np.diff(before // grain) > 0
            marked = np.flatnonzero(crosses | np.roll(crosses, 1) | (before[:-1] == 0))
            rows.append(np.column_stack([ordinals[marked], numbers[marked], before[marked]]))
            count, longest = int(numbers[-1]) - size.records, int(lengths.max(initial=0))
            size, total = size + Size(alphabet, count, int(lengths.sum()), longest), int(before[-1])
        return cls(size, Marks(*np.vstack([*rows, [end, size.records, total]]).T.copy()))


def frame_letters(span: Span, frame_spec: FrameSpec) -> int:
    """About the letters of a span's frames, spacers counted."""
    spacers = SPACER * span.records
    return ((span.bytes - spacers) // frame_spec.step + spacers) * len(frame_spec)


def longest_spans(
    spans_of: Callable[[int], list[Span]], most_bytes: int, fits: Callable[[Span], bool]
) -> list[Span]:
    """Spans of up to `most_bytes`, or of fewer if need be, until each fits or is one record."""
    while True:
        spans = spans_of(most_bytes)
        over = [span.bytes for span in spans if span.records > 1 and not fits(span)]
        if not over or most_bytes < min(over) // 2:  # the store can cut them no finer
            return spans
        most_bytes = max(min(most_bytes, *over) * 3 // 4, 1)


def cut(sequences: Sequences, most_letters: int) -> list[tuple[int, int]]:
    """Ranges of whole records, near equal in size, of about `most_letters` at the most."""
    numbers = np.arange(len(sequences.starts))
    spans = Marks(numbers, numbers, sequences.starts).spans(max(most_letters, 1))
    return list(pairwise([0, *(span.end for span in spans)]))
