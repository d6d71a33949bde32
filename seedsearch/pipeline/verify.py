"""Stage 4: full Smith-Waterman decides the score."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import WINDOW, AlignmentBatch
from seedsearch.alignment.lanes import best_alignments, best_scores
from seedsearch.kernels.records import Records
from seedsearch.pipeline.batch import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.records import pair_keys, run_starts
from seedsearch.pipeline.windows import cells, join, size, tiles, whole_matrices

WHOLE_MATRIX_CELLS = 1 << 22
"""Unless both are proteins, a larger pair is verified in windows round its bands."""
_PAIRS_AT_ONCE = 1 << 17
_TILES_TO_FILL_LANES = 256


@dataclass(frozen=True, eq=False)
class Verified:
    """The alignments that are settled, and the windows in which the k best are still to find."""

    alignments: AlignmentBatch
    windows: Records

    def __len__(self) -> int:
        return len(self.alignments) + len(self.windows)


def is_whole(plan: Plan, cells: NDArray[np.integer]) -> NDArray[np.bool_]:
    """Whether the verifier fills all of a matrix of this size, wherever its anchor lies."""
    return (cells <= WHOLE_MATRIX_CELLS) | plan.two_proteins


def fits_whole(job: Job, anchors: Records) -> NDArray[np.bool_]:
    rows, columns = job.queries.lengths[anchors["query"]], job.targets.lengths[anchors["target"]]
    return is_whole(job.plan, rows * columns)


def verify(job: Job, anchors: Records) -> Iterator[Verified]:
    """Fills the whole matrix of each anchor's pair, and of every pair of an unseeded query."""
    for windows, expected in _pairs(job, anchors):
        with job.stats.timing("verify") as stage:
            if job.plan.several_alignments:
                verified = Verified(AlignmentBatch.empty(), _promising_parts(job, windows))
            else:
                best = best_alignments(job.batch.scores, job.targets, windows, expected)
                verified = Verified(best, np.empty(0, WINDOW))
            stage.entered += len(windows)
            stage.cells += int(cells(windows).sum())
            stage.left += len(verified)
        yield verified


def _pairs(job: Job, anchors: Records) -> Iterator[tuple[Records, NDArray[np.int32] | None]]:
    """Whole matrices, and what each may be expected to score."""
    if len(anchors):
        firsts = run_starts(pair_keys(anchors))
        windows = whole_matrices(job, anchors["query"][firsts], anchors["target"][firsts])
        yield windows, np.add.reduceat(anchors["score"], firsts, dtype=np.int32)
    unseeded = np.flatnonzero(~job.batch.seeded)
    searched = job.shard.searched_frames
    total = len(unseeded) * len(searched)
    for first in range(0, total, _PAIRS_AT_ONCE):
        pairs = np.arange(first, min(first + _PAIRS_AT_ONCE, total))
        queries, targets = np.divmod(pairs, len(searched))
        yield whole_matrices(job, unseeded[queries], searched.start + targets), None


def _promising_parts(job: Job, windows: Records) -> Records:
    """Parts of the windows that between them hold every alignment that reaches its least score.

    A long target is cut into tiles that overlap by the longest such alignment, so that it fills
    the lanes and loses nothing. Those that pass are cut finer and tried again.
    """
    most_gain = _most_gain(job)
    for coarse in (True, False):
        spans = _longest_spans(job, windows, most_gain)
        steps = np.maximum(spans, 256)
        if coarse:
            steps = np.clip(job.targets.letter_count // _TILES_TO_FILL_LANES, steps, 16 * steps)
        cut = tiles(windows, steps, spans)
        if coarse or cut is not windows:
            scores = best_scores(job.batch.scores, job.targets, cut)
            passed = cut[scores >= cut["least_score"]]
        if cut is windows:
            return passed if coarse else windows
        windows = join(passed)[0]
    return windows


def _most_gain(job: Job) -> NDArray[np.int64]:
    """The most that each query can score."""
    best = job.batch.scores.by_position(job.batch.scores.table.max(axis=1, initial=0))
    gains: NDArray[np.int64] = np.add.reduceat(best, job.queries.starts, dtype=np.int64)[:-1]
    return gains


def _longest_spans(job: Job, windows: Records, most_gain: NDArray[np.int64]) -> NDArray[np.int64]:
    """The most target letters that an alignment can cover and still reach its least score."""
    scoring = job.plan.scoring
    if scoring.gap_extend == 0:
        return size(windows, "target")
    to_spend = most_gain[windows["query"]] - windows["least_score"] - scoring.gap_open
    spans: NDArray[np.int64] = (
        size(windows, "query") + np.maximum(to_spend, 0) // scoring.gap_extend
    )
    return spans
