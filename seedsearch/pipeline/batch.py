"""A batch of queries, made ready for the stages."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.shard import Shard
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.quota import MemoryQuota
from seedsearch.pipeline.stages import StageStats
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.significance import QuerySignificance

USUAL_EVALUE = 1e-3


@dataclass(frozen=True, eq=False)
class Batch:
    """`records` as they were read, and `frames` as they are compared.

    For each frame, `evalues` has its cut-off and `seeded` tells whether the heuristics choose its
    targets; if not, it meets them all.
    """

    records: Sequences
    frames: Sequences
    evalues: NDArray[np.float64]
    significance: QuerySignificance
    seeded: NDArray[np.bool_]

    @classmethod
    def of(cls, plan: Plan, records: Sequences) -> Self:
        frames = plan.query_frame_spec.apply(records)
        if plan.settings.evalue is None:
            evalues = np.maximum(plan.significance.short_query_evalues(frames), USUAL_EVALUE)
        else:
            evalues = np.full(len(frames), float(plan.settings.evalue))
        seeded = np.zeros(len(frames), np.bool_)
        if plan.seeding:
            least = max(plan.seeding.heuristics.exact_below, len(plan.seeding.seed.pattern))
            seeded = frames.lengths >= least
        return cls(records, frames, evalues, plan.significance.for_queries(frames, evalues), seeded)


@dataclass(frozen=True, eq=False)
class Job:
    """One batch against one shard: what every stage is given."""

    plan: Plan
    batch: Batch
    shard: Shard
    stats: StageStats
    quota: MemoryQuota = field(default_factory=MemoryQuota)

    @property
    def queries(self) -> Sequences:
        return self.batch.frames

    @property
    def targets(self) -> Sequences:
        return self.shard.frames
