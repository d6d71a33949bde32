"""The interface of every kind of database: its size, its blocks and the records asked for."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from seedsearch.database.block import Block
from seedsearch.database.seed import Seed
from seedsearch.database.spans import Ordinals, Span
from seedsearch.errors import InputError
from seedsearch.machine import MemoryLimit
from seedsearch.sequences.alphabet import Alphabet
from seedsearch.sequences.collection import Sequences, TaxidLists
from seedsearch.sequences.frames import FrameSpec
from seedsearch.sequences.size import Size
from seedsearch.settings import TaxonOptions
from seedsearch.taxonomy.headers import taxa_of
from seedsearch.taxonomy.tree import Taxonomy
from seedsearch.threads import Threads

Location = str | tuple[str, ...] | None
"""The names by which any process can open a database, or several as one, if there are such."""

CHUNK_BYTES = 1 << 22
"""What a pass over all the records reads at a time."""


class Shard(NamedTuple):
    """A span that is stored with an index, and the bytes of that index's postings."""

    span: Span
    posting_bytes: int


class Store(ABC):
    """A database that is read a block at a time.

    `paths` are the files that it reads. Another process opens it at `location`, with
    `taxon_options`. `indexed_block` is the last index that was made of all of it, for the next
    search to use.
    """

    name: str
    paths: tuple[str, ...]
    alphabet: Alphabet
    ordinals: int  # past the last record's
    location: Location = None
    lost_letters = ""  # those that its format holds as X
    taxon_options = TaxonOptions()
    indexed_block: Block | None = None

    @property
    @abstractmethod
    def size(self) -> Size: ...

    @property
    @abstractmethod
    def fingerprint(self) -> int:
        """A number by which another process can tell whether it sees the same database."""

    @abstractmethod
    def spans(self, most_bytes: int) -> list[Span]:
        """All the records, cut into blocks."""

    @abstractmethod
    def read(self, span: Span, *, headers: bool = False) -> Block:
        """Raises InputError if the block is damaged. Its headers may be left until asked for."""

    @abstractmethod
    def fetch(self, ordinals: Ordinals, *, letters: bool = True) -> Sequences:
        """The records with these ordinals, or only their headers."""

    def read_between(self, start: int, end: int) -> Iterator[Block]:
        """The records between two ordinals, with their headers but not their numbers."""
        yield self.read(Span(start, end, 0, 0, 0), headers=True)

    def headers(self, ordinals: Ordinals) -> Sequences:
        return self.fetch(ordinals, letters=False)

    def taxa(self, ordinals: Ordinals, records: Sequences) -> TaxidLists:
        """The taxa of these records, which this store has given with their headers."""
        return taxa_of(records)

    def taxonomy(self) -> Taxonomy | None:
        """The tree and names of taxa that come with the database."""
        return None

    def shards(self, frame_spec: FrameSpec, seed: Seed) -> list[Shard]:
        """All the records, if they are stored with this index, or else none."""
        return []

    def read_shard(self, span: Span, workers: Threads) -> Block:
        """One of `shards`, with its frames and its index."""
        raise NotImplementedError

    def index_mismatch(self, frame_spec: FrameSpec, seed: Seed) -> str | None:
        """How a stored index differs from the one wanted, if there is one and it does."""
        return None

    def keep_within(self, limit: MemoryLimit) -> None:  # noqa: B027
        """Tells a store of mapped files whether their pages may stay resident."""

    def release(self) -> None:  # noqa: B027
        """Drops the resident pages of mapped files, unless they may stay."""

    def blocks(self, most_bytes: int = CHUNK_BYTES) -> Iterator[Block]:
        """All the records with their headers, one block after another."""
        for span in self.spans(most_bytes):
            yield self.read(span, headers=True)
            self.release()

    def chunks(self, letters: int) -> Iterator[Sequences]:
        """As a RecordReader, with each record's taxa."""
        for block in self.blocks(letters):
            lists = self.taxa(block.ordinals, block.records)
            yield replace(block.records, taxa=lists if len(lists.joined) else None)

    def all_taxa(self) -> Iterator[TaxidLists]:
        return (self.taxa(block.ordinals, block.records) for block in self.blocks())

    def close(self) -> None:  # noqa: B027
        """As a RecordReader. What is open lasts as long as any result refers to it."""

    def check(self) -> None:
        """Reads everything, and raises InputError if any of it is damaged."""
        for _ in self.chunks(CHUNK_BYTES):
            pass

    def describe(self) -> dict[str, Any]:
        size, with_taxa = Size(self.alphabet, 0, 0, 0), 0
        for chunk in self.chunks(CHUNK_BYTES):
            size += Size.of(chunk)
            with_taxa += int(np.count_nonzero(taxa_of(chunk).counts))
        facts = {
            "database": self.name,
            "type": self.alphabet.name,
            "sequences": size.records,
            "letters": size.letter_count,
            "longest": size.longest,
        }
        if with_taxa:
            facts["with_taxa"] = with_taxa
            if (taxonomy := self.taxonomy()) and taxonomy.has_tree:
                facts["taxa_in_tree"] = len(taxonomy.taxids)
        return facts


def no_sequences(name: str) -> InputError:
    return InputError(f"{name}: the database holds no sequences")
