"""The names of taxa in taxdb.bti and taxdb.btd, which NCBI ships beside its databases."""

import os
import struct
from collections.abc import Iterable

import numpy as np

from seedsearch.database.encoded import by_size
from seedsearch.database.files import DatabaseFile
from seedsearch.sequences.collection import spans
from seedsearch.taxonomy.tree import Taxonomy

_MAGIC, _HEAD = 0x8739, struct.Struct(">2I16x")


def read_taxdb(folders: Iterable[str]) -> Taxonomy | None:
    """That of the first folder that has one. It holds no tree."""
    stems = (os.path.join(folder, "taxdb") for folder in folders)
    if not (stem := next((each for each in stems if os.path.isfile(f"{each}.bti")), None)):
        return None
    index, texts = DatabaseFile(f"{stem}.bti"), DatabaseFile(f"{stem}.btd")
    magic, count = _HEAD.unpack(index.read(0, _HEAD.size))
    if magic != _MAGIC or not count:
        raise index.damaged("it is not BLAST's index of taxa")
    taxids, starts = np.frombuffer(index.read(_HEAD.size, 8 * count), ">u4").reshape(-1, 2).T
    starts, ends = starts.astype(np.int64), np.append(starts[1:], texts.size).astype(np.int64)
    texts.require(int(starts[-1]))
    index.check_order(starts, ends)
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
    none = np.empty((0, 3), np.uint32)
    named = taxids.astype(np.uint32), np.frombuffer(b"".join(lines), np.uint8)
    return Taxonomy.of(index.name, none, (), named, none)
