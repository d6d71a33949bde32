"""The k-mer index of one block. kernels/vector/postings.hpp describes its bytes."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.database.mapping import release
from seedsearch.database.seed import KernelSeed, Seed
from seedsearch.frozen import frozen
from seedsearch.kernels.records import Records
from seedsearch.sequences.collection import MARGIN, Sequences
from seedsearch.threads import Threads

SLACK_BYTES = 64
"""After the last posting, for wide loads."""
WINDOW_BYTES = 8 << 20
_LEAST_SLICE = 1 << 20


class BucketChecks:
    """Tests each bucket of a stored index once. `verify` raises InputError for damaged ones."""

    def __init__(self, buckets: int, verify: Callable[[NDArray[np.int32]], None]) -> None:
        self.are_due, self._verify = np.ones(buckets, np.bool_), verify

    def test(self, buckets: NDArray[np.integer]) -> None:
        """Takes each bucket once."""
        if len(due := buckets[self.are_due[buckets]].astype(np.int32)):
            self._verify(due)
            self.are_due[due] = False


@frozen
class SeedIndex:
    """The postings of each word. Bucket b holds those from `starts[b]` to `starts[b + 1]`.

    An index for a few queries has only some buckets `filled`. A stored one has `checks`, and if it
    is `windowed` a thread keeps one window of it resident.
    """

    seed: Seed
    starts: NDArray[np.uint32]
    postings: NDArray[np.uint8]
    filled: NDArray[np.bool_] | None = None
    checks: BucketChecks | None = None
    windowed: bool = False

    def by_window(self, lookups: Records) -> Iterator[Records]:
        """Parts of the lookups, which are sorted by bucket. Use each before taking the next.

        A part's buckets are checked just before it is given, so that they are still in the cache.
        """
        if not (self.checks and len(lookups)):
            yield lookups
            return
        buckets, size = lookups["bucket"], self.seed.posting_bytes
        firsts = np.flatnonzero(np.append(True, buckets[1:] != buckets[:-1]))
        distinct = buckets[firsts]
        places = self.starts[distinct]
        if not self.windowed:
            places = np.cumsum(self.sizes(distinct) * self.checks.are_due[distinct])
        edges = np.flatnonzero(np.diff(places // (WINDOW_BYTES // size))) + 1
        firsts = np.append(firsts, len(lookups))
        for first, end in pairwise([0, *edges.tolist(), len(distinct)]):
            try:
                self.checks.test(distinct[first:end])
                yield lookups[firsts[first] : firsts[end]]
            finally:
                low, high = self.starts[[distinct[first], distinct[end - 1] + 1]].tolist()
                if self.windowed:
                    release(self.postings[max(low - 1, 0) * size : (high + 64) * size])

    def checksums(self, buckets: NDArray[np.int32]) -> NDArray[np.uint32]:
        return kernels.vector.checksums_of_buckets(self.for_kernel, buckets)

    def sizes(self, buckets: NDArray[np.integer]) -> NDArray[np.int64]:
        return np.asarray(self.starts[1:][buckets] - self.starts[buckets], np.int64)

    @property
    def for_kernel(self) -> tuple[KernelSeed, NDArray[np.uint32], NDArray[np.uint8]]:
        return self.seed.for_kernel, self.starts, self.postings


class IndexBuilder:
    """A counting sort, a slice of the letters for each thread. It fills only `wanted` buckets."""

    def __init__(
        self,
        targets: Sequences,
        seed: Seed,
        workers: Threads,
        wanted: NDArray[np.bool_] | None = None,
    ) -> None:
        self._targets, self._seed, self._workers = targets, seed, workers
        slices = _slices(seed, len(targets.letters), workers.threads)
        self._edges = np.linspace(MARGIN, targets.starts[-1], slices + 1).astype(np.int64).tolist()
        self._counts = np.zeros((slices, seed.buckets), np.uint32)
        self._each_slice(kernels.vector.count_words, wanted, self._counts)

    @property
    def bucket_sizes(self) -> NDArray[np.uint32]:
        sizes: NDArray[np.uint32] = self._counts.sum(axis=0, dtype=np.uint32)
        return sizes

    def build(
        self, wanted: NDArray[np.bool_] | None, buffer: NDArray[np.uint8] | None = None
    ) -> SeedIndex:
        """`wanted` has no bucket that was not counted. `buffer` is used if it is large enough."""
        seed = self._seed
        starts = np.zeros(seed.buckets + 1, np.uint32)
        np.cumsum(self.bucket_sizes * (True if wanted is None else wanted), out=starts[1:])
        slots = np.cumsum(self._counts, axis=0, dtype=np.uint32)
        slots -= self._counts
        slots += starts[:-1]
        size = int(starts[-1]) * seed.posting_bytes + SLACK_BYTES
        postings = (
            np.zeros(size, np.uint8) if buffer is None or len(buffer) < size else buffer[:size]
        )
        self._each_slice(kernels.vector.scatter_postings, wanted, slots, postings)

        def arrange(buckets: tuple[int, int]) -> None:
            first, end = buckets
            kernels.vector.arrange_buckets(seed.for_kernel, starts[first : end + 1], postings)

        shares = np.linspace(0, starts[-1], len(self._edges)).astype(np.uint32)
        list(self._workers.map(arrange, pairwise(np.searchsorted(starts, shares).tolist())))
        return SeedIndex(seed, starts, postings, wanted)

    def _each_slice(
        self,
        kernel: Callable[..., None],
        wanted: NDArray[np.bool_] | None,
        rows: NDArray[np.uint32],
        *rest: NDArray[np.uint8],
    ) -> None:
        targets, seed = self._targets.for_kernel, self._seed.for_kernel
        chosen = np.empty(0, np.uint8) if wanted is None else wanted.view(np.uint8)

        def work(k: int) -> None:
            kernel(targets, *self._edges[k : k + 2], seed, chosen, rows[k], *rest)

        list(self._workers.map(work, range(len(rows))))


def build_index(
    targets: Sequences,
    seed: Seed,
    workers: Threads,
    wanted: NDArray[np.bool_] | None = None,
    buffer: NDArray[np.uint8] | None = None,
) -> SeedIndex:
    return IndexBuilder(targets, seed, workers, wanted).build(wanted, buffer)


def counting_bytes(seed: Seed, letters: int, threads: int) -> int:
    """What building an index takes beside its postings."""
    return 4 * seed.buckets * (2 + 4 * _slices(seed, letters, threads))


def _slices(seed: Seed, letters: int, threads: int) -> int:
    """Each has a count for every bucket, which should not outweigh the slice."""
    return min(threads, letters // max(_LEAST_SLICE, seed.buckets) + 1)
