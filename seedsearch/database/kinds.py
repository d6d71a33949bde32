"""The kinds of database that can be searched, and how each is recognised and opened."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from seedsearch.database.blast import names
from seedsearch.database.derived import CopiedTargets, JoinedReader
from seedsearch.database.diamond import layout
from seedsearch.database.encoded import EncodedDatabase
from seedsearch.database.in_place import read_in_place
from seedsearch.database.storage import MANIFEST, StoredTargets
from seedsearch.database.targets import Location, Targets, read_targets
from seedsearch.errors import OptionError
from seedsearch.machine import MemoryLimit
from seedsearch.sequences.alphabet import ALPHABETS, Alphabet
from seedsearch.sequences.collection import RecordReader
from seedsearch.sequences.messages import notice
from seedsearch.sequences.reader import SequenceReader, Source
from seedsearch.taxonomy.target_taxa import TaxonomyLoader, no_taxonomy
from seedsearch.taxonomy.tree import Taxonomy

DatabaseSource: TypeAlias = Source | RecordReader | Sequence[Source | Targets]
"""One database, or a list of those that are to be one."""


class DatabaseKind(NamedTuple):
    """A form of database on disk. Both functions take its name and the alphabet asked for.

    `locate` gives the name by which any process can open it, or None if it is of another kind.
    """

    locate: Callable[[str, Alphabet | None], str | None]
    open: Callable[[str, Alphabet | None], RecordReader]


def _open_sequences(source: Source, alphabet: Alphabet | None) -> RecordReader:
    return SequenceReader(source, alphabet, type_option="--db-type")


def _open_stored(name: str, _: Alphabet | None) -> RecordReader:
    return StoredTargets.open(name)


def _open_blast(name: str, alphabet: Alphabet | None) -> RecordReader:
    from seedsearch.database.blast.reader import open_blast_database

    return open_blast_database(name, alphabet)


def _open_diamond(name: str, _: Alphabet | None) -> RecordReader:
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
    DatabaseKind(
        lambda name, _: os.path.realpath(name) if os.path.isfile(name) else None, _open_sequences
    ),
)
"""The first that locates a name opens it."""


def open_records(source: DatabaseSource, db_type: str | None) -> tuple[RecordReader, Location]:
    """A reader of any database, and the path at which another process would find it, if any."""
    if db_type is not None and db_type not in ALPHABETS:
        raise OptionError(f"db_type is {db_type!r}, but must be one of dna, protein")
    alphabet = ALPHABETS[db_type] if db_type else None
    reader, path = _open(source, alphabet)
    if alphabet not in (None, reader.alphabet):
        reader.close()
        raise OptionError(f"db_type is {db_type}, but {reader.name} holds {reader.alphabet.name}")
    return reader, path


def open_targets(source: DatabaseSource, db_type: str | None, limit: MemoryLimit) -> Targets:
    """Any database, ready to search within the limit."""
    reader, path = open_records(source, db_type)
    with closing(reader):
        return to_targets(reader, path, limit)


def to_targets(reader: RecordReader, path: Location, limit: MemoryLimit) -> Targets:
    if isinstance(reader, Targets):
        return reader
    parts = reader.readers if isinstance(reader, JoinedReader) else []
    originals = [part for part in parts if isinstance(part, Targets)]
    for original in originals:
        original.verify(limit, None)
    targets = (
        read_in_place(reader, path, limit)
        if isinstance(reader, EncodedDatabase)
        else read_targets(reader, path, limit)
    )
    targets.load_taxonomy = taxonomy_loader(reader, path)
    return CopiedTargets(targets, originals) if originals else targets


def taxonomy_loader(reader: RecordReader, path: Location) -> TaxonomyLoader:
    """For the taxonomy that a database holds, which is large and seldom needed."""
    if isinstance(reader, Targets):
        return reader.load_taxonomy
    if isinstance(reader, JoinedReader):
        parts = zip(reader.readers, reader.locations, strict=True)
        return partial(
            _first_taxonomy, [(part.name, taxonomy_loader(part, at)) for part, at in parts]
        )
    return reader.taxonomy if isinstance(reader, EncodedDatabase) else no_taxonomy


def _first_taxonomy(loaders: list[tuple[str, TaxonomyLoader]]) -> Taxonomy | None:
    found = [(name, taxonomy) for name, load in loaders if (taxonomy := load())]
    if not found:
        return None
    (name, first), *others = [each for each in found if each[1].has_tree] or found[:1]
    if not all(np.array_equal(first.parents, other.parents) for _, other in others):
        notice(
            f"the databases' taxonomies differ, so that of {name} is used; --taxonomy gives another"
        )
    return first


def _open_several(
    sources: Sequence[DatabaseSource], alphabet: Alphabet | None
) -> tuple[RecordReader, Location]:
    """Sequences that follow one another go to one reader, which sees them as one file."""
    opened: list[tuple[RecordReader, Location]] = []
    with ExitStack() as on_failure:
        for plain, group in groupby(sources, lambda each: are_sequences(each, alphabet)):
            items: list[Any] = list(group)
            if plain:
                paths = tuple(_locate(item, alphabet)[1] or "" for item in items)
                opened.append((_open_sequences(items, alphabet), paths if all(paths) else None))
                on_failure.callback(opened[-1][0].close)
                continue
            for item in items:
                opened.append(_open(item, alphabet))
                on_failure.callback(opened[-1][0].close)
        filled = [each for each in opened if not getattr(each[0], "empty", False)] or opened
        joined = JoinedReader(*zip(*filled, strict=True)) if len(filled) > 1 else None
        on_failure.pop_all()
    return (joined, joined.location) if joined else filled[0]


def _locate(source: object, alphabet: Alphabet | None) -> tuple[DatabaseKind | None, str | None]:
    if isinstance(source, str | os.PathLike) and (name := os.fspath(source)) != "-":
        for kind in KINDS:
            if path := kind.locate(name, alphabet):
                return kind, path
    return None, None


def are_sequences(source: object, alphabet: Alphabet | None) -> bool:
    kind, _ = _locate(source, alphabet)
    return not isinstance(source, Targets) and (kind is None or kind.open is _open_sequences)


def _open(source: DatabaseSource, alphabet: Alphabet | None) -> tuple[RecordReader, Location]:
    if isinstance(source, Targets):
        return source, source.path
    if isinstance(source, RecordReader):
        return source, None
    if isinstance(source, list | tuple) and source:
        return _open(source[0], alphabet) if len(source) == 1 else _open_several(source, alphabet)
    kind, path = _locate(source, alphabet)
    given: Any = source
    if kind:
        return kind.open(os.fspath(given), alphabet), path
    return _open_sequences(given, alphabet), None
