"""Many sequences in a few flat arrays, which kernels read and a database maps from disk."""

from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seedsearch.frozen import frozen
from seedsearch.kernels import portable
from seedsearch.sequences.alphabet import PAD, Alphabet, Codes
from seedsearch.sequences.messages import id_of

SPACER = portable.SPACER
"""Pads after each record: enough that no seed's flank sees the neighbouring record."""
MARGIN = portable.MARGIN
"""Readable codes before the first record and after the last spacer, for wide loads."""


@frozen
class TaxidLists:
    """The taxa of some records. Record i has `taxids[starts[i] : starts[i + 1]]`, ascending."""

    taxids: NDArray[np.uint32]
    starts: NDArray[np.int64]

    @classmethod
    def of_pairs(cls, records: ArrayLike, taxids: ArrayLike, count: int) -> Self:
        """Of `count` records. The pairs may come in any order and twice, and taxid 0 is none."""
        pairs = np.sort(np.asarray(records, np.int64) << 32 | np.asarray(taxids, np.uint32))
        pairs = pairs[(pairs.astype(np.uint32) > 0) & (np.diff(pairs, prepend=-1) > 0)]
        counts = np.bincount(pairs >> 32, minlength=count)
        return cls(pairs.astype(np.uint32), np.concatenate([[0], np.cumsum(counts)]))

    @classmethod
    def concatenate(cls, parts: Sequence["TaxidLists"]) -> Self:
        starts = _joined_starts([part.starts for part in parts])
        return cls(np.concatenate([part.joined for part in parts]), starts - starts[0])

    @property
    def counts(self) -> NDArray[np.int64]:
        return np.diff(self.starts)

    @property
    def joined(self) -> NDArray[np.uint32]:
        return self.taxids[self.starts[0] : self.starts[-1]]

    @cached_property
    def distinct(self) -> NDArray[np.uint32]:
        ordered = np.sort(self.joined)  # several times as fast as np.unique
        return ordered[np.diff(ordered, prepend=0) > 0]

    def of_record(self, record: int) -> NDArray[np.uint32]:
        return self.taxids[self.starts[record] : self.starts[record + 1]]

    def any_of(self, taxids: NDArray[np.uint32]) -> NDArray[np.bool_]:
        """Whether each record has one of these."""
        totals = np.concatenate([[0], np.cumsum(np.isin(self.joined, taxids))])
        return np.asarray(np.diff(totals[self.starts - self.starts[0]]) > 0)

    def take(self, records: NDArray[np.integer]) -> "TaxidLists":
        counts = self.starts[1:][records] - self.starts[records]
        taxids = self.taxids[spans(self.starts[records], counts)]
        return TaxidLists(taxids, np.concatenate([[0], np.cumsum(counts)]))

    def overridden_by(self, other: "TaxidLists | None") -> "TaxidLists":
        """For each record the other's taxa, or these if it has none there."""
        if other is None:
            return self
        numbers = np.arange(len(self.starts) - 1)
        return TaxidLists.concatenate([self, other]).take(
            numbers + len(numbers) * (other.counts > 0)
        )


@frozen
class Sequences:
    """A collection of sequences with their headers, in flat arrays.

    Record i is `letters[starts[i] : starts[i + 1] - SPACER]`, and `starts[0]` is MARGIN.
    `headers` joins the header lines, as UTF-8 without `>`. `lowercase` has the start and end, in
    `letters`, of each run that was written in lower case. `qualities` runs parallel to `letters`
    and holds FASTQ's characters. So does the `profile` of queries, in rows of scoring's PROFILE.
    """

    alphabet: Alphabet
    letters: Codes
    starts: NDArray[np.int64]
    headers: NDArray[np.uint8]
    header_starts: NDArray[np.int64]
    lowercase: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 2), np.int64))
    qualities: NDArray[np.uint8] | None = None
    taxa: TaxidLists | None = None
    profile: NDArray[np.void] | None = None

    @classmethod
    def join(cls, alphabet: Alphabet, records: Sequence[Codes], headers: Sequence[str]) -> Self:
        starts = np.cumsum([MARGIN, *(len(record) + SPACER for record in records)])
        letters = np.full(starts[-1] + MARGIN, PAD, np.uint8)
        for start, record in zip(starts, records, strict=False):
            letters[start : start + len(record)] = record
        encoded = [header.encode() for header in headers]
        header_starts = np.cumsum([0, *map(len, encoded)])
        return cls(
            alphabet, letters, starts, np.frombuffer(b"".join(encoded), np.uint8), header_starts
        )

    @staticmethod
    def concatenate(parts: Sequence["Sequences"]) -> "Sequences":
        """The records of one or more collections. Qualities are kept only of one."""
        if len(parts) == 1:
            return parts[0]
        margin = np.full(MARGIN, PAD, np.uint8)
        letters = [part.letters[MARGIN : part.starts[-1]] for part in parts]
        shifts = np.cumsum([0, *map(len, letters)])
        has_taxa = any(part.taxa for part in parts)
        return Sequences(
            parts[0].alphabet,
            np.concatenate([margin, *letters, margin]),
            _joined_starts([part.starts for part in parts]),
            np.concatenate([part.headers for part in parts]),
            _joined_starts([part.header_starts for part in parts]),
            np.concatenate([part.lowercase + shifts[k] for k, part in enumerate(parts)]),
            taxa=TaxidLists.concatenate([part.taxa or part.no_taxa for part in parts])
            if has_taxa
            else None,
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, record: int) -> Codes:
        return self.letters[self.starts[record] : self.starts[record + 1] - SPACER]

    @cached_property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.starts) - SPACER

    @property
    def letter_count(self) -> int:
        return int(self.starts[-1]) - MARGIN - SPACER * len(self)

    @property
    def for_kernel(self) -> tuple[Codes, NDArray[np.int64]]:
        return self.letters, self.starts

    @property
    def arrays(self) -> list[NDArray[Any]]:
        taxa: list[NDArray[Any]] = [self.taxa.taxids, self.taxa.starts] if self.taxa else []
        return [self.letters, self.starts, self.headers, self.header_starts, self.lowercase, *taxa]

    def views(self, first: int, end: int, *, letters: bool) -> list[NDArray[Any]]:
        """The parts of the arrays that hold these records, or only their headers and taxa."""
        pairs: list[tuple[NDArray[Any], NDArray[np.int64]]] = [(self.headers, self.header_starts)]
        pairs += [(self.letters, self.starts)] * letters
        pairs += [(self.taxa.taxids, self.taxa.starts)] if self.taxa else []
        return [
            view
            for values, starts in pairs
            for view in (values[starts[first] : starts[end]], starts[first : end + 1])
        ]

    @property
    def no_taxa(self) -> TaxidLists:
        """An empty list for each record."""
        return TaxidLists(np.empty(0, np.uint32), np.zeros(len(self.starts), np.int64))

    def header(self, record: int) -> str:
        start, end = self.header_starts[record : record + 2]
        return self.headers[start:end].tobytes().decode(errors="replace")

    def id(self, record: int) -> str:
        return id_of(self.header(record))

    def description(self, record: int) -> str:
        """What follows the id in the header."""
        header = self.header(record)
        return header[len(id_of(header)) :].strip()

    def lengths_of(self, records: NDArray[np.integer]) -> NDArray[np.int64]:
        """Unlike `lengths`, this reads no more of a mapped database than it must."""
        return np.asarray(self.starts[1:][records] - self.starts[records] - SPACER)

    def is_lowercase(self, positions: NDArray[np.integer] | None = None) -> NDArray[np.bool_]:
        """Whether the letter at each of these positions, or at all, was written in lower case."""
        edges = self.lowercase.ravel()
        if positions is not None:
            return np.asarray(np.searchsorted(edges, positions, "right") % 2 == 1)
        stretches = np.diff(edges, prepend=0, append=len(self.letters))
        return np.repeat(np.arange(len(stretches)) % 2 == 1, stretches)

    def count(self, flags: NDArray[np.bool_]) -> NDArray[np.int64]:
        """How many of each record's letters are flagged, of flags for all of `letters`."""
        return portable.count_by_record((flags.view(np.uint8), self.starts))

    def part(self, first: int, end: int) -> "Sequences":
        """Records `first` to `end`, sharing this collection's memory."""
        if (first, end) == (0, len(self)):
            return self
        low, high = int(self.starts[first]) - MARGIN, int(self.starts[end]) + MARGIN
        header_starts = self.header_starts[first : end + 1]
        first_run, end_run = self._runs_before(self.starts[[first, end]])
        return Sequences(
            self.alphabet,
            self.letters[low:high],
            self.starts[first : end + 1] - low,
            self.headers[header_starts[0] : header_starts[-1]],
            header_starts - header_starts[0],
            self.lowercase[first_run:end_run] - low,
            None if self.qualities is None else self.qualities[low:high],
            self.taxa and replace(self.taxa, starts=self.taxa.starts[first : end + 1]),
            None if self.profile is None else self.profile[low:high],
        )

    def take(self, records: NDArray[np.integer]) -> "Sequences":
        """A copy of some records, without their qualities."""
        letters, starts = _taken(self.letters, self.starts, records, MARGIN)
        origins = self.starts[records]
        first_runs = self._runs_before(origins)
        counts = self._runs_before(self.starts[records + 1]) - first_runs
        shifts = (starts[:-1] - origins).repeat(counts)
        return replace(
            self.take_headers(records),
            letters=letters,
            starts=starts,
            lowercase=self.lowercase[spans(first_runs, counts)] + shifts[:, None],
            profile=self.profile_at(origins, starts),
        )

    def take_headers(self, records: NDArray[np.integer]) -> "Sequences":
        """A copy of some records' headers and taxa, as records without letters."""
        starts = MARGIN + SPACER * np.arange(len(records) + 1)
        return Sequences(
            self.alphabet,
            np.full(starts[-1] + MARGIN, PAD, np.uint8),
            starts,
            *_taken(self.headers, self.header_starts, records),
            taxa=self.taxa and self.taxa.take(records),
        )

    def with_stretches(
        self, source: "Sequences", origins: NDArray[np.int64], lengths: NDArray[np.int64]
    ) -> "Sequences":
        """These records' headers, each over a stretch of the letters of `source`."""
        starts = np.cumsum(np.append(MARGIN, lengths + SPACER))
        letters = np.full(starts[-1] + MARGIN, PAD, np.uint8)
        portable.copy_stretches(source.letters, origins, lengths, letters, starts)
        return replace(self, letters=letters, starts=starts, lowercase=self.lowercase[:0])

    def _runs_before(self, positions: NDArray[np.int64]) -> NDArray[np.int64]:
        """How many runs of lower case start before each of these starts of records."""
        return np.asarray(self.lowercase.ravel().searchsorted(positions) // 2)

    def profile_at(
        self, origins: NDArray[np.int64], starts: NDArray[np.int64]
    ) -> NDArray[np.void] | None:
        """The profile, if any, of a collection with these `starts` that copies from `origins`."""
        if self.profile is None:
            return None
        profile = np.full(starts[-1] + MARGIN, self.profile[self.starts[-1] - 1])  # a pad's row
        for origin, start, end in zip(origins, starts, starts[1:] - SPACER, strict=False):
            profile[start:end] = self.profile[origin:][: end - start]
        return profile


@runtime_checkable
class RecordReader(Protocol):
    """A source of records, to be read once. `paths` are the files that it reads."""

    name: str
    paths: tuple[str, ...]
    alphabet: Alphabet

    def chunks(self, letters: int) -> Iterator[Sequences]:
        """Whole records, about so many letters at a time or fewer."""

    def close(self) -> None: ...


def spans(starts: NDArray[np.int64], lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    """The positions in these stretches, joined."""
    before = np.cumsum(lengths) - lengths
    return np.asarray(np.repeat(starts - before, lengths) + np.arange(lengths.sum()))


def _taken(
    values: NDArray[np.uint8],
    starts: NDArray[np.int64],
    records: NDArray[np.integer],
    margin: int = 0,
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """These records' bytes, joined between two margins of pads, and their starts there."""
    origins = starts[records]
    lengths = starts[records + 1] - origins
    new_starts = np.cumsum(np.append(margin, lengths))
    joined = np.empty(new_starts[-1] + margin, np.uint8)
    joined[:margin] = joined[new_starts[-1] :] = PAD
    portable.copy_stretches(values, origins, lengths, joined, new_starts)
    return joined, new_starts


def _joined_starts(parts: list[NDArray[np.int64]]) -> NDArray[np.int64]:
    return np.cumsum(np.concatenate([parts[0][:1], *map(np.diff, parts)]))
