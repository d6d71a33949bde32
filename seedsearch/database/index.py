"""The k-mer index of one shard. kernels/vector/postings.hpp describes its bytes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.database.seed import KernelSeed, Seed
from seedsearch.sequences.collection import MARGIN, Sequences

SLACK_BYTES = 64
"""After the last posting, for wide loads."""
_LEAST_SLICE = 1 << 20


class Workers(Protocol):
    threads: int

    def map(self, work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]: ...


@dataclass(frozen=True, eq=False)
class SeedIndex:
    """Bucket b holds postings `starts[b]` to `starts[b + 1]`."""

    seed: Seed
    starts: NDArray[np.uint32]
    postings: NDArray[np.uint8]

    @property
    def for_kernel(self) -> tuple[KernelSeed, NDArray[np.uint32], NDArray[np.uint8]]:
        return self.seed.for_kernel, self.starts, self.postings


def build_index(
    targets: Sequences, seed: Seed, workers: Workers, wanted: NDArray[np.bool_] | None = None
) -> SeedIndex:
    """A counting sort, a slice of the letters for each thread. It fills only `wanted` buckets."""
    # Each slice has a count for every bucket, which should not outweigh the slice.
    slices = min(workers.threads, len(targets.letters) // max(_LEAST_SLICE, seed.buckets) + 1)
    edges = np.linspace(MARGIN, targets.starts[-1], slices + 1).astype(np.int64).tolist()
    chosen = np.empty(0, np.uint8) if wanted is None else wanted.view(np.uint8)
    slots = np.zeros((slices, seed.buckets), np.uint32)

    def each_slice(kernel: Callable[..., None], *rest: NDArray[np.uint8]) -> None:
        def work(k: int) -> None:
            first, end = edges[k : k + 2]
            kernel(targets.for_kernel, first, end, seed.for_kernel, chosen, slots[k], *rest)

        list(workers.map(work, range(slices)))

    each_slice(kernels.vector.count_words)
    starts = np.zeros(seed.buckets + 1, np.uint32)
    np.cumsum(slots.sum(axis=0, dtype=np.uint32), out=starts[1:])
    slots[:] = starts[:-1] + np.cumsum(slots, axis=0, dtype=np.uint32) - slots
    postings = np.zeros(int(starts[-1]) * seed.posting_bytes + SLACK_BYTES, np.uint8)
    each_slice(kernels.vector.scatter_postings, postings)

    def arrange(buckets: tuple[int, int]) -> None:
        first, end = buckets
        kernels.vector.arrange_buckets(seed.for_kernel, starts[first : end + 1], postings)

    shares = np.linspace(0, starts[-1], slices + 1).astype(np.uint32)
    list(workers.map(arrange, pairwise(np.searchsorted(starts, shares).tolist())))
    return SeedIndex(seed, starts, postings)
