"""The public face of the sequences to search."""

from collections.abc import Sequence
from typing import Any, Self, TypeAlias

from seedsearch.database.kinds import DatabaseSource, open_targets
from seedsearch.database.targets import Targets
from seedsearch.machine import MIN_WORKING_BYTES, MemoryLimit
from seedsearch.sequences.collection import RecordReader
from seedsearch.sequences.reader import Source
from seedsearch.settings import TaxonOptions


class Database:
    """An open database, to search many times, from any number of threads, or after a fork."""

    def __init__(self, targets: Targets) -> None:
        if not isinstance(targets, Targets):
            raise TypeError("a Database is made by Database.open or by seedsearch.index")
        self._targets = targets

    @classmethod
    def open(
        cls, source: "AnyDatabase", *, db_type: str | None = None, memory: int | str | None = None
    ) -> Self:
        """`source` is a folder made by `index`, or anything that `search` takes as queries.

        A list of databases is opened as one. Sequences that would take much of `memory` are kept
        in temporary files instead.
        """
        return cls(targets_of(source, db_type, MemoryLimit.of(memory)))

    @property
    def name(self) -> str:
        return self._targets.name

    def __len__(self) -> int:
        return len(self._targets.sequences)

    def __repr__(self) -> str:
        return f"<Database {self.name!r} sequences={len(self)}>"

    def describe(self) -> dict[str, Any]:
        """The facts that `seedsearch info` prints. Counts are numbers, and `size` is in bytes."""
        return self._targets.describe()

    def check(self) -> None:
        """Reads all of a stored database, and raises InputError if any of it is damaged."""
        self._targets.verify(MemoryLimit(MIN_WORKING_BYTES, given=True), None, whole=True)


AnyDatabase: TypeAlias = Database | Source | Sequence[Database | Source]


def source_of(database: AnyDatabase | RecordReader) -> DatabaseSource:
    """With each Database as its targets."""
    given: Any = database
    if isinstance(given, list | tuple):
        return [each._targets if isinstance(each, Database) else each for each in given]
    return given._targets if isinstance(given, Database) else given


def targets_of(
    database: AnyDatabase | RecordReader,
    db_type: str | None,
    limit: MemoryLimit,
    taxon_options: TaxonOptions | None = None,
) -> Targets:
    """Opens what is not yet open."""
    if taxon_options and any(taxon_options):
        from seedsearch.database.by_taxon import open_by_taxon

        return open_by_taxon(source_of(database), db_type, limit, taxon_options)
    return open_targets(source_of(database), db_type, limit)
