"""The taxonomy that NCBI ships beside its databases, in taxdb.tar.gz.

taxdb.bti and taxdb.btd hold the names, and taxonomy4blast.sqlite3 the tree, without ranks.
"""

import os
import struct
from collections.abc import Iterable
from contextlib import closing
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.encoded import by_size
from seedsearch.database.files import DatabaseFile
from seedsearch.errors import InputError
from seedsearch.sequences.collection import spans
from seedsearch.sequences.messages import printable
from seedsearch.taxonomy.tree import NO_NAMES, Names, Taxonomy

_MAGIC, _HEAD = 0x8739, struct.Struct(">2I16x")
_ROOT = 1

Offsets = NDArray[np.int64]


def read_taxdb(folders: Iterable[str]) -> Taxonomy | None:
    """The names and the tree, each from the first folder that has them."""
    folders = list(folders)
    names, tree = (
        next(filter(os.path.isfile, (os.path.join(folder, file) for folder in folders)), None)
        for file in ("taxdb.bti", "taxonomy4blast.sqlite3")
    )
    if not (source := tree or names):
        return None
    none = np.empty((0, 3), np.uint32)
    nodes = _read_nodes(tree) if tree else none
    named = _read_names(names.removesuffix(".bti")) if names else NO_NAMES
    return Taxonomy.of(printable(source), nodes, (), named, none)


def _read_nodes(path: str) -> NDArray[np.uint32]:
    """Rows of a taxid, its parent's and 0 for the rank."""
    import sqlite3

    # Being immutable, it gets no journal or lock beside it.
    address = f"{Path(path).absolute().as_uri()}?mode=ro&immutable=1"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            rows = database.execute(
                f"SELECT taxid, parent, 0 FROM TaxidInfo WHERE taxid != {_ROOT}"
            )
            nodes = np.fromiter(chain((_ROOT, _ROOT, 0), chain.from_iterable(rows)), np.uint32)
    except (sqlite3.Error, TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{printable(path)}: BLAST's tree of taxa cannot be read ({error}); fetch "
            "taxdb.tar.gz again"
        ) from None
    return nodes.reshape(-1, 3)


def read_index(stem: str) -> tuple[NDArray[np.uint32], Offsets, Offsets, DatabaseFile]:
    """Ascending taxids, and where the names of each start and end in the file of names."""
    index, texts = DatabaseFile(f"{stem}.bti"), DatabaseFile(f"{stem}.btd")
    magic, count = _HEAD.unpack(index.read(0, _HEAD.size))
    if magic != _MAGIC or not count:
        raise index.damaged("it is not BLAST's index of taxa")
    taxids, starts = np.frombuffer(index.read(_HEAD.size, 8 * count), ">u4").reshape(-1, 2).T
    starts, ends = starts.astype(np.int64), np.append(starts[1:], texts.size).astype(np.int64)
    texts.require(int(starts[-1]))
    index.check_order(starts, ends)
    return taxids.astype(np.uint32), starts, ends, texts


def _read_names(stem: str) -> Names:
    taxids, starts, ends, texts = read_index(stem)
    lines = []
    for run in by_size(ends - starts):
        # The scientific name is the first of a taxon's fields, which have tabs between them.
        text, firsts, lasts = texts.slices(starts[run], ends[run])
        tabs = np.append(np.flatnonzero(text == ord("\t")), len(text))
        cuts = tabs[np.searchsorted(tabs, firsts)]
        if (cuts >= lasts).any():
            raise texts.damaged("its names are not where taxdb.bti says")
        names = text[spans(firsts, cuts + 1 - firsts)].tobytes()
        lines.append(names.translate(bytes.maketrans(b"\n\t", b" \n")))
    return taxids, np.frombuffer(b"".join(lines), np.uint8)
