"""The kinds of database that can be searched, and how each is recognised and opened."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

from seedsearch.database.blast import names
from seedsearch.database.diamond import layout
from seedsearch.database.held import hold, most_held
from seedsearch.database.manifest import MANIFEST
from seedsearch.database.store import Location, Store, no_sequences
from seedsearch.errors import OptionError
from seedsearch.machine import MemoryLimit
from seedsearch.sequences.alphabet import ALPHABETS, Alphabet
from seedsearch.sequences.collection import RecordReader
from seedsearch.sequences.reader import SequenceReader, Source
from seedsearch.sequences.sources import as_named

DatabaseSource: TypeAlias = Source | RecordReader | Sequence[Source | Store]
"""One database, or a list of those that are to be one."""

LARGEST_HELD_FILE = 1 << 26
"""A larger FASTA file is read where it lies, by all threads."""


class DatabaseKind(NamedTuple):
    """A form of database on disk. Both functions take its name and the alphabet asked for.

    `locate` gives the name by which any process can open it, or None if it is of another kind.
    """

    locate: Callable[[str, Alphabet | None], str | None]
    open: Callable[[str, Alphabet | None], Store]


def _open_stored(name: str, _: Alphabet | None) -> Store:
    from seedsearch.database.storage import StoredDatabase

    return StoredDatabase.open(name)


def _open_blast(name: str, alphabet: Alphabet | None) -> Store:
    from seedsearch.database.blast.reader import open_blast_database

    return open_blast_database(name, alphabet)


def _open_diamond(name: str, _: Alphabet | None) -> Store:
    from seedsearch.database.diamond.reader import DiamondDatabase

    return DiamondDatabase(layout.find(name) or name)


def _locate_stored(name: str, _: Alphabet | None) -> str | None:
    return os.path.abspath(name) if os.path.exists(os.path.join(name, MANIFEST)) else None


KINDS = (
    DatabaseKind(_locate_stored, _open_stored),
    DatabaseKind(names.locate, _open_blast),
    DatabaseKind(
        lambda name, _: (path := layout.find(name)) and os.path.abspath(path), _open_diamond
    ),
    # Any other folder is refused for what it lacks.
    DatabaseKind(lambda name, _: name if os.path.isdir(name) else None, _open_stored),
)
"""The first that locates a name opens it. What none does is read as sequences."""


def open_store(
    source: DatabaseSource,
    db_type: str | None,
    limit: MemoryLimit,
    threads: int | None = None,
    *,
    lasting: bool = False,
) -> Store:
    """Any database. One that is `lasting`, for many searches, is held in memory if it fits."""
    least_in_place = most_held(limit) if lasting else min(most_held(limit), LARGEST_HELD_FILE)
    parts, names = [], []
    for group in _groups(source, _alphabet_of(db_type), least_in_place):
        reader, location = _open(group, db_type)
        with closing(reader):
            names.append(reader.name)
            if not (isinstance(reader, SequenceReader) and reader.empty):
                parts.append(_as_store(reader, limit, threads, least_in_place))
                parts[-1].location = location
    if not any(part.size.records for part in parts):
        raise no_sequences(names[0])
    if len(parts) > 1:
        from seedsearch.database.derived import Concatenation

        parts = [Concatenation(parts)]
    parts[0].keep_within(limit)
    return parts[0]


def open_records(
    source: DatabaseSource, db_type: str | None, limit: MemoryLimit | None = None
) -> RecordReader:
    """Any database, to be read through once."""
    groups = _groups(source, _alphabet_of(db_type), 1 << 62)
    if len(groups) == 1:
        return _open(groups[0], db_type)[0]
    return open_store(source, db_type, limit or MemoryLimit.of(None))


def is_sequence_file(name: str | os.PathLike[str]) -> bool:
    """Whether this is a file or a pipe that could as well hold queries."""
    return name == "-" or (os.path.exists(name) and _locate(name, None) is None)


def _alphabet_of(db_type: str | None) -> Alphabet | None:
    if db_type is not None and db_type not in ALPHABETS:
        raise OptionError(f"db_type is {db_type!r}, but must be one of dna, protein")
    return ALPHABETS[db_type] if db_type else None


def _groups(source: DatabaseSource, alphabet: Alphabet | None, least_in_place: int) -> list[Any]:
    """Small files and sequences that follow one another go to one reader, as if they were one."""

    def stands_alone(item: object) -> bool:
        is_large = _size_of(item) >= least_in_place
        return is_large or isinstance(item, Store) or _locate(item, alphabet) is not None

    if not (isinstance(source, list | tuple) and source):
        return [source]
    groups = [(alone, list(items)) for alone, items in groupby(source, stands_alone)]
    return [
        each
        for alone, items in groups  # a pair of id and letters is no source outside a list
        for each in (items if alone or (len(items) == 1 and not as_named(items[0])) else [items])
    ]


def _open(source: Any, db_type: str | None) -> tuple[RecordReader, Location]:
    """A reader, and the path at which another process would find the same, if any."""
    alphabet, reader, location = _alphabet_of(db_type), source, getattr(source, "location", None)
    if found := _locate(source, alphabet):
        reader, location = found[0].open(os.fspath(source), alphabet), found[1]
    elif not isinstance(source, Store | SequenceReader):
        reader = SequenceReader(source, alphabet, type_option="--db-type")
        items = source if isinstance(source, list | tuple) else [source]
        paths = tuple(os.path.realpath(item) for item in items if _size_of(item) >= 0)
        location = None if len(paths) < len(items) else paths if len(paths) > 1 else "".join(paths)
    if alphabet not in (None, reader.alphabet):
        reader.close()
        raise OptionError(f"db_type is {db_type}, but {reader.name} holds {reader.alphabet.name}")
    return reader, location or None


def _as_store(
    reader: RecordReader, limit: MemoryLimit, threads: int | None, least_in_place: int
) -> Store:
    if isinstance(reader, Store):
        return reader
    is_one_file = isinstance(reader, SequenceReader) and reader.is_one_file
    if is_one_file and _size_of(reader.paths[0]) >= least_in_place:
        from seedsearch.database.fasta import FastaStore

        assert isinstance(reader, SequenceReader)
        if store := FastaStore.open(reader, limit, threads):
            return store
    return hold(reader, limit)


def _locate(source: object, alphabet: Alphabet | None) -> tuple[DatabaseKind, str] | None:
    if isinstance(source, str | os.PathLike) and (name := os.fspath(source)) != "-":
        for kind in KINDS:
            if path := kind.locate(name, alphabet):
                return kind, path
    return None


def _size_of(source: object) -> int:
    """Of the regular file that this names, or else -1."""
    is_file = isinstance(source, str | os.PathLike) and source != "-" and os.path.isfile(source)
    return os.path.getsize(source) if is_file and isinstance(source, str | os.PathLike) else -1
