"""The rules by which BLAST and DIAMOND filter, order and cut their hits."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records
from seedsearch.pipeline.records import places, places_in_runs
from seedsearch.results import HitTable

_LOG_OF_ZERO = math.log(1e-180)  # BLAST takes all smaller E-values as equal


@dataclass(frozen=True)
class Selection:
    """What is done to the hits before they are written. A field is a key of the stand-ins' tables.

    A limit of 0 is none. Targets that tie go by their place in the database, and with `is_blast`
    from its end. There a target that covers too little has still taken a place under the limit.
    """

    is_blast: bool = False
    evalue: float = math.inf
    min_score: int = 0
    min_bitscore: float = 0
    min_identity: float = 0
    min_query_cover: float = 0
    min_target_cover: float = 0
    max_hsps: int = 0
    culling_limit: int = 0
    max_hits: int = 0
    top: float | None = None

    def apply(self, table: HitTable) -> HitTable:
        table = _in_whole_scores(table)
        table = _best_first(_with(table, self._passes(table)))
        if self.is_blast:
            if self.culling_limit:
                table = _with(table, ~_culled(table, self.culling_limit))
            table = self._with_few_alignments(self._ranked(table))
            return self._ranked(_with(table, self._covers(table)))
        return self._ranked(self._with_few_alignments(_with(table, self._covers(table))))

    def _passes(self, table: HitTable) -> NDArray[np.bool_]:
        rows = table.rows
        with np.errstate(under="ignore", over="ignore"):
            evalues = np.exp(rows["log_evalue"])
        return np.asarray(
            (evalues <= self.evalue)
            & (rows["score"] >= self.min_score * table.info.scoring.scale)
            & (rows["bitscore"] >= (self.min_bitscore or -math.inf))
            & (100.0 * rows["identities"] >= self.min_identity * rows["length"])
        )

    def _covers(self, table: HitTable) -> NDArray[np.bool_]:
        rows = table.rows
        query, target = (
            100.0 * (rows[f"{side}_end"] - rows[f"{side}_start"]) for side in ("query", "target")
        )
        query /= table.queries.lengths[rows["query"]]
        if self.is_blast:  # which rounds as in its tables
            query += 0.5 * (query < 99)
        is_enough = target / rows["target_length"] >= self.min_target_cover
        return np.asarray(is_enough & (query >= self.min_query_cover))

    def _with_few_alignments(self, table: HitTable) -> HitTable:
        return _with(table, places(np.diff(table.hit_bounds)) < (self.max_hsps or math.inf))

    def _ranked(self, table: HitTable) -> HitTable:
        firsts, counts = table.hit_bounds[:-1], np.diff(table.hit_bounds)
        best = table.rows.take(firsts)
        ties = -best["number"] if self.is_blast else best["number"]
        evalues = np.maximum(best["log_evalue"], _LOG_OF_ZERO) * (self.top is None)
        order = np.lexsort((ties, -best["score"], evalues, best["query"]))
        ranks = places_in_runs(best["query"][order])
        if self.top is not None:
            bits = best["bitscore"][order]
            order = order[bits >= (1 - self.top / 100) * bits[np.arange(len(bits)) - ranks]]
        if self.max_hits:
            order = order[places_in_runs(best["query"][order]) < self.max_hits]
        rows = np.repeat(firsts[order], counts[order]) + places(counts[order])
        return replace(table, rows=table.rows.take(rows))


def _with(table: HitTable, kept: NDArray[np.bool_]) -> HitTable:
    return replace(table, rows=table.rows.compress(kept))


def _best_first(table: HitTable) -> HitTable:
    """Each pair's alignments together, and those that tie by their place in the target."""
    rows = table.rows
    is_reversed = (rows["target_frame"] < 0) & table.info.translates_targets
    starts = np.where(is_reversed, rows["target_length"] - rows["target_end"], rows["target_start"])
    evalues = np.maximum(rows["log_evalue"], _LOG_OF_ZERO)
    order = np.lexsort(
        (rows["query_start"], starts, -rows["score"], evalues, rows["number"], rows["query"])
    )
    return replace(table, rows=rows.take(order))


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
