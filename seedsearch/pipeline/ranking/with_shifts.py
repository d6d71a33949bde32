"""From anchors to the best hits, where an alignment may change frame."""

import numpy as np

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.kernels.records import Records
from seedsearch.pipeline.frameshifts.verify import align, in_other_frames
from seedsearch.pipeline.frameshifts.windows import Windows, windows_of
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.quota import MemoryQuota
from seedsearch.pipeline.ranking.by_region import SelectionByRegion
from seedsearch.pipeline.ranking.candidates import Candidates
from seedsearch.pipeline.ranking.cutoffs import Cutoffs, Flags
from seedsearch.pipeline.ranking.rank import rank
from seedsearch.pipeline.ranking.selection import Selection
from seedsearch.pipeline.verify import UNBOUNDED, fits_whole


def select_with_shifts(
    job: Job, anchors: Records, cutoffs: Cutoffs, quota: MemoryQuota
) -> list[AlignmentBatch]:
    """Rows of HIT, with all those of a pair together."""
    by_region = job.plan.limits.by_region

    def hits_in(windows: Records, _: Records | None = None) -> AlignmentBatch:
        found = align(job, windows, apart=by_region)
        quota.keep_found(alignments=len(found.alignments), runs=len(found.alignments.runs))
        return rank(job, found)

    found = windows_of(job, anchors, quota, whole=not by_region)
    if not len(found.windows):
        return []
    if by_region:
        return [SelectionByRegion(job, found).run(hits_in)]
    return Selection(job, _Strands.of_windows(job, found), cutoffs).run(hits_in)


class _Strands(Candidates):
    """Candidates whose windows each take in three frames."""

    @classmethod
    def of_windows(cls, job: Job, found: Windows) -> "_Strands":
        self = cls._unbounded(job.plan, found.windows)
        self.estimates[:] = np.minimum(found.chains, UNBOUNDED)
        # Part of a matrix may grow, so its score is no bound.
        self.long[self.pair_of[(found.chains > 0) & ~fits_whole(job, found.windows)]] = True
        return self

    def raise_least_scores(self, job: Job, cutoffs: Cutoffs, pairs: Flags) -> None:
        super().raise_least_scores(job, cutoffs, pairs)
        rows = self.rows_of(pairs)
        for windows in in_other_frames(job, self.windows.take(rows)):
            self.least[rows] = np.minimum(self.least[rows], cutoffs.least_scores(job, windows))
