"""Local alignment of many pairs at once, in the lanes of a vector."""

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.windows import LOCAL, best_in_windows
from seedsearch.kernels.records import Records, to_kernel
from seedsearch.scoring.scheme import QueryScores
from seedsearch.sequences.collection import Sequences

# A query's windows should be adjacent, and scores must fit a byte. What the lanes leave (a very
# long pair, a score past 16 bits) goes to the kernel for a single pair.

_BOUND, _SCORE, _BEST, _SOLE = range(4)  # LaneGoal
NO_BOUND = 1 << 30


def best_alignments(
    queries: QueryScores,
    targets: Sequences,
    windows: Records,
) -> AlignmentBatch:
    """The best alignment in each window that reaches its least score, in no set order."""
    paths, scores = _in_lanes(queries, targets, windows, _BEST)
    return AlignmentBatch.concatenate(
        [paths, best_in_windows(queries, targets, windows[scores < 0])]
    )


def sole_alignments(
    queries: QueryScores, targets: Sequences, windows: Records
) -> tuple[AlignmentBatch, Records]:
    """The same for windows shown to have no second such alignment, and the windows not settled."""
    paths, scores = _in_lanes(queries, targets, windows, _SOLE)
    return paths, windows[scores < 0]


def best_scores(
    queries: QueryScores, targets: Sequences, windows: Records, *, exactly: bool = True
) -> NDArray[np.int32]:
    """The best score in each window, or more quickly a bound that is a few points above it."""
    _, scores = _in_lanes(queries, targets, windows, _SCORE if exactly else _BOUND)
    left = scores < 0
    scores[left] = kernels.vector.score_windows(
        queries.for_kernel, targets.for_kernel, to_kernel(windows[left]), LOCAL.for_kernel
    )
    return scores


def bounds_of_every_pair(
    queries: QueryScores, chosen: NDArray[np.integer], targets: Sequences, some: range, longest: int
) -> NDArray[np.int32]:
    """A row for each chosen query. A score past a byte and a target past `longest` get NO_BOUND."""
    bounds = kernels.vector.bound_every_pair(
        queries.for_kernel,
        chosen.astype(np.int32),
        targets.for_kernel,
        some.start,
        some.stop,
        longest,
    )
    return bounds.reshape(len(chosen), len(some))


def _in_lanes(
    queries: QueryScores,
    targets: Sequences,
    windows: Records,
    goal: int,
) -> tuple[AlignmentBatch, NDArray[np.int32]]:
    paths, scores = kernels.vector.align_in_lanes(
        queries.for_kernel,
        targets.for_kernel,
        to_kernel(windows),
        goal,
    )
    return AlignmentBatch.from_kernel(paths), scores
