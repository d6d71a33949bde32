"""How `bulk` spends on a query only what its best hits need.

It has two lossy rules. Both only worsen a pair's `rank_key`, by what is known of that pair alone.
So the limits still cut one order of all pairs, and the output does not depend on the shards.

- A pair counts for no more than its estimate: see ceilings.py.
- Cheap heuristics go first, and keep only strong hits. What a later tier finds counts for less than
  all of those, so a query that has enough of them needs no later tier.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.kernels.records import Records
from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.ranking.best_hits import BestHits
from seedsearch.pipeline.ranking.candidates import record_pairs
from seedsearch.pipeline.ranking.ceilings import Ceilings, rough_keys
from seedsearch.pipeline.records import pair_keys, run_starts

Keys = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Tier:
    """One search of the database for the queries that are not settled yet.

    Its hits have rank keys from `lowest` to below `limit`, for each query. `reported` has the pairs
    of earlier tiers, and gets those of this one.
    """

    plan: Plan
    batch: Batch
    lowest: Keys
    limit: Keys
    reported: list[NDArray[np.int64]]

    def unreported(self, job: Job, anchors: Records) -> Records:
        if not self.reported:
            return anchors
        pairs = record_pairs(self.plan, anchors) + job.shard.first
        return anchors.compress(~np.isin(pairs, np.concatenate(self.reported)))

    def admit(self, job: Job, hits: AlignmentBatch, ceilings: Ceilings) -> AlignmentBatch:
        """Gives these hits their rank keys, and leaves the weak ones to a later tier."""
        if not (self.plan.seeding and self.plan.seeding.heuristics.is_lossy):
            return hits
        rows = hits.rows
        firsts = run_starts(pairs := pair_keys(rows))
        rows["rank_key"] = np.maximum(rows["rank_key"], ceilings.of(pairs))
        strong = np.minimum.reduceat(rows["rank_key"], firsts) < self.limit[rows["query"][firsts]]
        self.reported.append(pairs[firsts[strong]] + job.shard.first)
        return hits[np.repeat(strong, np.diff(firsts, append=len(rows)))]


def tiers(plan: Plan, batch: Batch, best: BestHits) -> Iterator[Tier]:
    """The caller adds each one's hits to `best`. The last, and mostly the only one, is the plan."""
    count, frames = len(batch.records), len(plan.query_frame_spec)
    lowest, reported = np.full(count, -np.inf), list[NDArray[np.int64]]()
    unsettled = np.ones(count, np.bool_)
    for changes in (*map(dict, plan.seeding.heuristics.tiers if plan.seeding else ()), {}):
        searched, limit = unsettled & (best.worst >= lowest), np.full(count, np.inf)
        if "longest_read" in changes:
            searched &= plan.limits.has_regions
            searched &= batch.records.lengths <= changes.pop("longest_read")
        if "least_bits" in changes:
            searched &= (best.wanted > 0) & batch.seeded.reshape(count, frames).all(axis=1)
            least = rough_keys(
                plan, batch.records.lengths, np.full(count, changes.pop("least_bits"))
            )
            limit = np.maximum(least, lowest)
        if searched.any():
            some = replace(batch, searched=np.repeat(searched, frames))
            own = plan.with_heuristics(**changes) if changes else plan
            yield Tier(own, some, lowest, limit, reported)
            lowest = np.where(searched, limit, lowest)
            unsettled &= lowest < np.inf
