"""The pipeline for one batch and one block: seed, threshold, band, verify, k best, rank.

The stages know nothing of memory. This module counts what they hand on against the runner's quota.
"""

from dataclasses import field, replace
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.database.block import Block
from seedsearch.frozen import frozen
from seedsearch.hits import Hits
from seedsearch.kernels.records import Records, join_records
from seedsearch.pipeline.band import extend_by_x_drop
from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.cautions import remarks_of
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.k_best import k_best
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.quota import MemoryQuota
from seedsearch.pipeline.ranking.candidates import Candidates, record_pairs
from seedsearch.pipeline.ranking.cutoffs import Cutoffs, Keys, targets_wanted
from seedsearch.pipeline.ranking.holding import best_of_block
from seedsearch.pipeline.ranking.rank import rank
from seedsearch.pipeline.ranking.relatives import PairFilter, meet_best_relatives, split_off_crowded
from seedsearch.pipeline.ranking.selection import Selection
from seedsearch.pipeline.ranking.shortlist import LISTED, list_best, shortlist_length
from seedsearch.pipeline.ranking.significant import without_mere_bias
from seedsearch.pipeline.ranking.unseeded import screen_unseeded
from seedsearch.pipeline.records import ANCHOR, SEGMENT
from seedsearch.pipeline.seed import ready_to_seed, thinned
from seedsearch.pipeline.short_targets import with_short_targets
from seedsearch.pipeline.stages import AFTER_SEEDING, apply, new_stats, words_of
from seedsearch.pipeline.stats import StageStats
from seedsearch.pipeline.verify import verify
from seedsearch.pipeline.words import Words
from seedsearch.sequences.collection import Sequences

_BYTES_A_LETTER, _BYTES_A_FRAME = 3, 160  # of a prepared batch


@frozen
class Prepared:
    """A batch of queries and its words, which serve every block. `stats` counts making them."""

    plan: Plan
    batch: Batch
    words: Words | None
    remarks: NDArray[np.uint16]
    stats: StageStats

    @classmethod
    def of(cls, plan: Plan, queries: Sequences, quota: MemoryQuota, *, seeds: bool = True) -> Self:
        stats, frame_spec = new_stats(), plan.query_frame_spec
        quota.hold(letters=len(queries.letters) * len(frame_spec) // frame_spec.step)
        quota.hold(profile_letters=0 if queries.profile is None else len(queries.profile))
        with stats.timing("seed" if plan.seeding else "verify"):
            batch, words = Batch.of(plan, queries), None
            if seeds and batch.seeded.any():
                words = words_of(plan, batch, quota.most_of("lookups"))
                quota.hold(lookups=len(words.lookups))
        return cls(plan, batch, words, remarks_of(plan, batch, words), stats)

    @property
    def bytes(self) -> int:
        """What it takes between blocks."""
        frames, lookups = self.batch.frames, self.words.lookups.nbytes if self.words else 0
        profile = 0 if frames.profile is None else 2 * frames.profile.nbytes
        return (
            _BYTES_A_LETTER * len(frames.letters) + _BYTES_A_FRAME * len(frames) + lookups + profile
        )

    def job(self, block: Block) -> Job:
        batch = replace(self.batch, remarks=np.zeros_like(self.batch.remarks))
        return Job(self.plan, batch, block, new_stats())


@frozen
class Findings:
    """What a batch found in a block: hits, the cut-offs that follow, and pairs to shortlist."""

    hits: Hits
    cutoffs: Cutoffs
    stats: StageStats
    remarks: NDArray[np.uint16]
    listed: Records = field(default_factory=lambda: np.empty(0, LISTED))


def search_block(
    queries: Prepared, block: Block, worst: Keys, worst_listed: Keys, quota: MemoryQuota
) -> Findings:
    """`worst` has the cut-offs from other blocks, and `worst_listed` those of the shortlists."""
    job, words, plan = queries.job(block), queries.words, queries.plan
    cutoffs = Cutoffs(targets_wanted(plan, job.batch.records), worst)
    hits, listed = list[AlignmentBatch](), [np.empty(0, LISTED)]

    def run_stages(job: Job, words: Words | None, due: PairFilter | None = None) -> list[Records]:
        """Finds the candidates among the pairs that are `due`, and aligns or lists the best."""
        anchors = np.empty(0, ANCHOR)
        if words:
            anchors = with_short_targets(job, words, _anchors(job, words, quota))
        if due:
            anchors = anchors.compress(due(record_pairs(plan, anchors)))
        if plan.shifts:
            from seedsearch.pipeline.ranking.with_shifts import select_with_shifts

            hits.extend(found := select_with_shifts(job, anchors, cutoffs, quota))
            return [part.rows for part in found]
        if shortlist_length(plan) and len(anchors):
            with job.stats.timing("band"):
                best, anchors = list_best(job, anchors, worst_listed)
            listed.append(best)
        unseeded = quota.collect("anchors", screen_unseeded(job))
        if not (len(anchors) or unseeded):
            return []
        candidates = Candidates.of(job, anchors, unseeded, cutoffs)
        selection = Selection(job, candidates, cutoffs)
        hits.extend(found := selection.run(partial(_align, job, quota)))
        return [part.rows for part in found]

    if words:
        job = ready_to_seed(job, words)
    # A DNA query with very many relatives is not seeded against them all.
    ordinary, crowded = split_off_crowded(job, words, cutoffs, quota)
    run_stages(*ordinary)
    if crowded:
        meet_best_relatives(crowded, cutoffs, run_stages)
    return _findings(queries, job, hits, cutoffs, join_records(listed))


def align_listed(
    queries: Prepared, block: Block, listed: Records, worst: Keys, quota: MemoryQuota
) -> Findings:
    """Aligns the best of the shortlists. The block has their targets."""
    job = queries.job(block)
    cutoffs = Cutoffs(targets_wanted(job.plan, job.batch.records), worst)
    selection = Selection(job, Candidates.listed(job, listed), cutoffs)
    hits = selection.run(partial(_align, job, quota))
    return _findings(queries, job, hits, cutoffs, listed[:0])


def _anchors(job: Job, words: Words, quota: MemoryQuota) -> Records:
    """The heuristic stages: seed, threshold and band."""
    first, *others = AFTER_SEEDING  # the first thins the fragments out as they come
    parts = quota.collect(
        "segments", (apply(first, job, words, some) for some in thinned(job, words, quota))
    )
    candidates = join_records([np.empty(0, SEGMENT), *parts])
    del parts
    for step in others:
        if not len(candidates):
            return np.empty(0, ANCHOR)
        candidates = apply(step, job, words, candidates)
        quota.need(chains=len(candidates))
    quota.need(anchors=len(candidates))
    return candidates


def _align(job: Job, quota: MemoryQuota, windows: Records, anchors: Records) -> AlignmentBatch:
    """The exact stages: verify, k best and rank."""
    verified = quota.collect("alignments", verify(job, windows))
    found = k_best(job, verified, without_mere_bias(job, extend_by_x_drop(job, anchors)))
    quota.keep_found(alignments=len(found.alignments), runs=len(found.alignments.runs))
    return rank(job, found)


def _findings(
    queries: Prepared, job: Job, hits: list[AlignmentBatch], cutoffs: Cutoffs, listed: Records
) -> Findings:
    by_record = job.batch.remarks.reshape(len(cutoffs.worst), len(job.plan.query_frame_spec))
    remarks = queries.remarks | np.bitwise_or.reduce(by_record, axis=1)
    return Findings(best_of_block(job, hits), cutoffs, job.stats, remarks, listed)
