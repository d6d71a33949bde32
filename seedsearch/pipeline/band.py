"""Stage 3: banded Smith-Waterman round each chain."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.kernels.records import Records, from_kernel, to_kernel
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.records import ANCHOR, order_by, pair_keys
from seedsearch.pipeline.remarks import Remark
from seedsearch.pipeline.thresholds import OPEN, score_of_a_bit
from seedsearch.pipeline.words import Words
from seedsearch.settings import Heuristics

_WHOLE_REACH = 1 << 16


def band_cells(heuristics: Heuristics) -> int:
    return heuristics.band_width * 2 * heuristics.band_reach


def band(job: Job, words: Words, anchors: Records) -> Records:
    """The anchors that pass, each with the better of its chain's and its band's score."""
    heuristics = words.seeding.heuristics
    if not words.thresholds["band"].any():
        return anchors
    least, scores = words.thresholds["band"][anchors["query"]], anchors["score"].copy()
    doubtful = np.flatnonzero((scores < least) | (least == OPEN))
    rows = job.queries.starts[anchors["query"][doubtful]] + anchors["query_position"][doubtful]
    doubtful = doubtful[np.argsort(rows)]
    band_scores = kernels.vector.score_bands(
        job.batch.scores.for_kernel,
        job.targets.for_kernel,
        to_kernel(anchors.take(doubtful)),
        heuristics.band_width,
        heuristics.band_reach,
    )
    job.stats["band"].cells += len(doubtful) * band_cells(heuristics)
    scores[doubtful] = np.maximum(scores[doubtful], band_scores)
    passed: Records = anchors.compress(scores >= least)
    passed["score"] = scores[scores >= least]
    return passed


def extend_by_x_drop(job: Job, anchors: Records) -> AlignmentBatch:
    """Follows each anchor's alignment to its ends, in a band that adapts to it."""
    if not len(anchors):
        return AlignmentBatch.empty()
    assert job.plan.seeding
    with job.stats.timing("band") as stage:
        drop = job.plan.seeding.heuristics.band_drop_bits * score_of_a_bit(job.plan.significance)
        paths, cells, given_up = kernels.vector.extend_with_gaps(
            job.batch.scores.for_kernel,
            job.targets.for_kernel,
            to_kernel(anchors[order_by(pair_keys(anchors), -anchors["score"])]),
            round(drop),
        )
        stage.cells += cells
    job.batch.remark(Remark.REPEATS, from_kernel(given_up, ANCHOR)["query"])
    return AlignmentBatch.from_kernel(paths)


def whole_bands(job: Job, anchors: Records, width: int) -> NDArray[np.int32]:
    """What a band through each anchor scores, from one end of its pair to the other."""
    order = np.argsort(job.queries.starts[anchors["query"]] + anchors["query_position"])
    scores = np.empty(len(anchors), np.int32)
    scores[order] = kernels.vector.score_bands(
        *_arguments(job, anchors.take(order), width), _WHOLE_REACH, lowered=True
    )
    return scores


def rough_bands(job: Job, anchors: Records, width: int) -> NDArray[np.int32]:
    """About the same, in less time, above all where a query has few anchors."""
    return kernels.vector.estimate_bands(*_arguments(job, anchors, width))


def _arguments(job: Job, anchors: Records, width: int) -> tuple[Any, Any, Any, int]:
    job.stats["band"].cells += width * int(job.queries.lengths[anchors["query"]].sum())
    return job.batch.scores.for_kernel, job.targets.for_kernel, to_kernel(anchors), width
