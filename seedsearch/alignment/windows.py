"""Local alignments in rectangles of pairs' matrices, of any size, in linear space."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.rules import Rules
from seedsearch.kernels.records import Records, to_kernel
from seedsearch.scoring.scheme import QueryScores
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import notice

GRID_BYTES = 24 << 20
"""What a thread stores of a long pair's matrix, so as to fill little of it twice."""
MOST_ALIGNMENTS = 1000
"""Where "all" of a pair's alignments end. A tandem repeat has one at every shift."""
LOCAL = Rules()


class KBest(NamedTuple):
    """Alignments, and the number of each one's window."""

    alignments: AlignmentBatch
    origins: NDArray[np.int32]
    gave_up: bool


def best_in_windows(queries: QueryScores, targets: Sequences, windows: Records) -> AlignmentBatch:
    """The best local alignment of each WINDOW row in which it reaches `least_score`."""
    return k_best_in_windows(queries, targets, windows, 1)[0]


def k_best_in_windows(
    queries: QueryScores,
    targets: Sequences,
    windows: Records,
    k: int,
    *,
    rules: Rules = LOCAL,
    skips_repeats: bool = False,
    taken: AlignmentBatch | None = None,
    own: NDArray[np.integer] | None = None,
) -> KBest:
    """Each window's k best local alignments down to `least_score`, and the window of each.

    They come best first, and no two pair the same two letters (Waterman and Eggert 1987).
    Nor do they pair those of a `taken` alignment, unless `own` gives its number for the window.
    k = 0 means all, but only the best MOST_ALIGNMENTS are looked at, and `gave_up` says if there
    were more. `skips_repeats` spares the many shifts of a long tandem repeat in a better alignment.
    """
    taken = taken or AlignmentBatch.empty()
    order = np.lexsort((taken.rows["target"], taken.rows["query"]))
    k = min(k, 2**31 - 1)
    tries = max(k, MOST_ALIGNMENTS)
    paths, origins, given_up = kernels.vector.align_windows(
        queries.for_kernel,
        targets.for_kernel,
        to_kernel(windows),
        rules.for_kernel,
        k,
        tries,
        skips_repeats,
        taken[order].for_kernel,
        np.argsort(order)[[] if own is None else own].astype(np.int32),
        GRID_BYTES,
    )
    return KBest(AlignmentBatch.from_kernel(paths), origins, bool(given_up))


def warn_of_more(k: int) -> None:
    looked_at = max(k, MOST_ALIGNMENTS)
    notice(
        f"a pair has over {looked_at:,} local alignments; only the best {looked_at:,} were looked "
        "at, and a larger --k-best looks at more"
    )
