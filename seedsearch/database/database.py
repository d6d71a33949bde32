"""The public face of the sequences to search."""

from collections.abc import Sequence
from typing import Any, Self, TypeAlias

from seedsearch.database.kinds import DatabaseSource, open_store
from seedsearch.database.store import Store
from seedsearch.machine import MemoryLimit
from seedsearch.sequences.collection import RecordReader
from seedsearch.sequences.reader import Source
from seedsearch.settings import Settings


class Database:
    """An open database, to search many times, from any number of threads, or after a fork."""

    def __init__(self, store: Store) -> None:
        if not isinstance(store, Store):
            raise TypeError("a Database is made by Database.open or by seedsearch.index")
        self._store = store

    @classmethod
    def open(
        cls, source: "AnyDatabase", *, db_type: str | None = None, memory: int | str | None = None
    ) -> Self:
        """`source` is a folder made by `index`, or anything that `search` takes as queries.

        A list of databases is opened as one. Sequences that would take much of `memory` are read
        where they lie, or from temporary files.
        """
        return cls(open_store(source_of(source), db_type, MemoryLimit.of(memory), lasting=True))

    @property
    def name(self) -> str:
        return self._store.name

    def __len__(self) -> int:
        return self._store.size.records

    def __repr__(self) -> str:
        return f"<Database {self.name!r} sequences={len(self)}>"

    def describe(self) -> dict[str, Any]:
        """The facts that `seedsearch info` prints. Counts are numbers, and `size` is in bytes."""
        return self._store.describe()

    def check(self) -> None:
        """Reads all of the database, and raises InputError if any of it is damaged."""
        self._store.check()


AnyDatabase: TypeAlias = Database | Source | Sequence[Database | Source]


def source_of(database: AnyDatabase | RecordReader) -> DatabaseSource:
    """With each Database as its store."""
    given: Any = database
    if isinstance(given, list | tuple):
        return [each._store if isinstance(each, Database) else each for each in given]
    return given._store if isinstance(given, Database) else given


def store_of(
    database: AnyDatabase | RecordReader,
    settings: Settings,
    limit: MemoryLimit,
    *,
    lasting: bool = False,
) -> Store:
    """Opens what is not yet open, under the settings' options of taxa."""
    source = source_of(database)
    store = open_store(source, settings.db_type, limit, settings.threads, lasting=lasting)
    if any(settings.taxon_options):
        from seedsearch.database.by_taxon import by_taxon

        return by_taxon(store, settings.taxon_options, limit)
    return store
