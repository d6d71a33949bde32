"""From anchors to hits, across frameshifts."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.kernels.records import Records, join_records
from seedsearch.pipeline.frameshifts.chains import aligner_of, extents_of_chains, of_strands
from seedsearch.pipeline.frameshifts.verify import REACH, align, best_scores, onward, whole_strands
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.ranking.candidates import record_pairs
from seedsearch.pipeline.ranking.places import (
    CORE,
    BestByPlace,
    outshone_among,
    share_that_counts,
    size_classes,
)
from seedsearch.pipeline.ranking.rank import rank
from seedsearch.pipeline.records import pair_keys, places
from seedsearch.pipeline.verify import fits_whole
from seedsearch.pipeline.windows import Integers, join

_PAIRS_AT_ONCE = 1 << 16


def hits_with_shifts(job: Job, anchors: Records, best: BestByPlace) -> Iterator[AlignmentBatch]:
    unseeded = _unseeded_strands(job)
    anchors = anchors.compress(~np.isin(of_strands(job, anchors)["query"], unseeded))
    extents, scores = extents_of_chains(job, anchors)
    windows = onward(job, extents, REACH)
    if not job.plan.limits.by_region:
        whole = fits_whole(job, extents)
        windows[whole] = whole_strands(job, extents["query"][whole], extents["target"][whole])
    windows, homes = join(windows)
    job.stats["verify"].entered += len(windows)
    windows = join_records([windows, *_screen(job, unseeded)])
    if job.plan.limits.by_region:
        yield from _best_by_region(job, windows, _cores(job, windows, extents, scores, homes), best)
    else:
        yield rank(job, align(job, windows))


def _unseeded_strands(job: Job) -> Integers:
    unseeded = np.flatnonzero(job.batch.searched & ~job.batch.seeded)
    return np.unique(unseeded - unseeded % 3) if aligner_of(job).dna_side == "query" else unseeded


def _screen(job: Job, queries: Integers) -> Iterator[Records]:
    """Of every pair of these queries, those that reach their least score."""
    targets = job.shard.searched_frames[:: 3 if aligner_of(job).dna_side == "target" else 1]
    total = len(queries) * len(targets)
    job.stats["verify"].entered += total
    for first in range(0, total, _PAIRS_AT_ONCE):
        rows, columns = np.divmod(
            np.arange(first, min(first + _PAIRS_AT_ONCE, total)), len(targets)
        )
        windows = whole_strands(job, queries[rows], targets.start + targets.step * columns)
        yield windows.compress(best_scores(job, windows) >= windows["least_score"])


def _cores(
    job: Job, windows: Records, extents: Records, scores: Integers, homes: Integers
) -> Records:
    """`homes` has the window of each chain. One without chains is all core, and has no ceiling."""
    starts, ends = windows["query_start"].copy(), windows["query_end"].copy()
    starts[homes], ends[homes] = extents["query_start"], extents["query_end"]
    np.minimum.at(starts, homes, extents["query_start"])
    np.maximum.at(ends, homes, extents["query_end"])
    cores, lengths = np.empty(len(windows), CORE), job.batch.records.lengths
    cores["query"], _, cores["core_start"], cores["core_end"] = job.plan.query_frame_spec.locate(
        windows["query"], starts, ends, lengths
    )
    cores["size_class"] = size_classes(job.targets.lengths[windows["target"]])
    cores["rank_key"] = -np.inf
    if job.plan.seeding:
        heuristics = job.plan.seeding.heuristics
        bits = job.plan.significance.bits(np.bincount(homes, scores))
        cores["rank_key"][: len(bits)] = -(
            heuristics.estimate_factor * np.maximum(bits, 1) + heuristics.estimate_margin_bits
        )
    return cores


def _best_by_region(
    job: Job, windows: Records, cores: Records, best: BestByPlace
) -> Iterator[AlignmentBatch]:
    """Scores and aligns the likeliest at each place, then those that these do not outshine."""
    share = share_that_counts(job.plan.limits)
    pairs = record_pairs(job.plan, windows)
    order = np.argsort(pairs, kind="stable")
    windows, cores, pairs = windows.take(order), cores.take(order), pairs[order]
    scores = np.full(len(windows), -1)

    def score(rows: NDArray[np.intp]) -> None:
        rows = rows[scores[rows] < 0]
        scores[rows] = best_scores(job, windows.take(rows))
        keys = -job.plan.significance.bits(scores[rows])
        cores["rank_key"][rows] = np.maximum(cores["rank_key"][rows], keys)

    def hopeful(rows: NDArray[np.intp]) -> NDArray[np.intp]:
        rows = rows[(scores[rows] < 0) | (scores[rows] >= windows["least_score"][rows])]
        return rows[~best.outshine(cores.take(rows), share)]

    pending = np.arange(len(windows))
    score(pending[np.isinf(cores["rank_key"])])
    for turn in range(3):
        pending = hopeful(pending)
        if turn == 1:
            score(pending)
            pending = hopeful(pending)
        chosen = pending if turn == 2 else pending[~outshone_among(cores.take(pending), 1)]
        score(chosen)
        chosen = np.flatnonzero(np.isin(pairs, pairs[hopeful(chosen)]))
        score(chosen)
        pending = np.setdiff1d(pending, chosen, assume_unique=True)
        chosen = chosen[scores[chosen] >= windows["least_score"][chosen]]
        hits = rank(job, align(job, windows.take(chosen)))
        _give_cores(hits.rows, cores.take(chosen), pairs[chosen])
        best.add(hits.rows)
        yield hits


def _give_cores(rows: Records, cores: Records, pairs: NDArray[np.int64]) -> None:
    """Each row of HIT gets its part of the core of its pair that it overlaps most."""
    firsts = pairs.searchsorted(pair_keys(rows))
    counts = pairs.searchsorted(pair_keys(rows), "right") - firsts
    owners = np.repeat(np.arange(len(rows)), counts)
    own = cores.take(np.repeat(firsts, counts) + places(counts))
    starts = np.clip(rows["query_start"][owners], own["core_start"], own["core_end"] - 1)
    ends = np.clip(rows["query_end"][owners], starts + 1, own["core_end"])
    most = np.lexsort((starts - ends, owners))[np.cumsum(counts) - counts]
    rows["core_start"], rows["core_end"] = starts[most], ends[most]
    rows["size_class"] = own["size_class"][most]
    rows["rank_key"] = np.maximum(rows["rank_key"], own["rank_key"][most])
