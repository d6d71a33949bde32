"""The public face of the sequences to search."""

from dataclasses import replace
from typing import Any, Self

from seedsearch.database.targets import Targets, alphabet_named
from seedsearch.errors import OptionError
from seedsearch.machine import LEAST_ROOM, MemoryLimit
from seedsearch.sequences.reader import Source
from seedsearch.settings import Settings


class Database:
    """Open it once and search it many times, from any number of threads, or after a fork."""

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
        return cls(targets_of(source, Settings(db_type=db_type, memory=memory)))

    @property
    def name(self) -> str:
        return self._targets.name

    def __len__(self) -> int:
        return len(self._targets.sequences)

    def __repr__(self) -> str:
        return f"<Database {self.name!r} sequences={len(self)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A stored database travels as its path, and any other as its sequences."""
        targets = self._targets
        if targets.stored:
            return Database.open, (targets.path,)
        return Database, (replace(targets, paged=None, _kept=None, _locks={}),)

    def describe(self) -> dict[str, Any]:
        """The facts that `seedsearch info` prints. Counts are numbers, and `size` is in bytes."""
        sequences, stored = self._targets.sequences, self._targets.stored
        facts: dict[str, Any] = {
            "database": self.name,
            "type": sequences.alphabet.name,
            "sequences": len(self),
            "letters": sequences.letter_count,
            "longest": self._targets.longest,
        }
        if stored:
            facts["seed"] = stored.seed.pattern if stored.seed else None
            if stored.seed and stored.frame_spec.genetic_code:
                facts["genetic_code"] = stored.frame_spec.genetic_code
            if stored.seed:
                facts["shards"] = len(stored.runs)
            facts["size"] = stored.bytes
            facts["format"] = stored.manifest["format_version"]
            facts["made_by"] = stored.manifest.get("made_by")
        return facts

    def check(self) -> None:
        """Reads all of a stored database, and raises InputError if any of it is damaged."""
        if stored := self._targets.stored:
            stored.verify(LEAST_ROOM, None, postings=True, keep=False)


def targets_of(database: Database | Targets | Source, settings: Settings) -> Targets:
    """Opens what is not yet open, within the settings' memory."""
    alphabet = alphabet_named(settings.db_type)
    if isinstance(database, Database):
        database = database._targets
    elif not isinstance(database, Targets):
        database = Targets.open(database, settings.db_type, MemoryLimit.of(settings.memory))
    if alphabet not in (None, holds := database.sequences.alphabet):
        raise OptionError(f"db_type is {settings.db_type}, but {database.name} holds {holds.name}")
    return database
