"""The pipeline: seed, threshold, band, verify, k best, rank.

The stages know nothing of memory. This module counts what they hand on against the runner's quota.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.database.shard import Shard
from seedsearch.kernels.records import Records
from seedsearch.pipeline.band import extend_by_x_drop
from seedsearch.pipeline.batch import Batch, Job, Notice
from seedsearch.pipeline.k_best import k_best
from seedsearch.pipeline.notices import notices
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.quota import MemoryQuota
from seedsearch.pipeline.ranking.best_hits import BestHits, record_pairs, select
from seedsearch.pipeline.ranking.candidates import Candidates
from seedsearch.pipeline.ranking.rank import limit, rank
from seedsearch.pipeline.records import ANCHOR, SEGMENT
from seedsearch.pipeline.seed import Words, seed
from seedsearch.pipeline.stages import AFTER_SEEDING, apply, new_stats, words_of
from seedsearch.pipeline.stats import StageStats
from seedsearch.pipeline.verify import fits_whole, verify
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import capturing_notices


def run_stages(job: Job, words: Words | None, best: BestHits, quota: MemoryQuota) -> AlignmentBatch:
    """Without `words` the heuristics are off, and every pair goes to the verifier."""
    anchors = _run_heuristics(job, words, quota) if words else np.empty(0, ANCHOR)
    whole = fits_whole(job, anchors)
    anchors, in_long_pairs = anchors.compress(whole), anchors.compress(~whole)
    unseeded = quota.collect("anchors", Candidates.of_unseeded(job))
    candidates = Candidates.concatenate([Candidates.of_anchors(job, anchors), *unseeded])
    hits: list[AlignmentBatch] = []
    for chosen in select(job, candidates, anchors, record_pairs(job.plan, in_long_pairs), best):
        verified = quota.collect("alignments", verify(job, candidates.windows.take(chosen)))
        found = k_best(job, verified, extend_by_x_drop(job, in_long_pairs))
        held = [found.alignments, *hits]
        quota.need(alignments=sum(map(len, held)), runs=sum(len(part.runs) for part in held))
        hits.append(rank(job, found))
        best.add(hits[-1].rows)
        in_long_pairs = in_long_pairs[:0]
    return limit(job, hits)


def _run_heuristics(job: Job, words: Words, quota: MemoryQuota) -> Records:
    first, *others = AFTER_SEEDING  # the first thins the fragments out as they come
    parts = quota.collect("segments", (apply(first, job, words, some) for some in seed(job, words)))
    candidates = np.concatenate([np.empty(0, SEGMENT), *parts])
    del parts
    for step in others:
        candidates = apply(step, job, words, candidates)
        quota.need(chains=len(candidates))
    quota.need(anchors=len(candidates))
    return candidates


@dataclass(frozen=True, eq=False)
class BatchResult:
    """What a batch found. `hits` has the ranking of each shard, for `limits.merge`."""

    hits: list[AlignmentBatch]
    stats: StageStats
    notices: list[Notice]


def prepare(plan: Plan, queries: Sequences, quota: MemoryQuota) -> tuple[Batch, Words | None]:
    frame_spec = plan.query_frame_spec
    quota.hold(letters=len(queries.letters) * len(frame_spec) // frame_spec.step)
    batch = Batch.of(plan, queries)
    words = words_of(plan, batch, quota.most_of("lookups")) if batch.seeded.any() else None
    quota.hold(lookups=len(words.lookups) if words else 0)
    return batch, words


def search_batch(
    plan: Plan, queries: Sequences, shards: Iterable[Shard], quota: MemoryQuota | None = None
) -> BatchResult:
    """A runner's unit of work. A query's hits do not depend on the rest of its batch."""
    stats, quota, hits = new_stats(), quota or MemoryQuota(), []
    with stats.timing("seed" if plan.seeding else "verify"):
        batch, words = prepare(plan, queries, quota)
    best, told = BestHits(plan, batch), list[Notice]()
    with capturing_notices() as messages:
        for shard in shards:
            hits.append(run_stages(Job(plan, batch, shard, stats, told), words, best, quota))
            quota.hold(hit_bytes=hits[-1].rows.nbytes + hits[-1].runs.nbytes)
    told += [*notices(plan, batch, words, hits), *(("stage", message) for message in messages)]
    return BatchResult(hits, stats, told)
