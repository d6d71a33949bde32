"""Finding a BLAST database's records by their ids."""

import os
from collections.abc import Collection

import numpy as np

from seedsearch.database.blast.reader import BlastDatabase, Defline
from seedsearch.compat.databases.tables import ordinals_named
from seedsearch.database.encoded import Ordinals
from seedsearch.kernels import portable


def find_deflines(database: BlastDatabase, words: Collection[str]) -> dict[str, list[Defline]]:
    """Those with each id. What the tables of version 5 do not lead to is sought in every header."""
    found = _search(database, words, _listed(database, words))
    if missing := [word for word in words if not found[word]]:
        found |= _search(database, missing, None)
    return found


def _listed(database: BlastDatabase, words: Collection[str]) -> Ordinals:
    paths = {
        each.lookup_file and os.path.join(os.path.dirname(each.paths[0]), each.lookup_file)
        for each in database.volumes
    }
    if len(paths) > 1 or not (path := paths.pop()):
        return np.empty(0, np.int64)
    names = {form for word in words for name in portable.names_meant_by(word) for form in (name, name.upper())}
    return np.unique(np.array(ordinals_named(path, names), np.int64))


def _search(
    database: BlastDatabase, words: Collection[str], ordinals: Ordinals | None
) -> dict[str, list[Defline]]:
    found: dict[str, list[Defline]] = {word: [] for word in words}
    words_of: dict[str, list[str]] = {}
    for word in found:
        for key in portable.keys_meant_by(word):
            words_of.setdefault(key, []).append(word)
    for deflines, records, kept in database.scan(ordinals):
        keys, owners = deflines.keys()
        matches = {
            (number, word)
            for key, number in zip(keys, owners.tolist(), strict=True)
            if key in words_of and kept[number]
            for word in words_of[key]
        }
        rows = deflines.describe() if matches else []
        for number, word in sorted(matches):
            found[word].append(Defline(int(records[number]), *rows[number]))
    return found
