"""The pairs that the verifier may have to align."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records
from seedsearch.pipeline.batch import Job
from seedsearch.pipeline.records import pair_keys, run_starts
from seedsearch.pipeline.verify import UNBOUNDED, screen
from seedsearch.pipeline.windows import Integers, cells, whole_matrices

_PAIRS_AT_ONCE = 1 << 17


@dataclass(frozen=True, eq=False)
class Candidates:
    """Windows, in order of query, each with a guess at its score and a proved bound on it."""

    windows: Records
    estimates: NDArray[np.int32]
    bounds: NDArray[np.int32]

    @classmethod
    def of_anchors(cls, job: Job, anchors: Records) -> Self:
        """The whole matrix of each anchor's pair."""
        firsts = run_starts(pair_keys(anchors))
        return cls(
            _entering(job, anchors["query"][firsts], anchors["target"][firsts]),
            np.maximum.reduceat(anchors["score"], firsts).clip(1),
            np.full(len(firsts), UNBOUNDED, np.int32),
        )

    @classmethod
    def of_unseeded(cls, job: Job) -> Iterator[Self]:
        """Of every pair of an unseeded query, the parts that may reach the cut-off."""
        unseeded, searched = np.flatnonzero(~job.batch.seeded), job.shard.searched_frames
        total = len(unseeded) * len(searched)
        for first in range(0, total, _PAIRS_AT_ONCE):
            pairs = np.arange(first, min(first + _PAIRS_AT_ONCE, total))
            queries, targets = np.divmod(pairs, len(searched))
            windows = _entering(job, unseeded[queries], searched.start + targets)
            windows, bounds = screen(job, windows)
            yield cls(windows, np.zeros_like(bounds), bounds)

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        columns = ([getattr(part, key.name) for part in parts] for key in fields(cls))
        return cls(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.windows)


def _entering(job: Job, queries: Integers, targets: Integers) -> Records:
    windows = whole_matrices(job, queries, targets)
    job.stats["verify"].entered += len(windows)
    job.stats["verify"].cells += int(cells(windows).sum())
    return windows
