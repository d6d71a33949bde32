"""Hits as a journal holds them: without what the database can give again."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.database.spans import Ordinals
from seedsearch.database.store import Store
from seedsearch.hits import HIT, LONGEST_HELD, Hits, held_ranges
from seedsearch.kernels.records import Records
from seedsearch.sequences.collection import MARGIN, SPACER, Sequences

PACKED_HITS = HIT, np.uint32, np.uint8
"""The rows, their runs, and the stretches of long targets, which are slow to fetch."""


def pack(hits: Hits, rows: Records) -> list[NDArray[Any]]:
    """Takes a copy of some of the hits' rows."""
    letters = hits.targets.letters[:0]
    if (is_long := rows["target_length"] > LONGEST_HELD).any():
        letters = hits.targets.take(rows["target"][is_long]).letters
    runs = hits.alignments.with_rows(rows).runs
    rows["target"] = rows["first_run"] = 0  # both follow from the rest
    return [rows, runs, letters]


def require(condition: Any) -> None:
    if not np.all(condition):
        raise ValueError("an entry does not fit its search")


class Unpacker:
    """Makes hits again. `keys` is `Store.ordinals` in the run that packed them.

    It differs from this store's where memory made one run hold a file, and the other read it in
    place. Then the records' numbers give their ordinals.
    """

    def __init__(self, store: Store) -> None:
        self._store = store

    def hits(self, arrays: list[NDArray[Any]], keys: int, wanted: NDArray[np.bool_]) -> Hits:
        """Of the `wanted` rows."""
        (rows, runs, letters), store = arrays, self._store
        if not wanted.any():
            return Hits.empty(store.alphabet)
        counts, lengths = rows["run_count"], rows["target_end"] - rows["target_start"]
        require(counts.min() >= 0 and counts.sum() == len(runs))
        require((rows["target_start"] >= 0) & (lengths >= 0))
        require(rows["target_end"] <= rows["target_length"])
        rows["first_run"] = counts.cumsum() - counts
        self.rekey(rows, keys)
        is_long = rows["target_length"] > LONGEST_HELD
        offsets, ends = held_ranges(rows)
        require(rows["target_offset"] == offsets)

        is_fetched = wanted & ~is_long
        ordinals, which = np.unique(rows["ordinal"][is_fetched], return_inverse=True)
        parts = [store.fetch(ordinals)] if len(ordinals) else []
        require(not parts or parts[0].lengths[which] == rows["target_length"][is_fetched])
        rows["target"][is_fetched] = which
        if is_long.any():
            rows["target"][is_long] = len(ordinals) + np.arange(is_long.sum())
            ordinals, which = np.unique(rows["ordinal"][is_long], return_inverse=True)
            starts = np.cumsum(np.append(MARGIN, (ends - offsets)[is_long] + SPACER))
            require(len(letters) == starts[-1] + MARGIN)
            headers = store.headers(ordinals).take_headers(which)
            parts.append(replace(headers, letters=letters, starts=starts))
        store.release()
        targets = Sequences.concatenate(parts)
        kept = AlignmentBatch(rows, runs).with_rows(rows.compress(wanted))
        return Hits(kept.rows, kept.runs, replace(targets, lowercase=targets.lowercase[:0]))

    def rekey(self, rows: Records, keys: int) -> None:
        """Gives rows of HIT or LISTED this store's ordinals."""
        if keys != self._store.ordinals:
            rows["ordinal"] = self._ordinals[rows["number"]]
        require((rows["ordinal"] >= 0) & (rows["ordinal"] < self._store.ordinals))

    def ordinal(self, place: list[int], keys: int) -> int:
        """This store's for an ordinal and a number, which may be those of the end."""
        ordinal, number = place
        return ordinal if keys == self._store.ordinals else int(self._ordinals[number])

    @cached_property
    def _ordinals(self) -> Ordinals:
        blocks = self._store.blocks()
        return np.concatenate([*(block.ordinals for block in blocks), [self._store.ordinals]])
