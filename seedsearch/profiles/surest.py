"""The surest hits of a query's first round, which later rounds may not cost it.

A profile drifts towards the largest family that it meets, and may then score the query's own
orthologs below hundreds of others, or not find a fragment of the query at all.
"""

import math
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.frozen import frozen
from seedsearch.hits import Hits
from seedsearch.kernels.records import Records

SURE_EVALUE = 1e-10
_MOST_SPARES = 250  # targets of a query, which are held through all the rounds


@frozen
class Surest:
    """The targets that were sure in the first round, best first, and alignments to fall back on."""

    targets: NDArray[np.integer]
    spare: Hits

    @classmethod
    def of(cls, first: Hits, evalue: float | None, most: int) -> Self:
        """From one query's ranked hits. Those that `evalue` and `most` let through are spares."""
        sure = first.rows[first.rows["log_evalue"] <= math.log(SURE_EVALUE)]
        spare = sure if evalue is None else sure[np.exp(sure["log_evalue"]) <= evalue]
        return cls(
            sure["number"].copy(),
            first.with_rows(_limited(spare, min(most or _MOST_SPARES, _MOST_SPARES))),
        )

    def placed_first(self, last: Hits, most: int) -> Hits:
        """The query's `most` hits: these targets in their order, then the last round's others."""
        spares = self.spare.rows
        lost = self.spare.with_rows(spares[~np.isin(spares["number"], last.rows["number"])])
        hits = Hits.concatenate([last.with_rows(last.rows.copy()), lost])
        places = _places(np.append(self.targets, hits.rows["number"]))[len(self.targets) :]
        return hits.with_rows(_limited(hits.rows[np.argsort(places, kind="stable")], most))


def _limited(rows: Records, most: int) -> Records:
    return rows[_places(rows["number"]) < (most or len(rows))]


def _places(targets: NDArray[np.integer]) -> NDArray[np.intp]:
    """For each, how many other targets come before its first appearance."""
    _, firsts, which = np.unique(targets, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[which]
