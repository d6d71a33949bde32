"""Rectangles of a pair's matrix: making, cutting and joining them."""

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import WINDOW
from seedsearch.kernels.records import Records
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.records import pair_keys, places, run_starts

Integers = NDArray[np.integer]
SIDES = ("query", "target")


def whole_matrices(job: Job, queries: Integers, targets: Integers) -> Records:
    windows = np.zeros(len(queries), WINDOW)
    windows["query"], windows["query_end"] = queries, job.queries.lengths[queries]
    windows["target"], windows["target_end"] = targets, job.targets.lengths[targets]
    windows["least_score"] = job.batch.significance.least_scores(queries, windows["target_end"])
    return windows


def size(windows: Records, side: str) -> NDArray[np.int64]:
    lengths: NDArray[np.int64] = windows[f"{side}_end"].astype(np.int64) - windows[f"{side}_start"]
    return lengths


def cells(windows: Records) -> NDArray[np.int64]:
    return size(windows, "query") * size(windows, "target")


def around(job: Job, rows: Records, margins: Integers | int) -> Records:
    """Each alignment's or window's extent and a margin, as far as the sequences go."""
    windows = whole_matrices(job, rows["query"], rows["target"])
    for side in SIDES:
        start, end = f"{side}_start", f"{side}_end"
        windows[start] = np.maximum(rows[start] - margins, 0)
        windows[end] = np.minimum(rows[end].astype(np.int64) + margins, windows[end])
    return windows


def tiles(windows: Records, steps: Integers, overlaps: Integers) -> Records:
    """Cuts windows along the target, so that any stretch of `overlaps` letters lies in a tile."""
    counts = np.maximum(-(-(size(windows, "target") - overlaps) // steps), 1)
    if counts.sum() == len(windows):
        return windows
    cut = np.repeat(windows, counts)
    starts = cut["target_start"] + places(counts) * np.repeat(steps, counts)
    cut["target_end"] = np.minimum(starts + np.repeat(steps + overlaps, counts), cut["target_end"])
    cut["target_start"] = starts
    return cut


def join(windows: Records, reach: Integers | int = 0) -> tuple[Records, NDArray[np.int64]]:
    """Windows that do not overlap and cover those given, and which of them covers each.

    Windows that would overlap if each were larger by its `reach` are joined too.
    """
    groups = np.unique(pair_keys(windows), return_inverse=True)[1]
    count = -1
    while len(groups) and groups.max() != count:
        count = groups.max()
        for side in SIDES:
            starts, ends = windows[f"{side}_start"], windows[f"{side}_end"]
            groups = _split(groups, np.maximum(starts - reach, 0), ends + reach)
    order = np.argsort(groups)
    ordered, firsts = windows[order], run_starts(groups[order])
    joined = ordered[firsts]
    for side in SIDES:
        joined[f"{side}_start"] = np.minimum.reduceat(ordered[f"{side}_start"], firsts)
        joined[f"{side}_end"] = np.maximum.reduceat(ordered[f"{side}_end"], firsts)
    return joined, groups


def _split(groups: NDArray[np.int64], starts: Integers, ends: Integers) -> NDArray[np.int64]:
    """Splits each group wherever none of its intervals lies across."""
    starts, ends = groups << 32 | starts, groups << 32 | ends
    order = np.argsort(starts)
    apart = starts[order[1:]] >= np.maximum.accumulate(ends[order])[:-1]
    split = np.zeros_like(groups)
    split[order[1:]] = np.cumsum(apart)
    return split
