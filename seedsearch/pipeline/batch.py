"""A batch of queries, made ready for the stages."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.shard import Shard
from seedsearch.pipeline.allowance import Allowance
from seedsearch.pipeline.ledger import Ledger
from seedsearch.pipeline.plan import Plan
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.significance import QuerySignificance

USUAL_EVALUE = 1e-3


@dataclass(frozen=True, eq=False)
class Batch:
    """`records` as they were read, and `views` as they are compared.

    For each view, `evalues` has its cut-off and `seeded` tells whether the heuristics choose its
    targets; if not, it meets them all.
    """

    records: Sequences
    views: Sequences
    evalues: NDArray[np.float64]
    significance: QuerySignificance
    seeded: NDArray[np.bool_]

    @classmethod
    def of(cls, plan: Plan, records: Sequences) -> Self:
        views = plan.query_reading.apply(records)
        if plan.settings.evalue is None:
            evalues = np.maximum(plan.significance.short_query_evalues(views), USUAL_EVALUE)
        else:
            evalues = np.full(len(views), float(plan.settings.evalue))
        seeded = np.zeros(len(views), np.bool_)
        if plan.seeding:
            least = max(plan.seeding.heuristics.exact_below, len(plan.seeding.seed.pattern))
            seeded = views.lengths >= least
        return cls(records, views, evalues, plan.significance.for_queries(views, evalues), seeded)


@dataclass(frozen=True, eq=False)
class Job:
    """One batch against one shard: what every stage is given."""

    plan: Plan
    batch: Batch
    shard: Shard
    ledger: Ledger
    allowance: Allowance = field(default_factory=Allowance)

    @property
    def queries(self) -> Sequences:
        return self.batch.views

    @property
    def targets(self) -> Sequences:
        return self.shard.views
