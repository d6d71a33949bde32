"""The rules by which BLAST and DIAMOND order and cut their hits, where ours differ."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records
from seedsearch.results import HitTable

_SPARE_TARGETS = 8
_LOG_OF_ZERO = math.log(1e-180)  # BLAST takes all smaller E-values as equal


class Selection(NamedTuple):
    """What is done to a search's hits before they are written. A limit of 0 is none.

    Targets that tie go by their place in the database, and with `later_first` from its end.
    """

    max_targets: int = 0
    max_hsps: int = 0
    culling_limit: int = 0
    later_first: bool = False

    @property
    def targets_to_search(self) -> int:
        """A few more than are written, since the search breaks ties by id."""
        return (
            0 if self.culling_limit or not self.max_targets else self.max_targets + _SPARE_TARGETS
        )

    def apply(self, table: HitTable) -> HitTable:
        table = _in_whole_scores(table)
        if self.max_hsps:
            table = _with(table, _places(np.diff(table.hit_bounds)) < self.max_hsps)
        if self.culling_limit:
            table = _with(table, ~_culled(table, self.culling_limit))
        return self._ranked(table)

    def _ranked(self, table: HitTable) -> HitTable:
        firsts, counts = table.hit_bounds[:-1], np.diff(table.hit_bounds)
        best = table.rows.take(firsts)
        ties = -best["number"] if self.later_first else best["number"]
        evalues = np.maximum(best["log_evalue"], _LOG_OF_ZERO)
        order = np.lexsort((ties, -best["score"], evalues, best["query"]))
        if self.max_targets:
            order = order[_places(np.bincount(best["query"])) < self.max_targets]
        rows = np.repeat(firsts[order], counts[order]) + _places(counts[order])
        return replace(table, rows=table.rows.take(rows))


def _with(table: HitTable, kept: NDArray[np.bool_]) -> HitTable:
    return replace(table, rows=table.rows.compress(kept))


def _places(counts: NDArray[np.intp]) -> NDArray[np.intp]:
    """0, 1, 2 and so on, in each of some groups of these sizes."""
    return np.asarray(np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts))


def _in_whole_scores(table: HitTable) -> HitTable:
    """megablast's gaps cost 2.5 a letter, and it drops the half from a score."""
    scale = table.info.scoring.scale
    if scale == 1:
        return table
    rows = table.rows.copy()
    fractions = rows["score"] % scale
    rows["score"] -= fractions
    rows["bitscore"] -= fractions * table.info.lambda_ / math.log(2)
    return replace(table, rows=rows)


def _culled(table: HitTable, limit: int) -> NDArray[np.bool_]:
    """The rows of which half lies in each of `limit` better ones of the same query and frame.

    BLAST's manual says "enveloped", but this is what it does. To it a tenth more score is worth
    a third more length.
    """
    rows = table.rows
    merit = rows["score"] * np.cbrt(rows["query_end"] - rows["query_start"])
    groups = 8 * rows["query"].astype(np.int64) + rows["query_frame"]
    order = np.lexsort((rows["target_start"], rows["number"], -merit, groups))
    edges = np.flatnonzero(np.diff(groups[order])) + 1
    culled = np.zeros(len(rows), np.bool_)
    for first, end in pairwise([0, *edges.tolist(), len(rows)]):
        if end - first > limit:
            culled[order[first:end]] = _covered(rows.take(order[first:end]), limit)
    return culled


def _covered(rows: Records, limit: int) -> NDArray[np.bool_]:
    starts, ends = rows["query_start"].astype(np.int64), rows["query_end"].astype(np.int64)
    covers = np.zeros(len(rows), np.int64)
    for row in range(len(rows)):
        if covers[row] < limit:
            later = slice(row + 1, None)
            shared = np.minimum(ends[later], ends[row]) - np.maximum(starts[later], starts[row])
            covers[later] += 2 * shared >= ends[later] - starts[later]
    return covers >= limit
