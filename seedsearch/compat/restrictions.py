"""BLAST's flags that narrow a database to a list of taxa or ids, or to all but those."""

import os
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.blast import filters, names
from seedsearch.errors import InputError
from seedsearch.kernels import portable

_TREE_FILE = "taxonomy4blast.sqlite3"
_DESCENDANTS = """
    WITH RECURSIVE below(taxid) AS (
        SELECT value FROM json_each(?)
        UNION SELECT TaxidInfo.taxid FROM TaxidInfo JOIN below ON parent = below.taxid
    ) SELECT taxid FROM below"""


def restriction_of(values: dict[str, Any], folders: list[str]) -> filters.Filter:
    """`folders` are those of the databases."""
    kept = filters.Filter()
    for flag, value in values.items():
        if not flag.startswith("-"):
            continue
        kind = flag.removeprefix("-negative_").removeprefix("-")
        if kind == "seqidlist":
            listed = filters.with_seqids(value)
        elif kind == "gilist":
            listed = filters.with_gis(value)
        else:
            taxids = np.array(value) if kind == "taxids" else filters.read_numbers(value)
            if values.get("expands_taxids", True):
                taxids = _with_descendants(taxids, [*names.search_path(), *folders])
            listed = filters.with_numbers(portable.Deflines.taxids, taxids)
        kept &= _opposite(listed) if flag.startswith("-negative_") else listed
    return kept


def _opposite(listed: filters.Filter) -> filters.Filter:
    (test,) = listed.defline_tests
    return filters.Filter(
        defline_tests=(lambda each: np.setdiff1d(np.arange(len(each.headers())), test(each)),)
    )


def _with_descendants(taxids: NDArray[np.int64], folders: list[str]) -> NDArray[np.int64]:
    """As in BLAST, a taxid covers only itself where there is no file of the tree."""
    import sqlite3

    for path in (Path(folder, _TREE_FILE) for folder in folders):
        if os.path.isfile(path):
            try:
                with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as db:
                    rows = db.execute(_DESCENDANTS, [str(taxids.tolist())]).fetchall()
            except sqlite3.Error as error:
                raise InputError(f"{path}: {error}; copy it again") from None
            return np.array(rows, np.int64).ravel()
    return taxids
