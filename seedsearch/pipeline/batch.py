"""A batch of queries, made ready for the stages."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.shard import Shard
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.stats import StageStats
from seedsearch.scoring.scheme import QueryScores
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.significance import QuerySignificance

USUAL_EVALUE = 1e-3

Notice = tuple[str, str]
"""A kind and a message."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Some queries: `records` as they were read, and `frames` as they are compared.

    For each frame, `evalues` has its cut-off and `seeded` tells whether the heuristics choose its
    targets; if not, it meets them all. A tier may leave some frames not `searched`.
    """

    records: Sequences
    frames: Sequences
    scores: QueryScores
    evalues: NDArray[np.float64]
    significance: QuerySignificance
    seeded: NDArray[np.bool_]
    searched: NDArray[np.bool_]

    @classmethod
    def of(cls, plan: Plan, records: Sequences) -> Self:
        frames = plan.query_frame_spec.apply(records)
        if plan.evalue is None:
            evalues = np.maximum(plan.significance.short_query_evalues(frames), USUAL_EVALUE)
        else:
            evalues = np.full(len(frames), float(plan.evalue))
        seeded = np.zeros(len(frames), np.bool_)
        if plan.seeding:
            least = max(plan.seeding.heuristics.exact_below, len(plan.seeding.seed.pattern))
            seeded = frames.lengths >= least
        scores = QueryScores(frames, plan.scoring)
        return cls(
            records,
            frames,
            scores,
            evalues,
            plan.significance.for_queries(frames, evalues),
            seeded,
            np.ones_like(seeded),
        )

    @cached_property
    def cutoffs(self) -> NDArray[np.int32]:
        """The raw score at which each frame reaches its E-value in an ordinary target."""
        return self.significance.significance.typical_cutoffs(self.frames.lengths, self.evalues)


@dataclass(frozen=True, eq=False)
class Job:
    """One batch against one shard: what every stage is given."""

    plan: Plan
    batch: Batch
    shard: Shard
    stats: StageStats
    notices: list[Notice] = field(default_factory=list)

    @property
    def queries(self) -> Sequences:
        return self.batch.frames

    @property
    def targets(self) -> Sequences:
        return self.shard.frames
