"""The memory plan: which shards are open together, and what is left for the threads."""

from collections.abc import Callable
from dataclasses import dataclass

from seedsearch.database import shard
from seedsearch.database.index import counting_bytes
from seedsearch.database.paging import FOLIO, PAGED_BYTES
from seedsearch.database.shard import Extent, RecordRange, longest_ranges
from seedsearch.database.targets import HELD_PART, Targets
from seedsearch.machine import MB, MemoryLimit
from seedsearch.pipeline.plan import Plan
from seedsearch.sequences.collection import SPACER
from seedsearch.sequences.messages import notice

OUTPUT_BYTES = 48 * MB
"""For reading queries, and for merging and writing hits."""
_SCRATCH_BYTES = 32 * MB  # what a thread's kernels take, whatever the batch
_THREAD_BYTES = _SCRATCH_BYTES + 32 * MB
_LEAST_SHARD_BYTES = 16 * MB
_WINDOW_BYTES = shard.WINDOW_BYTES + 3 * FOLIO
_EXACT_SHARD_LETTERS = 1 << 24, 1 << 25  # a smaller one has too few targets of a length for lanes


@dataclass(frozen=True)
class Budget:
    """The shards of a pass are open together, and each round of queries goes through every pass.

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
        least = max(costs.built(Extent(1, targets.longest + SPACER, 0)), _LEAST_SHARD_BYTES)
        windowed = costs.largest_windowed()
        whole = costs.built(targets.extent)
        shards = min(whole, least + PAGED_BYTES, windowed + _WINDOW_BYTES)
        needed = OUTPUT_BYTES + _THREAD_BYTES + shards
        spilled = targets.paged is not None and not targets.stored
        would_be_held = spilled and targets.extent.letters * (HELD_PART - 3) < needed
        room = limit.claim(
            needed,
            f"for {targets.name}",
            reclaimed=targets.kept_bytes if limit.given or plan.seeding else 0,
            then_held=targets.extent.bytes * would_be_held,
        )
        room -= OUTPUT_BYTES

        def budget(
            threads: int, passes: list[list[RecordRange]], taken: int, **how: bool
        ) -> "Budget":
            return cls(limit, threads, passes, room - taken - threads * _SCRATCH_BYTES, **how)

        for_shards = room - threads * _THREAD_BYTES
        if costs.stored_runs:
            passes, taken = _passes(costs.stored_runs, costs.stored, for_shards)
            if taken <= for_shards:
                return budget(threads, passes, taken, stored=True)
            fewer = min(threads, (room - windowed) // (_THREAD_BYTES + _WINDOW_BYTES))
            if fewer >= threads / 4 or (fewer > 0 and least + PAGED_BYTES + _THREAD_BYTES > room):
                passes, taken = (
                    [[run] for run in costs.stored_runs],
                    windowed + fewer * _WINDOW_BYTES,
                )
                return budget(fewer, passes, taken, stored=True, windowed=True)
        if whole <= for_shards:
            passes, taken = _passes(costs.runs(for_shards), costs.built_run, for_shards)
            if len(passes) == 1:
                return budget(threads, passes, taken)
        least += PAGED_BYTES
        threads = max(min(threads, min(room // 2, room - least) // _THREAD_BYTES), 1)
        for_shards = max(min(room - threads * _THREAD_BYTES, room * 3 // 4), least)
        runs = costs.runs(for_shards - PAGED_BYTES)
        return budget(threads, *_passes(runs, costs.built_run, for_shards))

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


def tell_of_unused_index(plan: Plan, targets: Targets, budget: Budget) -> None:
    stored = targets.stored
    if not (plan.seeding and stored and stored.seed) or budget.stored:
        return
    seed = plan.seeding.seed
    if stored.serves(plan.target_frame_spec, seed):
        reason = "cannot be read within the memory limit"
    elif stored.frame_spec != plan.target_frame_spec:
        kinds = [
            f"translated by genetic code {code}" if code else "untranslated"
            for code in (stored.frame_spec.genetic_code, plan.target_frame_spec.genetic_code)
        ]
        reason = f"is of the DNA {kinds[0]}, and this search needs it {kinds[1]}"
    else:
        reason = f"has seed {stored.seed.pattern} at every letter"
    notice(
        f"{targets.name}: the stored index {reason}, so seed {seed.pattern} is indexed in memory"
    )


def _passes(
    runs: list[RecordRange], cost: Callable[[RecordRange], int], most: int
) -> tuple[list[list[RecordRange]], int]:
    """The runs in groups that take about `most` bytes, and what the largest takes."""
    costs = [cost(run) for run in runs]
    if sum(costs) <= most or len(runs) == 1:
        return [runs], sum(costs)
    passes: list[list[RecordRange]] = []
    sizes: list[int] = []
    for run, size in zip(runs, costs, strict=True):
        if not passes or sizes[-1] + size > most:
            passes.append([])
            sizes.append(PAGED_BYTES)
        passes[-1].append(run)
        sizes[-1] += size
    return passes, max(sizes)


class _Costs:
    """What shards take while they are open, in bytes."""

    def __init__(self, plan: Plan, targets: Targets, threads: int) -> None:
        self._plan, self._targets, self._threads = plan, targets, threads
        self._sequences = targets.paged or targets.sequences
        self._seed = plan.seeding.seed if plan.seeding else None
        stored = targets.stored
        serves = stored and stored.serves(plan.target_frame_spec, self._seed)
        self.stored_runs = stored.runs if stored and serves else []

    def runs(self, most_bytes: int) -> list[RecordRange]:
        most_letters = shard.SHARD_LETTERS
        if not self._seed:  # with no index to share, small shards let one query keep all busy
            least, most = _EXACT_SHARD_LETTERS
            letters = self._targets.extent.seen(self._plan.target_frame_spec).letters
            most_letters = min(max(letters // (2 * self._threads) + 1, least), most, most_letters)

        def fits(extent: Extent) -> bool:
            letters = extent.seen(self._plan.target_frame_spec).letters
            return letters <= most_letters and self.built(extent) <= most_bytes

        return longest_ranges(self._sequences, fits)

    def built(self, extent: Extent) -> int:
        if not self._seed:
            return self._unindexed(extent)
        letters = extent.seen(self._plan.target_frame_spec).letters
        postings = letters * self._seed.posting_bytes // self._seed.stride
        return (
            self._unindexed(extent) + postings + counting_bytes(self._seed, letters, self._threads)
        )

    def built_run(self, run: RecordRange) -> int:
        return self.built(Extent.of(self._sequences, *run))

    def stored(self, run: RecordRange) -> int:
        assert self._targets.stored
        return self._without_postings(run) + self._targets.stored.index_of(run).postings.nbytes

    def largest_windowed(self) -> int:
        """Only lookups that are sorted by bucket can read an index a window at a time."""
        if not (self.stored_runs and self._plan.seeding):
            return 1 << 62
        if self._plan.seeding.heuristics.rule != "single":
            return 1 << 62
        paged = PAGED_BYTES * (len(self.stored_runs) > 1)
        return max(map(self._without_postings, self.stored_runs)) + paged

    def _without_postings(self, run: RecordRange) -> int:
        assert self._seed
        return self._unindexed(Extent.of(self._sequences, *run)) + 4 * self._seed.buckets

    def _unindexed(self, extent: Extent) -> int:
        size = 24 * extent.records  # starts that count from the shard's own, and lengths
        if self._targets.paged is not None:
            size += extent.bytes
        if self._plan.target_frame_spec.step > 1:
            frames = extent.seen(self._plan.target_frame_spec)
            size += frames.bytes + 32 * frames.records
        return size
