"""The four names that BLAST's taxdb has for a taxon."""

import os
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.blast.taxdb import Offsets, read_index
from seedsearch.database.files import DatabaseFile
from seedsearch.sequences.files import decode


class TaxonNames(NamedTuple):
    """`group` is what BLAST calls the blast name, such as "primates"."""

    scientific: str = "N/A"
    common: str = "N/A"
    group: str = "N/A"
    kingdom: str = "N/A"


class Taxdb:
    """That of the first of these folders that has one. It is read only when a name is wanted."""

    def __init__(self, folders: Iterable[str]) -> None:
        self._stems = [os.path.join(folder, "taxdb") for folder in folders]
        self._known: dict[int, TaxonNames] = {}

    def __getitem__(self, taxid: int) -> TaxonNames:
        if taxid not in self._known:
            self._known[taxid] = self._read(taxid)
        return self._known[taxid]

    def _read(self, taxid: int) -> TaxonNames:
        if not self._index:
            return TaxonNames()
        taxids, starts, ends, texts = self._index
        place = taxids.searchsorted(np.uint32(taxid))
        if place == len(taxids) or taxids[place] != taxid:
            return TaxonNames()
        text = decode(texts.read(int(starts[place]), int(ends[place] - starts[place])))
        return TaxonNames(*text.split("\t")[: len(TaxonNames._fields)])

    @cached_property
    def _index(self) -> tuple[NDArray[np.uint32], Offsets, Offsets, DatabaseFile] | None:
        return next(
            (read_index(each) for each in self._stems if os.path.isfile(f"{each}.bti")), None
        )
