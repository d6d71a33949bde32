"""BLAST's flags that narrow a database to a list of taxa or ids, or to all but those.

A list that the database has no means to follow is an error, or an exclusion would go unheeded.
"""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.compat.databases.lookup import lookup_path
from seedsearch.compat.databases.tables import lists_any_taxid
from seedsearch.compat.flags import DatabaseError
from seedsearch.database.blast import filters
from seedsearch.database.blast.reader import BlastDatabase
from seedsearch.kernels import portable

Numbers = NDArray[np.int64]


def restriction_of(flag: str, values: dict[str, Any], whole: BlastDatabase) -> filters.Filter:
    kind, value = flag.removeprefix("-negative_").removeprefix("-"), values[flag]
    is_negative = flag.startswith("-negative_")
    if kind.startswith("taxid"):
        taxids = np.array(value) if kind == "taxids" else filters.read_numbers(value)
        taxids = _present(flag, taxids, whole, expands=values.get("expands_taxids", True))
        if is_negative:
            return _outside(taxids)
        return filters.with_numbers(portable.Deflines.taxids, taxids)
    listed = filters.with_seqids(value) if kind == "seqidlist" else filters.with_gis(value)
    if kind == "seqidlist" and not os.path.getsize(value):
        raise DatabaseError(f"{value}, the file of {flag}, is empty")
    for volume in whole.volumes:
        if not os.path.isfile(volume.location.file("ni")) and kind == "gilist":
            raise DatabaseError(f"{flag} needs gis, but {volume.name} has none")
    if not all(each.is_parsed for each in whole.deflines(_first_ordinals(whole))):
        raise DatabaseError(f"{flag} needs a database made with -parse_seqids, unlike {whole.name}")
    return filters.opposite(listed) if is_negative else listed


def _first_ordinals(database: BlastDatabase) -> Numbers:
    counts = np.array([volume.records for volume in database.volumes])
    return np.asarray((np.cumsum(counts) - counts)[counts > 0])


def _present(flag: str, taxids: Numbers, database: BlastDatabase, *, expands: bool) -> Numbers:
    """With all below them, if BLAST's tree is at hand. The database must have one of these."""
    tree = database.taxonomy() if expands else None
    if has_tree := bool(tree and tree.has_tree):
        assert tree
        nodes = tree.nodes_of(taxids[taxids < 1 << 32])
        taxids = np.union1d(taxids, tree.taxids[tree.are_within(tree.taxids, nodes[nodes >= 0])])
    if not _has_any(database, taxids):
        hint = "; a taxid covers those below it only with taxonomy4blast.sqlite3"
        raise DatabaseError(
            f"no record of {database.name} has a taxid of {flag}{hint * (expands and not has_tree)}"
        )
    return taxids


def _has_any(database: BlastDatabase, taxids: Numbers) -> bool:
    """By the tables of version 5, or else by the headers."""
    paths = {lookup_path(volume) for volume in database.volumes}
    listed = [path and lists_any_taxid(f"{path[:-2]}tf", taxids) for path in paths]
    if any(listed) or None not in listed:
        return any(listed)
    (test,) = filters.with_numbers(portable.Deflines.taxids, taxids).defline_tests
    return any(len(test(deflines)) for deflines, *_ in database.scan())


def _outside(taxids: Numbers) -> filters.Filter:
    """A protein of several species stays unless all of them are listed."""
    (within,) = filters.with_numbers(portable.Deflines.taxids, taxids).defline_tests

    def test(deflines: portable.Deflines) -> Numbers:
        own, owners = deflines.taxids()
        known = np.bincount(owners[own > 0], minlength=len(deflines.headers()))
        listed = np.bincount(within(deflines), minlength=len(known))
        return np.flatnonzero((listed < known) | (known == 0))

    return filters.Filter(defline_tests=(test,))
