"""The surest hits of a query's first round, which later rounds may not cost it.

A profile drifts towards the largest family that it meets, and may then score the query's own
orthologs below hundreds of others, or not find a fragment of the query at all.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.kernels.records import Records

SURE_EVALUE = 1e-10


@dataclass(frozen=True, eq=False)
class Surest:
    """The targets that were sure in the first round, best first, and alignments to fall back on."""

    targets: NDArray[np.integer]
    spare: AlignmentBatch

    @classmethod
    def of(cls, first: AlignmentBatch, evalue: float | None, most: int) -> Self:
        """From one query's ranked hits. Those that `evalue` and `most` let through are spares."""
        sure = first.rows[first.rows["log_evalue"] <= math.log(SURE_EVALUE)]
        spare = sure if evalue is None else sure[np.exp(sure["log_evalue"]) <= evalue]
        return cls(sure["target"].copy(), first.with_rows(_limited(spare, most)))

    def placed_first(self, last: AlignmentBatch, most: int) -> AlignmentBatch:
        """The query's `most` hits: these targets in their order, then the last round's others."""
        lost = self.spare[~np.isin(self.spare.rows["target"], last.rows["target"])]
        hits = AlignmentBatch.concatenate([last.with_rows(last.rows.copy()), lost])
        places = _places(np.append(self.targets, hits.rows["target"]))[len(self.targets) :]
        return hits.with_rows(_limited(hits.rows[np.argsort(places, kind="stable")], most))


def _limited(rows: Records, most: int) -> Records:
    return rows[_places(rows["target"]) < (most or len(rows))]


def _places(targets: NDArray[np.integer]) -> NDArray[np.intp]:
    """For each, how many other targets come before its first appearance."""
    _, firsts, which = np.unique(targets, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[which]
