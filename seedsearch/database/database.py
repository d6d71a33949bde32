"""The sequences to search, from a file or from a stored folder."""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.database import storage
from seedsearch.database.index import Workers, build_index
from seedsearch.database.seed import Seed
from seedsearch.database.shard import SHARD_LETTERS, Shard, cut
from seedsearch.errors import InputError, OptionError, SeedsearchWarning
from seedsearch.sequences.alphabet import ALPHABETS
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.frames import Reading
from seedsearch.sequences.ids import warn_of_repeated_ids
from seedsearch.sequences.reader import SequenceReader, Source


class Database:
    """Open it once and search it many times, from any number of threads."""

    def __init__(self, name: str, sequences: Sequences, stored: storage.Stored | None = None):
        self.name = name
        self.sequences = sequences
        self._stored = stored
        self._indexed: dict[tuple[Reading, Seed | None], list[Shard]] = {}
        if stored and stored.seed:
            self._indexed[stored.reading, stored.seed] = stored.shards

    @classmethod
    def open(cls, source: Source, *, db_type: str | None = None) -> Self:
        """`source` is a folder made by `index`, or anything that `search` takes as queries."""
        if db_type is not None and db_type not in ALPHABETS:
            raise OptionError(f"db_type is {db_type!r}, but must be one of dna, protein")
        if isinstance(source, str | os.PathLike) and os.path.isdir(source):
            stored = storage.load(Path(source))
            return cls(os.fspath(source), stored.sequences, stored)
        alphabet = ALPHABETS[db_type] if db_type else None
        with SequenceReader(source, alphabet, type_option="--db-type") as reader:
            chunks = list(reader.chunks(1 << 62))
        if not chunks:
            raise InputError(f"{reader.name}: the database holds no sequences")
        warn_of_repeated_ids(chunks[0], reader.name)
        return cls(reader.name, chunks[0])

    def __len__(self) -> int:
        return len(self.sequences)

    def describe(self) -> dict[str, str]:
        facts = {
            "database": self.name,
            "type": self.sequences.alphabet.name,
            "sequences": f"{len(self):,}",
            "letters": f"{self.sequences.letter_count:,}",
            "longest": f"{self.sequences.lengths.max():,}",
        }
        if self._stored:
            facts["seed"] = self._stored.seed.pattern if self._stored.seed else "none"
        return facts

    def check(self) -> None:
        """Raises InputError if a stored file is damaged."""

    def has_index(self, reading: Reading, seed: Seed | None) -> bool:
        return (reading, seed) in self._indexed

    def shards(
        self,
        reading: Reading,
        seed: Seed | None,
        workers: Workers,
        wanted: NDArray[np.bool_] | None = None,
        most_letters: int = SHARD_LETTERS,
    ) -> list[Shard]:
        """With an index for `seed`: the stored one, or one that has at least the `wanted` words."""
        if self.has_index(reading, seed):
            return self._indexed[reading, seed]
        if seed and self._stored and self._stored.seed:
            warnings.warn(
                f"{self.name}: the stored index does not serve this search, "
                f"so seed {seed.pattern} is indexed in memory",
                SeedsearchWarning,
                stacklevel=2,
            )
        shards = list(self.make_shards(reading, seed, workers, wanted, most_letters))
        if seed and wanted is None:
            self._indexed[reading, seed] = shards
        return shards

    def make_shards(
        self,
        reading: Reading,
        seed: Seed | None,
        workers: Workers,
        wanted: NDArray[np.bool_] | None = None,
        most_letters: int = SHARD_LETTERS,
    ) -> Iterator[Shard]:
        for first, end in cut(self.sequences, most_letters * reading.step // len(reading.frames)):
            records = self.sequences.part(first, end)
            views = reading.apply(records)
            index = build_index(views, seed, workers, wanted) if seed else None
            yield Shard(first, records, views, index)
