"""The database that a command line names, found as BLAST and DIAMOND find it.

Both count a protein's last `*` as a letter, so these readers keep it.
"""

import os
from pathlib import Path
from typing import Any

from seedsearch.compat.files import listed_names
from seedsearch.compat.flags import DatabaseError
from seedsearch.compat.taxon_names import Taxdb
from seedsearch.database.blast import names
from seedsearch.database.blast.reader import BlastDatabase
from seedsearch.database.encoded import EncodedDatabase
from seedsearch.database.kinds import open_records, open_store
from seedsearch.database.store import Store
from seedsearch.errors import InputError
from seedsearch.machine import MemoryLimit
from seedsearch.sequences.alphabet import ALPHABETS
from seedsearch.sequences.collection import RecordReader
from seedsearch.sequences.reader import SequenceReader


def blast_database(values: dict[str, Any]) -> tuple[RecordReader, int]:
    """With the letters that E-values go by, or 0 for its own.

    Spaces separate several. A folder made by `seedsearch index` will do for one.
    """
    name, kind = values["db"], values["db_type"]
    alphabet = ALPHABETS[kind]
    words = listed_names(name)
    if names.find(name, alphabet) or not words:
        words = [name]
    locations = []
    for word in words:
        if location := names.find(word, alphabet):
            locations.append(location)
        elif os.path.isdir(name) and not any(key.startswith("-") for key in values):
            return open_records(name, kind), 0
        else:
            folders = ", ".join(folder or "." for folder in names.search_path())
            raise DatabaseError(
                f"there is no BLAST database of {kind} sequences named {word} in {folders}; "
                "makeblastdb makes one"
            )
    try:
        database = BlastDatabase(locations)
    except InputError as error:
        raise DatabaseError(str(error)) from None
    stated = database.stated("STATS_TOTLEN") or database.stated("LENGTH")
    if not stated and not any(alias.lists for alias in database.aliases):
        stated = database.stated_size.letter_count  # BLAST counts what a range leaves out too
    for flag in (key for key in values if key.startswith("-")):
        from seedsearch.compat.restrictions import restriction_of

        database, stated = BlastDatabase(locations, restriction_of(flag, values, database)), 0
    database.keep_final_stop = True
    return database, stated


def taxdb_of(database: RecordReader) -> Taxdb:
    return Taxdb([*dict.fromkeys(map(os.path.dirname, database.paths)), *names.search_path()])


def diamond_database(name: str) -> Store:
    """NAME.dmnd if there is one. Else the name is any database's, or a FASTA file's."""
    path = Path(f"{name}.dmnd" if os.path.isfile(f"{name}.dmnd") else name)
    reader = open_records(path, "protein")
    if isinstance(reader, EncodedDatabase | SequenceReader):
        reader.keep_final_stop = True
    return open_store(reader, "protein", MemoryLimit.of(None))
