"""Stage 4: full Smith-Waterman decides the score."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.lanes import best_alignments, best_scores, sole_alignments
from seedsearch.frozen import frozen
from seedsearch.kernels.records import Records
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.windows import join, size, tiles
from seedsearch.scoring.scheme import QueryScores

WHOLE_MATRIX_CELLS = 1 << 22
"""Unless both are proteins, a larger pair is verified in windows round its bands."""
UNBOUNDED = (1 << 31) - 1
_WINDOWS_AT_ONCE = 1 << 17
LONGEST_UNCUT = 4096
_LONGEST_FOR_ONE = 1 << 16  # where only the best alignment is wanted
_TILES_TO_FILL_LANES = 256


@frozen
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
    if is_whole(job.plan, job.queries.lengths.max(initial=0) * job.targets.lengths.max(initial=0)):
        return np.ones(len(anchors), np.bool_)
    rows, columns = job.queries.lengths[anchors["query"]], job.targets.lengths[anchors["target"]]
    return is_whole(job.plan, rows * columns)


def bound(job: Job, windows: Records) -> NDArray[np.int32]:
    """For each window, a score that no alignment in it passes."""
    with job.stats.timing("verify"):
        return best_scores(job.batch.scores, job.targets, windows, exactly=False)


def screen(job: Job, windows: Records) -> tuple[Records, NDArray[np.int32]]:
    """The windows, or parts of long ones, that may reach their least score, and their bounds."""
    short, parts = _split_off_long(job, windows, LONGEST_UNCUT)
    windows = windows if short.all() else windows[short]
    bounds = bound(job, windows)
    passed = bounds >= windows["least_score"]
    windows = np.concatenate([windows[passed], parts])
    return windows, np.append(bounds[passed], np.full(len(parts), UNBOUNDED, np.int32))


def verify(job: Job, windows: Records) -> Iterator[Verified]:
    """Fills the matrix of each window, and traces what reaches its least score."""
    scores, targets = job.batch.scores, job.targets
    for first in range(0, len(windows), _WINDOWS_AT_ONCE):
        some = slice(first, first + _WINDOWS_AT_ONCE)
        longest = _LONGEST_FOR_ONE if job.plan.k_best == 1 else LONGEST_UNCUT
        short, left = _split_off_long(job, windows[some], longest)
        with job.stats.timing("verify") as stage:
            arguments = scores, targets, windows[some].compress(short)
            if job.plan.k_best == 1:
                verified = Verified(best_alignments(*arguments), left)
            else:
                alignments, unsettled = sole_alignments(*arguments)
                verified = Verified(alignments, np.concatenate([unsettled, left]))
            stage.left += len(verified)
        yield verified


def _split_off_long(job: Job, windows: Records, longest: int) -> tuple[NDArray[np.bool_], Records]:
    """Which windows are short, and parts of the others that hold all that reaches the least score.

    A long target is cut into tiles that overlap by the longest such alignment, so that it fills
    the lanes and loses nothing. Those that pass are cut finer and tried again.
    """
    short = (size(windows, "target") <= longest) | (not job.plan.several_alignments)
    windows = windows[~short]
    if len(windows):
        for coarse in (True, False):
            spans = _longest_spans(job, windows)
            steps = np.maximum(spans, 256)
            if coarse:
                steps = np.clip(job.targets.letter_count // _TILES_TO_FILL_LANES, steps, 16 * steps)
            cut = tiles(windows, steps, spans)
            if not coarse and cut is windows:
                break
            windows = join(cut[bound(job, cut) >= cut["least_score"]])[0]
    return short, windows


def most_gains(job: Job, queries: NDArray[np.integer]) -> NDArray[np.int64]:
    """The most that each of these queries can score."""
    distinct, which = np.unique(queries, return_inverse=True)
    scores = QueryScores.of(job.queries.take(distinct), job.plan.scoring)
    best = scores.by_position(scores.table.max(axis=1, initial=0))
    return np.asarray(np.add.reduceat(best, scores.sequences.starts, dtype=np.int64)[which])


def _longest_spans(job: Job, windows: Records) -> NDArray[np.int64]:
    """The most target letters that an alignment can cover and still reach its least score."""
    scoring = job.plan.scoring
    if scoring.gap_extend == 0:
        return size(windows, "target")
    to_spend = most_gains(job, windows["query"]) - windows["least_score"] - scoring.gap_open
    spans: NDArray[np.int64] = (
        size(windows, "query") + np.maximum(to_spend, 0) // scoring.gap_extend
    )
    return spans
