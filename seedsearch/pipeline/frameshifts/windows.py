"""The windows that a search with frameshifts may have to align."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records, distinct, join_records
from seedsearch.pipeline.frameshifts.chains import aligner_of, extents_of_chains, of_strands
from seedsearch.pipeline.frameshifts.verify import REACH, best_scores, onward, whole_strands
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.quota import MemoryQuota
from seedsearch.pipeline.verify import fits_whole
from seedsearch.pipeline.windows import Integers, join

_PAIRS_AT_ONCE = 1 << 16


class Windows(NamedTuple):
    """Windows that do not overlap. `cores` are the parts of them that their chains span.

    `chains` has what those score together, or 0 for a pair that was not seeded, which is all core.
    """

    windows: Records
    cores: Records
    chains: NDArray[np.int64]


def windows_of(job: Job, anchors: Records, quota: MemoryQuota, *, whole: bool) -> Windows:
    """Each lies round some chains, or with `whole` is all of its matrix, unless that is large."""
    unseeded = _unseeded(job)
    anchors = anchors.compress(~np.isin(of_strands(job, anchors)["query"], unseeded))
    extents, scores = extents_of_chains(job, anchors)
    windows = onward(job, extents, REACH)
    if whole:
        fits = fits_whole(job, extents)
        windows[fits] = whole_strands(job, extents["query"][fits], extents["target"][fits])
    windows, homes = join(windows)
    job.stats["verify"].entered += len(windows)
    windows = join_records([windows, *quota.collect("anchors", _screen(job, unseeded))])
    cores = windows.copy()
    cores[homes] = extents
    np.minimum.at(cores["query_start"], homes, extents["query_start"])
    np.maximum.at(cores["query_end"], homes, extents["query_end"])
    return Windows(windows, cores, np.bincount(homes, scores, len(windows)).astype(np.int64))


def _unseeded(job: Job) -> Integers:
    """A strand meets every target if any of its frames does."""
    frames = np.flatnonzero(job.batch.searched & ~job.batch.seeded)
    return distinct(frames - frames % 3) if aligner_of(job).dna_side == "query" else frames


def _screen(job: Job, queries: Integers) -> Iterator[Records]:
    """Of every pair of these queries, those that reach their least score."""
    targets = np.flatnonzero(job.block.searched_frames)
    if aligner_of(job).dna_side == "target":
        targets = targets[targets % 3 == 0]
    total = len(queries) * len(targets)
    job.stats["verify"].entered += total
    for first in range(0, total, _PAIRS_AT_ONCE):
        pairs = np.arange(first, min(first + _PAIRS_AT_ONCE, total))
        windows = whole_strands(job, queries[pairs // len(targets)], targets[pairs % len(targets)])
        yield windows.compress(best_scores(job, windows) >= windows["least_score"])
