"""The memory plan: so much for the open blocks, and the rest for the threads and their results."""

from dataclasses import dataclass

from seedsearch.database import index
from seedsearch.database.held import HELD_PART
from seedsearch.database.index import counting_bytes
from seedsearch.database.mapping import FOLIO
from seedsearch.database.spans import Span, frame_letters
from seedsearch.database.store import Shard, Store
from seedsearch.machine import MB, MemoryLimit
from seedsearch.pipeline.plan import Plan
from seedsearch.sequences.collection import SPACER

OUTPUT_BYTES = 48 * MB
"""For reading queries, and for merging and writing hits."""
_SCRATCH_BYTES = 32 * MB  # what a thread's kernels take, whatever the batch
THREAD_BYTES = _SCRATCH_BYTES + 32 * MB
_LEAST_BLOCK_BYTES = 16 * MB
_WINDOW_BYTES = index.WINDOW_BYTES + 3 * FOLIO
_FETCHING_BYTES = 8 * FOLIO  # the mapped pages that fetching the hits' targets touches at a time


@dataclass(frozen=True)
class Budget:
    """`block_bytes` are for the open blocks, and `work_bytes` for batches and waiting hits.

    The blocks have the `stored` index, which may be `windowed`, or else none.
    """

    limit: MemoryLimit
    threads: int
    block_bytes: int
    work_bytes: int
    stored: bool = False
    windowed: bool = False

    @classmethod
    def of(cls, plan: Plan, store: Store, limit: MemoryLimit, threads: int) -> "Budget":
        """With fewer threads if need be. Raises ResourceError if a given limit is too small."""
        size, seeding = store.size, plan.seeding
        whole = Span(0, 0, 0, size.records, size.letter_count + SPACER * size.records)
        longest = Span(0, 0, 0, 1, size.longest + SPACER)
        least = max(indexed_bytes(plan, longest, threads), _LEAST_BLOCK_BYTES)
        shards = store.shards(plan.target_frame_spec, seeding.seed) if seeding else []
        stored = max(
            (shard_bytes(plan, shard, windowed=False) for shard in shards), default=1 << 62
        )
        windowed = 1 << 62
        if shards and seeding and seeding.heuristics.rule == "single":  # whose lookups are sorted
            windowed = max(shard_bytes(plan, shard, windowed=True) for shard in shards)

        fixed = OUTPUT_BYTES + _FETCHING_BYTES
        needed = fixed + THREAD_BYTES + min(least, windowed + _WINDOW_BYTES)
        kept = store.indexed_block
        room = -fixed + limit.require(
            needed,
            f"for {store.name}",
            reclaimed=kept.index.postings.nbytes if kept and kept.index else 0,
            then_held=whole.bytes * (whole.bytes * (HELD_PART - 3) < needed),
        )

        def budget(threads: int, blocks: int, others: int = 0, **how: bool) -> "Budget":
            work_bytes = room - blocks - others - threads * _SCRATCH_BYTES
            return cls(limit, threads, blocks, work_bytes, **how)

        if stored <= (spare := room - threads * THREAD_BYTES):
            return budget(threads, stored * min(spare // stored, threads, len(shards)), stored=True)
        fewer = min(threads, (room - windowed) // (THREAD_BYTES + _WINDOW_BYTES))
        if fewer >= threads / 4 or (fewer > 0 and least + THREAD_BYTES > room):
            return budget(fewer, windowed, fewer * _WINDOW_BYTES, stored=True, windowed=True)
        if (at_once := max(indexed_bytes(plan, whole, threads), threads * least)) <= spare:
            return budget(threads, at_once + min((spare - at_once) // 4, at_once))
        threads = max(min(threads, min(room // 2, room - least) // THREAD_BYTES), 1)
        return budget(threads, max(min(room - threads * THREAD_BYTES, room * 3 // 4), least))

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


def indexed_bytes(plan: Plan, span: Span, threads: int) -> int:
    """What a block takes that so many threads index in memory."""
    total = _plain_bytes(plan, span) + span.bytes  # and the text that it is decoded from
    if not plan.seeding:
        return total
    seed, letters = plan.seeding.seed, frame_letters(span, plan.target_frame_spec)
    return (
        total + letters * seed.posting_bytes // seed.stride + counting_bytes(seed, letters, threads)
    )


def shard_bytes(plan: Plan, shard: Shard, *, windowed: bool) -> int:
    assert plan.seeding
    postings = 0 if windowed else shard.posting_bytes
    return _plain_bytes(plan, shard.span) + 9 * plan.seeding.seed.buckets + postings


def _plain_bytes(plan: Plan, span: Span) -> int:
    frame_spec, total = plan.target_frame_spec, span.bytes + 56 * span.records
    if frame_spec.step > 1:
        total += frame_letters(span, frame_spec) + 48 * span.records * len(frame_spec)
    return total
