"""The public face of the sequences to search."""

from typing import Any, Self

from seedsearch.database.kinds import open_targets
from seedsearch.database.targets import Targets
from seedsearch.machine import MIN_WORKING_BYTES, MemoryLimit
from seedsearch.sequences.reader import Source


class Database:
    """An open database, to search many times, from any number of threads, or after a fork."""

    def __init__(self, targets: Targets) -> None:
        if not isinstance(targets, Targets):
            raise TypeError("a Database is made by Database.open or by seedsearch.index")
        self._targets = targets

    @classmethod
    def open(
        cls, source: Source, *, db_type: str | None = None, memory: int | str | None = None
    ) -> Self:
        """`source` is a folder made by `index`, or anything that `search` takes as queries.

        Sequences that would take much of `memory` are kept in temporary files instead.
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


def targets_of(
    database: Database | Targets | Source, db_type: str | None, limit: MemoryLimit
) -> Targets:
    """Opens what is not yet open."""
    source = database._targets if isinstance(database, Database) else database
    return open_targets(source, db_type, limit)
