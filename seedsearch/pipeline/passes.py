"""The passes of a search over the database. `bulk` has cheaper ones before the main one."""

import numpy as np

from seedsearch.frozen import frozen
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.ranking.cutoffs import Flags, Keys, targets_wanted
from seedsearch.pipeline.ranking.estimates import rough_keys
from seedsearch.sequences.collection import Sequences
from seedsearch.settings import Tier


@frozen
class Pass:
    """One search of the whole database, for the queries that no earlier one has settled.

    A query is settled if it gets all the hits that it wants within its bar. If it does not, those
    hits are forgotten, and the next pass starts afresh.
    """

    number: int
    plan: Plan
    tier: Tier

    def takes(self, queries: Sequences) -> Flags:
        taken = np.full(len(queries), self.plan.filters.min_identity >= self.tier.least_identity)
        if self.tier.longest_read is not None:
            taken &= self.plan.limits.has_regions & (queries.lengths <= self.tier.longest_read)
        if self.tier.is_tentative:
            plan = self.plan
            most_bits = plan.significance.bits(queries.lengths * plan.scoring.matrix.max())
            taken &= (targets_wanted(plan, queries) > 0) & (most_bits >= self.tier.least_bits)
            taken &= not plan.filters.need_alignments  # or what they reject is aligned twice
            taken &= plan.target_frame_spec.step == 1  # one exon does not tell of the others
        return taken

    def bars(self, queries: Sequences) -> Keys:
        """The worst rank key that each query's hits may have in this pass."""
        if not self.tier.is_tentative:
            return np.full(len(queries), np.inf)
        letters = queries.lengths / self.plan.query_frame_spec.step
        bits = np.maximum(self.tier.least_bits_a_letter * letters, self.tier.least_bits)
        return rough_keys(self.plan, queries.lengths, bits)


def passes_of(plan: Plan) -> list[Pass]:
    tiers = (*(plan.seeding.heuristics.tiers if plan.seeding else ()), Tier())
    return [
        Pass(number, plan.with_heuristics(**tier.changes) if tier.changes else plan, tier)
        for number, tier in enumerate(tiers)
    ]
