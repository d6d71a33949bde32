"""The kinds of database that can be searched, and how each is recognised and opened."""

import os
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from seedsearch.database.storage import StoredTargets
from seedsearch.database.targets import Targets, read_targets
from seedsearch.errors import OptionError
from seedsearch.machine import MemoryLimit
from seedsearch.sequences.alphabet import ALPHABETS, Alphabet
from seedsearch.sequences.collection import RecordReader
from seedsearch.sequences.reader import SequenceReader, Source


class DatabaseKind(NamedTuple):
    """A form of database on disk. Both functions take its name and the alphabet asked for.

    `locate` gives the name by which any process can open it, or None if it is of another kind.
    """

    locate: Callable[[str, Alphabet | None], str | None]
    open: Callable[[str, Alphabet | None], RecordReader]


def _open_sequences(source: Source, alphabet: Alphabet | None) -> RecordReader:
    return SequenceReader(source, alphabet, type_option="--db-type")


KINDS = (
    DatabaseKind(
        lambda name, _: os.path.abspath(name) if os.path.isdir(name) else None,
        lambda name, _: StoredTargets.open(name),
    ),
    DatabaseKind(
        lambda name, _: os.path.realpath(name) if os.path.isfile(name) else None, _open_sequences
    ),
)
"""The first that locates a name opens it."""


def open_records(source: Source | Targets, db_type: str | None) -> tuple[RecordReader, str | None]:
    """A reader of any database, and the path at which another process would find it, if any."""
    if db_type is not None and db_type not in ALPHABETS:
        raise OptionError(f"db_type is {db_type!r}, but must be one of dna, protein")
    alphabet = ALPHABETS[db_type] if db_type else None
    reader, path = _open(source, alphabet)
    if alphabet not in (None, reader.alphabet):
        reader.close()
        raise OptionError(f"db_type is {db_type}, but {reader.name} holds {reader.alphabet.name}")
    return reader, path


def open_targets(source: Source | Targets, db_type: str | None, limit: MemoryLimit) -> Targets:
    """Any database, ready to search within the limit."""
    reader, path = open_records(source, db_type)
    with closing(reader):
        return reader if isinstance(reader, Targets) else read_targets(reader, path, limit)


def _open(source: Source | Targets, alphabet: Alphabet | None) -> tuple[RecordReader, str | None]:
    if isinstance(source, Targets):
        return source, source.path
    if isinstance(source, str | os.PathLike) and (name := os.fspath(source)) != "-":
        for kind in KINDS:
            if path := kind.locate(name, alphabet):
                return kind.open(name, alphabet), path
    return _open_sequences(source, alphabet), None
