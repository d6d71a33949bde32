"""The pipeline: seed, threshold, band, verify, k best, rank."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.database.shard import Shard
from seedsearch.pipeline.band import band, widen
from seedsearch.pipeline.batch import Batch, Job
from seedsearch.pipeline.k_best import k_best
from seedsearch.pipeline.notices import Notice, notices
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.quota import MemoryQuota
from seedsearch.pipeline.rank import rank
from seedsearch.pipeline.records import ANCHOR
from seedsearch.pipeline.seed import Words, seed
from seedsearch.pipeline.stages import StageStats
from seedsearch.pipeline.threshold import threshold
from seedsearch.pipeline.verify import fits_whole, verify
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import gathering_notices


def run_stages(job: Job, words: Words | None) -> AlignmentBatch:
    """Without `words` the heuristics are off, and every pair goes to the verifier."""
    anchors = np.empty(0, ANCHOR)
    if words is not None:
        fragments = seed(job, words)
        chains = threshold(job, words, fragments)
        anchors = band(job, words, chains)
    whole = fits_whole(job, anchors)
    verified = verify(job, anchors[whole])
    found = k_best(job, verified, widen(job, anchors[~whole]))
    return rank(job, found)


@dataclass(frozen=True, eq=False)
class Outcome:
    """`hits` has the ranking of each shard, for `rank.merge`."""

    hits: list[AlignmentBatch]
    stats: StageStats
    notices: list[Notice]


def search_batch(
    plan: Plan, queries: Sequences, shards: Iterable[Shard], quota: MemoryQuota | None = None
) -> Outcome:
    """A runner's unit of work. A query's hits do not depend on the rest of its batch."""
    stats, quota, hits = StageStats(), quota or MemoryQuota(), []
    with stats.timing("seed" if plan.seeding else "verify"):
        frame_spec = plan.query_frame_spec
        quota.hold(letters=len(queries.letters) * len(frame_spec) // frame_spec.step)
        batch = Batch.of(plan, queries)
        words = Words.of(plan, batch, quota) if batch.seeded.any() else None
    with gathering_notices() as messages:
        for shard in shards:
            hits.append(run_stages(Job(plan, batch, shard, stats, quota), words))
            quota.hold(hit_bytes=hits[-1].rows.nbytes + hits[-1].runs.nbytes)
    told = [*notices(plan, batch, words, hits), *(("stage", message) for message in messages)]
    return Outcome(hits, stats, told)
