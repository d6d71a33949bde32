"""BLAST's -query_loc: a part of each query is searched, and reported by its place in the whole."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from seedsearch.compat.files import CHUNK_LETTERS
from seedsearch.errors import OptionError
from seedsearch.results import HitTable
from seedsearch.sequences.collection import RecordReader, Sequences


class QueryRanges:
    """`first` and `last` count from 1. As in BLAST, a query that ends before them is skipped."""

    def __init__(self, reader: RecordReader, first: int, last: int | None) -> None:
        queries = Sequences.concatenate(list(reader.chunks(CHUNK_LETTERS)))
        if not len(long_enough := np.flatnonzero(queries.lengths >= first)):
            raise OptionError(f"-query_loc starts at {first:,}, past the end of every query")
        self._whole = whole = queries.take(long_enough)
        self._skipped = first - 1
        letters = [whole[record][first - 1 : last] for record in range(len(whole))]
        parts = Sequences.join(whole.alphabet, letters, [*map(whole.header, range(len(whole)))])
        owners = np.searchsorted(whole.starts, whole.lowercase[:, :1], "right") - 1
        runs = whole.lowercase - whole.starts[owners] - self._skipped
        runs = np.clip(runs, 0, parts.lengths[owners]) + parts.starts[owners]
        self.parts = replace(parts, lowercase=runs[runs[:, 0] < runs[:, 1]])

    def restored(self, tables: Iterable[HitTable]) -> Iterator[HitTable]:
        first = 0
        for table in tables:
            queries = self._whole.part(first, first := first + len(table.queries))
            rows = table.rows.copy()
            rows["query_start"] += self._skipped
            rows["query_end"] += self._skipped
            if table.info.translates_query:
                after = queries.lengths[rows["query"]] - rows["query_end"]
                is_minus = rows["query_frame"] < 0
                rows["query_frame"] = np.where(
                    is_minus, -1 - after % 3, 1 + rows["query_start"] % 3
                )
            yield replace(table, queries=queries, rows=rows)
