"""A query's hits as the rows of a multiple alignment."""

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import DELETION, INSERTION, decode_runs
from seedsearch.kernels.records import Records
from seedsearch.profiles.columns import (
    DELETED,
    LONGEST_INSERTION,
    OUTSIDE,
    QueryColumns,
    row_blocks,
)
from seedsearch.results import HitTable
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.frames import read_in_frame

_MOST_ROWS, _MOST_CELLS = 1000, 1 << 21
_NEAR_COPY = 0.98  # of identities; such a hit would only add to the query's weight
_WEAK_END = 0.2  # of an alignment's mean score for a column


def hit_columns(table: HitTable, rows: Records, scores: NDArray[np.int8]) -> list[QueryColumns]:
    """One query's `rows`, which `scores` found. Of very many, those at even steps of rank."""
    rows = rows[rows["identities"] < _NEAR_COPY * rows["length"]]
    count = min(len(rows), _MOST_ROWS, max(_MOST_CELLS // len(scores), 1))
    rows = rows[np.arange(count) * len(rows) // max(count, 1)]
    return [
        without_weak_ends(_columns(table, rows[block], len(scores)), scores, table.info.scoring)
        for block in row_blocks(count, len(scores))
    ]


def _columns(table: HitTable, rows: Records, length: int) -> QueryColumns:
    targets, code = table.targets, table.info.code_for(table.targets)
    fields = [
        "target",
        "target_start",
        "target_end",
        "target_frame",
        "target_offset",
        "first_run",
        "run_count",
    ]
    stretches, runs = [], []
    for target, start, end, frame, offset, first_run, run_count in rows[fields].tolist():
        strand = (frame > 0) - (frame < 0)  # a stretch starts with a whole codon
        stretches.append(
            read_in_frame(targets[target][start - offset : end - offset], strand, code)
        )
        runs.append(table.runs[first_run : first_run + run_count])
    operations, lengths = decode_runs(np.concatenate(runs))
    steps = np.repeat(operations.astype(np.uint8), lengths)
    letters = np.full(len(steps), DELETED, np.uint8)
    letters[steps != INSERTION] = np.concatenate(stretches)

    # What SAM calls a deletion is a target's letter alone: an insertion in the query's columns.
    in_columns = np.flatnonzero(steps != DELETION)
    places = np.arange(length)
    aligned = (rows["query_start"][:, None] <= places) & (places < rows["query_end"][:, None])
    cells, insertions = np.full(aligned.shape, OUTSIDE, np.uint8), np.zeros(aligned.shape, np.uint8)
    cells[aligned] = letters[in_columns]
    insertions[aligned] = np.minimum(np.diff(in_columns, append=len(steps)) - 1, LONGEST_INSERTION)
    return QueryColumns(cells, insertions)


def without_weak_ends(
    columns: QueryColumns, scores: NDArray[np.int8], scoring: Scoring
) -> QueryColumns:
    """Each row's best stretch, once every column has paid a part of the row's mean score.

    An alignment often runs on by chance past the end of a domain. In a profile, that end would
    grow with each round, and at last draw in the family of the domain next to it.
    """
    cells, places = columns.cells, np.arange(len(scores))
    deleted = cells == DELETED
    openings = (columns.insertions > 0).astype(np.int64) + (deleted & ~np.roll(deleted, 1, axis=1))
    gains = np.pad(scores, ((0, 0), (0, 2)))[places, cells] - scoring.gap_open * openings
    gains -= scoring.gap_extend * (columns.insertions + deleted).astype(np.int64)
    means = gains.sum(axis=1) / np.count_nonzero(cells != OUTSIDE, axis=1)
    sums = np.pad(np.cumsum(gains - _WEAK_END * means[:, None], axis=1), ((0, 0), (1, 0)))
    lowest = np.minimum.accumulate(sums, axis=1)
    ends = np.argmax(sums - lowest, axis=1)[:, None]
    starts = np.argmax(sums == np.take_along_axis(lowest, ends, axis=1), axis=1)[:, None]
    kept = (starts <= places) & (places < ends)
    return QueryColumns(np.where(kept, cells, OUTSIDE), columns.insertions * kept)
