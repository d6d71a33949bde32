"""Stores that are made of others: several as one, some of one's records, or one with other taxa."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import accumulate, chain
from operator import add

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.block import Block
from seedsearch.database.seed import Seed
from seedsearch.database.spans import Census, Ordinals, Span, Tally
from seedsearch.database.store import Shard, Store
from seedsearch.errors import InputError
from seedsearch.machine import MemoryLimit
from seedsearch.sequences.collection import Sequences, TaxidLists
from seedsearch.sequences.frames import FrameSpec
from seedsearch.sequences.messages import notice
from seedsearch.sequences.size import Size
from seedsearch.taxonomy.filter import TaxonFilter
from seedsearch.taxonomy.tree import Taxonomy
from seedsearch.threads import Threads

# A smaller share of a stored database is quicker to index anew than to pick out of its index.
_LEAST_SHARE_FOR_STORED_INDEX = 0.25


class Concatenation(Store):
    """Several stores, one after another. Each one's ordinals go on from the last one's."""

    def __init__(self, parts: Sequence[Store]) -> None:
        first, *others = self.parts = parts
        self.name, self.alphabet = f"{first.name} and the other files", first.alphabet
        self.paths = tuple(path for part in parts for path in part.paths)
        for other in others:
            if other.alphabet != first.alphabet:
                raise InputError(
                    f"{first.name} holds {first.alphabet.name} and {other.name} holds "
                    f"{other.alphabet.name}, so they cannot be one database; search them apart"
                )
        *self._shifts, self.ordinals = accumulate((part.ordinals for part in parts), initial=0)
        self._firsts = list(accumulate((part.size.records for part in parts), initial=0))
        if all(places := [part.location for part in parts]):
            names = ([at] if isinstance(at, str) else at or () for at in places)
            self.location = tuple(chain.from_iterable(names))
        self.lost_letters = "".join(
            sorted({each for part in self.parts for each in part.lost_letters})
        )

    @property
    def size(self) -> Size:
        return reduce(add, (part.size for part in self.parts))

    @property
    def fingerprint(self) -> int:
        return zlib.crc32(str([part.fingerprint for part in self.parts]).encode())

    def spans(self, most_bytes: int) -> list[Span]:
        parts = enumerate(self.parts)
        return [self._moved(span, k) for k, part in parts for span in part.spans(most_bytes)]

    def read(self, span: Span, *, headers: bool = False) -> Block:
        k = int(self._part_of(span.start))
        return self._as_own(self.parts[k].read(self._moved(span, k, -1), headers=headers), k)

    def read_between(self, start: int, end: int) -> Iterator[Block]:
        for k in range(int(self._part_of(start)), int(self._part_of(end - 1)) + 1):
            part, shift = self.parts[k], self._shifts[k]
            for block in part.read_between(max(start - shift, 0), min(end - shift, part.ordinals)):
                yield self._as_own(block, k)

    def fetch(self, ordinals: Ordinals, *, letters: bool = True) -> Sequences:
        parts = [part.fetch(own, letters=letters) for part, own, _ in self._split(ordinals)]
        return Sequences.concatenate(parts or [Sequences.join(self.alphabet, [], [])])

    def taxa(self, ordinals: Ordinals, records: Sequences) -> TaxidLists:
        lists = [part.taxa(own, records.part(*at)) for part, own, at in self._split(ordinals)]
        return TaxidLists.concatenate(lists or [records.no_taxa])

    def taxonomy(self) -> Taxonomy | None:
        found = [(part.name, taxonomy) for part in self.parts if (taxonomy := part.taxonomy())]
        if not found:
            return None
        (name, first), *others = [each for each in found if each[1].has_tree] or found[:1]
        if not all(np.array_equal(first.parents, other.parents) for _, other in others):
            notice(
                f"the databases' taxonomies differ, so that of {name} is used; --taxonomy gives "
                "another"
            )
        return first

    def shards(self, frame_spec: FrameSpec, seed: Seed) -> list[Shard]:
        shards = [part.shards(frame_spec, seed) for part in self.parts]
        return [
            shard._replace(span=self._moved(shard.span, k))
            for k, own in enumerate(shards if all(shards) else [])
            for shard in own
        ]

    def read_shard(self, span: Span, workers: Threads) -> Block:
        k = int(self._part_of(span.start))
        return self._as_own(self.parts[k].read_shard(self._moved(span, k, -1), workers), k)

    def index_mismatch(self, frame_spec: FrameSpec, seed: Seed) -> str | None:
        if any(part.shards(frame_spec, seed) for part in self.parts):
            return "is of some of the databases only"
        mismatches = (part.index_mismatch(frame_spec, seed) for part in self.parts)
        return next(filter(None, mismatches), None)

    def keep_within(self, limit: MemoryLimit) -> None:
        for part in self.parts:
            part.keep_within(limit)

    def release(self) -> None:
        for part in self.parts:
            part.release()

    def check(self) -> None:
        for part in self.parts:
            part.check()

    def _part_of(self, ordinals: Ordinals | int) -> NDArray[np.intp]:
        return np.asarray(np.searchsorted(self._shifts, ordinals, "right") - 1)

    def _moved(self, span: Span, k: int, sign: int = 1) -> Span:
        shift, first = sign * self._shifts[k], span.first + sign * self._firsts[k]
        return span._replace(start=span.start + shift, end=span.end + shift, first=first)

    def _as_own(self, block: Block, k: int) -> Block:
        ordinals, numbers = block.ordinals + self._shifts[k], block.numbers + self._firsts[k]
        fetch = self.headers if block.fetch_headers else None
        return replace(block, ordinals=ordinals, numbers=numbers, fetch_headers=fetch)

    def _split(self, ordinals: Ordinals) -> Iterator[tuple[Store, Ordinals, tuple[int, int]]]:
        """Each part that has any of these, with its own ordinals for them and their range here."""
        edges = ordinals.searchsorted([*self._shifts, self.ordinals]).tolist()
        for part, shift, first, end in zip(
            self.parts, self._shifts, edges, edges[1:], strict=False
        ):
            if first < end:
                yield part, ordinals[first:end] - shift, (first, end)


class Labelled(Concatenation):
    """A store under a given taxonomy, with the taxa that a map gives the `listed` ordinals."""

    def __init__(
        self, whole: Store, taxonomy: Taxonomy | None, listed: Ordinals, lists: TaxidLists | None
    ) -> None:
        super().__init__([whole])
        self.name, self.location = whole.name, whole.location
        self._taxonomy, self._listed, self._lists = taxonomy, listed, lists

    def taxonomy(self) -> Taxonomy | None:
        return self._taxonomy

    def taxa(self, ordinals: Ordinals, records: Sequences) -> TaxidLists:
        mapped = self._lists and self._lists.take(self._listed.searchsorted(ordinals))
        return super().taxa(ordinals, records).overridden_by(mapped)

    def index_mismatch(self, frame_spec: FrameSpec, seed: Seed) -> str | None:
        return self.parts[0].index_mismatch(frame_spec, seed)


class Subset(Labelled):
    """The records of a store that a filter of taxa keeps. The others are as if not there."""

    def __init__(self, whole: Store, taxonomy: Taxonomy | None, chooser: TaxonFilter) -> None:
        super().__init__(whole, taxonomy, np.empty(0, np.int64), None)
        self._whole, self._chooser = whole, chooser
        tallies = map(self._tally, whole.blocks())
        self._census = Census.take(self.alphabet, tallies, self.ordinals, whole.size.letter_count)
        chooser.finish()

    @property
    def size(self) -> Size:
        return self._census.size

    @property
    def fingerprint(self) -> int:
        return zlib.crc32(self._census.marks.records.data, self._whole.fingerprint)

    def spans(self, most_bytes: int) -> list[Span]:
        return self._census.marks.spans(most_bytes)

    def read(self, span: Span, *, headers: bool = False) -> Block:
        kept = [
            (block.records.take(records), block.ordinals[records])
            for block in self._whole.read_between(span.start, span.end)
            if len(records := np.flatnonzero(self._keeps(block.ordinals, block.records)))
        ]
        parts, ordinals = zip(*kept, strict=True)
        return Block.of(Sequences.concatenate(parts), span.first, np.concatenate(ordinals))

    def shards(self, frame_spec: FrameSpec, seed: Seed) -> list[Shard]:
        if self.size.letter_count < _LEAST_SHARE_FOR_STORED_INDEX * self._whole.size.letter_count:
            return []
        return self._whole.shards(frame_spec, seed)

    def read_shard(self, span: Span, workers: Threads) -> Block:
        """The whole shard, of which only the records that are kept are searched."""
        block, marks = self._whole.read_shard(span, workers), self._census.marks
        mark = max(int(marks.ordinals.searchsorted(span.start, "right")) - 1, 0)
        blocks = self._whole.read_between(int(marks.ordinals[mark]), span.end)
        kept = np.concatenate([self._keeps(each.ordinals, each.records) for each in blocks])
        numbers, own = marks.records[mark] + kept.cumsum() - 1, slice(-len(block.records), None)
        return replace(block, numbers=numbers[own], searched=kept[own])

    def index_mismatch(self, frame_spec: FrameSpec, seed: Seed) -> str | None:
        return None

    def taxa(self, ordinals: Ordinals, records: Sequences) -> TaxidLists:
        return self._chooser.passing(super().taxa(ordinals, records))

    def _keeps(self, ordinals: Ordinals, records: Sequences) -> NDArray[np.bool_]:
        return self._chooser.keeps(self._whole.taxa(ordinals, records))

    def _tally(self, block: Block) -> Tally:
        tally = Tally.of(block.records, block.ordinals)
        return tally._replace(lengths=tally.lengths * self._keeps(block.ordinals, block.records))
