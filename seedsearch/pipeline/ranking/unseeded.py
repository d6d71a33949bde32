"""Queries that are not seeded meet every target. A bound on each pair's score keeps few of them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.lanes import NO_BOUND, bounds_of_every_pair
from seedsearch.kernels.records import Records
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.verify import LONGEST_UNCUT, most_gains, screen
from seedsearch.pipeline.windows import Integers, whole_matrices

_PAIRS_AT_ONCE = 1 << 17
_LONGEST_SHORT = 64  # a longer query may well score past a byte
_SHORT_AT_ONCE = 24  # their rows fit the first cache


def screen_unseeded(job: Job) -> Iterator[Records]:
    """Of every pair of an unseeded query, each window that may reach the cut-off, and its bound."""
    unseeded = np.flatnonzero(job.batch.searched & ~job.batch.seeded)
    if not len(unseeded):
        return
    searched, lengths = np.flatnonzero(job.block.searched_frames), job.queries.lengths[unseeded]
    stage, letters = job.stats["verify"], job.targets.lengths[searched].sum()
    stage.entered += len(unseeded) * len(searched)
    stage.cells += int(lengths.sum()) * int(letters)

    short, long = unseeded[lengths <= _LONGEST_SHORT], unseeded[lengths > _LONGEST_SHORT]
    for first in range(0, len(short), _SHORT_AT_ONCE):
        queries = short[first : first + _SHORT_AT_ONCE]
        step = _PAIRS_AT_ONCE // len(queries)
        spanned = range(searched[0], searched[-1] + 1) if len(searched) else range(0)
        for start in range(0, len(spanned), step):
            yield from _screen_short(job, queries, spanned[start : start + step])
    total = len(long) * len(searched)
    for first in range(0, total, _PAIRS_AT_ONCE):
        pairs = np.arange(first, min(first + _PAIRS_AT_ONCE, total))
        queries, targets = np.divmod(pairs, len(searched))
        yield _joined(*screen(job, whole_matrices(job, long[queries], searched[targets])))


def _screen_short(job: Job, queries: Integers, targets: range) -> Iterator[Records]:
    lengths, kinds = np.unique(
        job.targets.lengths[targets.start : targets.stop], return_inverse=True
    )
    least = job.batch.significance.least_scores(
        np.repeat(queries, len(lengths)), np.tile(lengths, len(queries))
    ).reshape(len(queries), -1)
    # In a large database, the shortest peptides can be reported only in short targets.
    is_possible = least <= most_gains(job, queries)[:, None]
    longest = min(int(lengths[is_possible.any(axis=0)].max(initial=0)), LONGEST_UNCUT)
    with job.stats.timing("verify"):
        bounds = bounds_of_every_pair(job.batch.scores, queries, job.targets, targets, longest)
    passed = bounds >= np.where(is_possible, least.clip(max=NO_BOUND), NO_BOUND + 1)[:, kinds]
    rows, columns = np.nonzero(passed & job.block.searched_frames[targets.start : targets.stop])
    windows = whole_matrices(job, queries[rows], targets.start + columns)
    bounds = bounds[rows, columns]
    passed = (bounds >= windows["least_score"]) & (bounds < NO_BOUND)
    yield _joined(windows.compress(passed), bounds[passed])
    yield _joined(*screen(job, windows.compress(bounds == NO_BOUND)))


def _joined(windows: Records, bounds: NDArray[np.int32]) -> Records:
    part = np.empty(len(windows), [("window", windows.dtype), ("bound", np.int32)])
    part["window"], part["bound"] = windows, bounds
    return part
