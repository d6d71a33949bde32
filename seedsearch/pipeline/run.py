"""The pipeline: seed, threshold, band, verify, k best, rank.

The stages know nothing of memory. This module counts what they hand on against the runner's quota.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.database.shard import Shard
from seedsearch.kernels.records import Records, join_records
from seedsearch.pipeline.band import extend_by_x_drop
from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.cautions import remarks_of
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.k_best import k_best
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.quota import MemoryQuota
from seedsearch.pipeline.ranking.best_hits import BestHits, select
from seedsearch.pipeline.ranking.candidates import Candidates
from seedsearch.pipeline.ranking.ceilings import Ceilings
from seedsearch.pipeline.ranking.rank import limit, rank
from seedsearch.pipeline.ranking.shortlist import Part, parts_of
from seedsearch.pipeline.ranking.tiers import Tier, tiers
from seedsearch.pipeline.ranking.unseeded import screen_unseeded
from seedsearch.pipeline.ranking.with_shifts import hits_with_shifts
from seedsearch.pipeline.records import ANCHOR, SEGMENT
from seedsearch.pipeline.seed import seed
from seedsearch.pipeline.stages import AFTER_SEEDING, apply, new_stats, words_of
from seedsearch.pipeline.stats import StageStats
from seedsearch.pipeline.verify import verify
from seedsearch.pipeline.words import Words
from seedsearch.sequences.collection import Sequences


def run_stages(part: Part, tier: Tier, best: BestHits, quota: MemoryQuota) -> AlignmentBatch:
    """Without words the heuristics are off, and every pair goes to the verifier."""
    job, words = part.job, part.words
    anchors = part.not_done(_run_heuristics(job, words, quota)) if words else np.empty(0, ANCHOR)
    if job.plan.shifts:
        return limit(
            job, quota.collect("alignments", hits_with_shifts(job, anchors, best.by_place))
        )
    unseeded = quota.collect("anchors", screen_unseeded(job))
    candidates = Candidates.of(job, tier.unreported(job, anchors), unseeded)
    ceilings = Ceilings(job, candidates, tier.lowest, best.wanted)
    in_long_pairs, hits = candidates.in_long_pairs, list[AlignmentBatch]()
    for windows in select(job, candidates, best, ceilings, tier.limit):
        verified = quota.collect("alignments", verify(job, windows))
        found = k_best(job, verified, extend_by_x_drop(job, in_long_pairs))
        held = [found.alignments, *hits]
        quota.need(alignments=sum(map(len, held)), runs=sum(len(some.runs) for some in held))
        hits.append(tier.admit(job, rank(job, found), ceilings))
        best.add(hits[-1].rows)
        in_long_pairs = in_long_pairs[:0]
    return limit(job, hits)


def _run_heuristics(job: Job, words: Words, quota: MemoryQuota) -> Records:
    first, *others = AFTER_SEEDING  # the first thins the fragments out as they come
    parts = quota.collect("segments", (apply(first, job, words, some) for some in seed(job, words)))
    candidates = join_records([np.empty(0, SEGMENT), *parts])
    del parts
    for step in others:
        candidates = apply(step, job, words, candidates)
        quota.need(chains=len(candidates))
    quota.need(anchors=len(candidates))
    return candidates


@dataclass(frozen=True, eq=False)
class BatchResult:
    """What a batch found. `hits` has the ranking of each shard and tier, for `limits.merge`."""

    hits: list[AlignmentBatch]
    stats: StageStats
    remarks: NDArray[np.uint16]


def _batch_of(plan: Plan, queries: Sequences, quota: MemoryQuota) -> Batch:
    frame_spec = plan.query_frame_spec
    quota.hold(letters=len(queries.letters) * len(frame_spec) // frame_spec.step)
    quota.hold(profile_letters=0 if queries.profile is None else len(queries.profile))
    return Batch.of(plan, queries)


def _words_of(tier: Tier, quota: MemoryQuota) -> Words | None:
    if not (tier.batch.seeded & tier.batch.searched).any():
        return None
    words = words_of(tier.plan, tier.batch, quota.most_of("lookups"))
    quota.hold(lookups=len(words.lookups))
    return words


def every_lookup(plan: Plan, queries: Sequences, quota: MemoryQuota) -> Iterator[Records]:
    """All that a search with these queries may look up."""
    batch = _batch_of(plan, queries, quota)
    for tier in tiers(plan, batch, BestHits(plan, batch)):
        if words := _words_of(tier, quota):
            yield words.lookups


def search_batch(
    plan: Plan, queries: Sequences, shards: Sequence[Shard], quota: MemoryQuota | None = None
) -> BatchResult:
    """A runner's unit of work. A query's hits do not depend on the rest of its batch."""
    stats, quota = new_stats(), quota or MemoryQuota()
    hits = list[AlignmentBatch]()
    first_stage = "seed" if plan.seeding else "verify"
    with stats.timing(first_stage):
        batch = _batch_of(plan, queries, quota)
    best, lost = BestHits(plan, batch), np.zeros(len(queries), np.uint16)
    for tier in tiers(plan, batch, best):
        with stats.timing(first_stage):
            words = _words_of(tier, quota)
        jobs = [Job(tier.plan, tier.batch, shard, stats) for shard in shards]
        for part in parts_of(jobs, words, best, tier.limit, hits, quota):
            hits.append(run_stages(part, tier, best, quota))
            quota.hold(hit_bytes=hits[-1].rows.nbytes + hits[-1].runs.nbytes)
        lost |= remarks_of(plan, batch, words)
    return BatchResult(hits, stats, lost)
