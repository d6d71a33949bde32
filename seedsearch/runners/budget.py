"""The memory plan: which shards are open together, and what is left for the threads."""

from collections.abc import Callable
from dataclasses import dataclass

from seedsearch.database import shard
from seedsearch.database.index import counting_bytes
from seedsearch.database.paging import FOLIO, PAGED_BYTES
from seedsearch.database.shard import RecordRange, Size, longest_ranges
from seedsearch.database.targets import HELD_PART, Targets
from seedsearch.machine import MB, MemoryLimit
from seedsearch.pipeline.plan import Plan
from seedsearch.sequences.collection import SPACER

OUTPUT_BYTES = 48 * MB
"""For reading queries, and for merging and writing hits."""
_SCRATCH_BYTES = 32 * MB  # what a thread's kernels take, whatever the batch
_THREAD_BYTES = _SCRATCH_BYTES + 32 * MB
_LEAST_SHARD_BYTES = 16 * MB
_WINDOW_BYTES = shard.WINDOW_BYTES + 3 * FOLIO
_EXACT_SHARD_LETTERS = 1 << 24, 1 << 25  # a smaller one has too few targets of a length for lanes


@dataclass(frozen=True)
class Budget:
    """A memory plan. The shards of a pass are open together, and queries go through every pass.

    They have the `stored` index, which may be `windowed`, or else are indexed as they are opened.
    `work_bytes` is for the batches under way and for the queries and hits that wait.
    """

    limit: MemoryLimit
    threads: int
    passes: list[list[RecordRange]]
    work_bytes: int
    stored: bool = False
    windowed: bool = False

    @classmethod
    def of(cls, plan: Plan, targets: Targets, limit: MemoryLimit, threads: int) -> "Budget":
        """With fewer threads if need be. Raises ResourceError if a given limit is too small."""
        costs = _Costs(plan, targets, threads)
        least = max(costs.built(Size(1, targets.longest + SPACER, 0)), _LEAST_SHARD_BYTES)
        windowed = costs.largest_windowed()
        whole = costs.built(targets.size)
        shards = min(whole, least + PAGED_BYTES, windowed + _WINDOW_BYTES)
        needed = OUTPUT_BYTES + _THREAD_BYTES + shards
        would_be_held = targets.is_temporary and targets.size.letters * (HELD_PART - 3) < needed
        room = limit.require(
            needed,
            f"for {targets.name}",
            reclaimed=targets.index_cache.bytes if limit.given or plan.seeding else 0,
            then_held=targets.size.bytes * would_be_held,
        )
        room -= OUTPUT_BYTES

        def budget(
            threads: int, passes: list[list[RecordRange]], taken: int, **how: bool
        ) -> "Budget":
            return cls(limit, threads, passes, room - taken - threads * _SCRATCH_BYTES, **how)

        for_shards = room - threads * _THREAD_BYTES
        if costs.stored_ranges:
            passes, taken = _passes(costs.stored_ranges, costs.stored, for_shards)
            if taken <= for_shards:
                return budget(threads, passes, taken, stored=True)
            fewer = min(threads, (room - windowed) // (_THREAD_BYTES + _WINDOW_BYTES))
            if fewer >= threads / 4 or (fewer > 0 and least + PAGED_BYTES + _THREAD_BYTES > room):
                passes, taken = (
                    [[records] for records in costs.stored_ranges],
                    windowed + fewer * _WINDOW_BYTES,
                )
                return budget(fewer, passes, taken, stored=True, windowed=True)
        if whole <= for_shards:
            passes, taken = _passes(costs.ranges(for_shards), costs.built_range, for_shards)
            if len(passes) == 1:
                return budget(threads, passes, taken)
        least += PAGED_BYTES
        threads = max(min(threads, min(room // 2, room - least) // _THREAD_BYTES), 1)
        for_shards = max(min(room - threads * _THREAD_BYTES, room * 3 // 4), least)
        ranges = costs.ranges(for_shards - PAGED_BYTES)
        return budget(threads, *_passes(ranges, costs.built_range, for_shards))

    @property
    def batch_bytes(self) -> int:
        """For each thread."""
        return (self.work_bytes - self.waiting_bytes) // self.threads

    @property
    def waiting_bytes(self) -> int:
        return self.work_bytes // 4

    @property
    def alone_bytes(self) -> int:
        """For one thread while the others wait."""
        return self.batch_bytes * self.threads + _SCRATCH_BYTES * (self.threads - 1)


def _passes(
    ranges: list[RecordRange], cost: Callable[[RecordRange], int], most: int
) -> tuple[list[list[RecordRange]], int]:
    """The ranges in groups that take about `most` bytes, and what the largest takes."""
    costs = [cost(records) for records in ranges]
    if sum(costs) <= most or len(ranges) == 1:
        return [ranges], sum(costs)
    passes: list[list[RecordRange]] = []
    sizes: list[int] = []
    for records, size in zip(ranges, costs, strict=True):
        if not passes or sizes[-1] + size > most:
            passes.append([])
            sizes.append(PAGED_BYTES)
        passes[-1].append(records)
        sizes[-1] += size
    return passes, max(sizes)


class _Costs:
    """What shards take while they are open, in bytes."""

    def __init__(self, plan: Plan, targets: Targets, threads: int) -> None:
        self._plan, self._targets, self._threads = plan, targets, threads
        self._seed = seed = plan.seeding.seed if plan.seeding else None
        self._posting_bytes = targets.stored_indexes(plan.target_frame_spec, seed) if seed else {}
        self.stored_ranges = list(self._posting_bytes)

    def ranges(self, most_bytes: int) -> list[RecordRange]:
        most_letters = shard.SHARD_LETTERS
        if not self._seed:  # with no index to share, small shards let one query keep all busy
            least, most = _EXACT_SHARD_LETTERS
            letters = self._targets.size.in_frames(self._plan.target_frame_spec).letters
            most_letters = min(max(letters // (2 * self._threads) + 1, least), most, most_letters)

        def fits(size: Size) -> bool:
            letters = size.in_frames(self._plan.target_frame_spec).letters
            return letters <= most_letters and self.built(size) <= most_bytes

        return longest_ranges(self._targets.paged, fits)

    def built(self, size: Size) -> int:
        if not self._seed:
            return self._unindexed(size)
        letters = size.in_frames(self._plan.target_frame_spec).letters
        postings = letters * self._seed.posting_bytes // self._seed.stride
        return self._unindexed(size) + postings + counting_bytes(self._seed, letters, self._threads)

    def built_range(self, records: RecordRange) -> int:
        return self.built(Size.of(self._targets.paged, records))

    def stored(self, records: RecordRange) -> int:
        return self._without_postings(records) + self._posting_bytes[records]

    def largest_windowed(self) -> int:
        """Only lookups that are sorted by bucket can read an index a window at a time."""
        seeding = self._plan.seeding
        if not (self.stored_ranges and seeding and seeding.heuristics.rule == "single"):
            return 1 << 62
        paged = PAGED_BYTES * (len(self.stored_ranges) > 1)
        return max(map(self._without_postings, self.stored_ranges)) + paged

    def _without_postings(self, records: RecordRange) -> int:
        assert self._seed
        return self._unindexed(Size.of(self._targets.paged, records)) + 4 * self._seed.buckets

    def _unindexed(self, size: Size) -> int:
        total = 24 * size.records  # starts that count from the shard's own, and lengths
        if self._targets.is_mapped:
            total += size.bytes
        if self._plan.target_frame_spec.step > 1:
            frames = size.in_frames(self._plan.target_frame_spec)
            total += frames.bytes + 32 * frames.records
        return total
