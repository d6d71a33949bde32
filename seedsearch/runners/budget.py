"""The memory plan: so much for the open blocks, and the rest for the threads and their results."""

from dataclasses import dataclass
from typing import Self

from seedsearch.database import index
from seedsearch.database.held import HELD_PART
from seedsearch.database.index import counting_bytes
from seedsearch.database.mapping import FOLIO
from seedsearch.database.spans import Span, frame_letters
from seedsearch.database.store import Shard, Store
from seedsearch.errors import ResourceError
from seedsearch.machine import MB, MIN_WORKING_BYTES, VARIATION_BYTES, MemoryLimit, round_up
from seedsearch.pipeline.plan import Plan
from seedsearch.sequences.collection import SPACER

OUTPUT_BYTES = 48 * MB
"""For reading queries, and for merging and writing hits."""
_SCRATCH_BYTES = 32 * MB  # what a thread's kernels take, whatever the batch
THREAD_BYTES = _SCRATCH_BYTES + 32 * MB
_LEAST_BLOCK_BYTES = 16 * MB
_WINDOW_BYTES = index.WINDOW_BYTES + 3 * FOLIO
_FETCHING_BYTES = 8 * FOLIO  # the mapped pages that fetching the hits' targets touches at a time
_FIXED_BYTES = OUTPUT_BYTES + _FETCHING_BYTES
_HEADER_BYTES = 200  # a generous guess for a record


@dataclass(frozen=True)
class Budget:
    """`block_bytes` are for the open blocks, and `work_bytes` for batches and waiting hits.

    The blocks have the `stored` index, which may be `windowed`, or else none.
    """

    limit: MemoryLimit
    needs: "Needs"
    threads: int
    block_bytes: int
    work_bytes: int
    stored: bool = False
    windowed: bool = False

    @classmethod
    def of(cls, plan: Plan, store: Store, limit: MemoryLimit, threads: int) -> "Budget":
        """With fewer threads if need be. Raises ResourceError if a given limit is too small."""
        needs = Needs.of(plan, store, limit, threads)
        if limit.given and limit.planned - needs.taken < needs.least_room:
            raise MemoryRefusal.of(needs, f"for {store.name}")
        return needs.within(max(limit.available() + needs.reclaimed, needs.least_room))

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


@dataclass(frozen=True)
class Needs:
    """The bytes that a search's blocks take in each way of opening them, whatever the limit.

    `least` is for the longest record, and `at_once` for all. `stored` and `windowed` are for one of
    the `shards`. The process had `taken` some before, without the index that is `reclaimed`, and
    with a higher limit it might hold the `whole` database too.
    """

    limit: MemoryLimit
    threads: int
    least: int
    at_once: int
    stored: int
    windowed: int
    shards: int
    whole: int
    taken: int
    reclaimed: int

    @classmethod
    def of(cls, plan: Plan, store: Store, limit: MemoryLimit, threads: int) -> "Needs":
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
        kept = store.indexed_block
        reclaimed = kept.index.postings.nbytes if kept and kept.index else 0
        return cls(
            limit,
            threads,
            least,
            max(indexed_bytes(plan, whole, threads), threads * least),
            stored,
            windowed,
            len(shards),
            whole.bytes + _HEADER_BYTES * size.records,
            limit.planned - limit.unused() - reclaimed,
            reclaimed,
        )

    @property
    def least_room(self) -> int:
        blocks = min(self.least, self.windowed + _WINDOW_BYTES)
        return max(_FIXED_BYTES + THREAD_BYTES + blocks, MIN_WORKING_BYTES)

    def within(self, available: int) -> Budget:
        room, threads, least = available - _FIXED_BYTES, self.threads, self.least
        stored, windowed, at_once = self.stored, self.windowed, self.at_once

        def budget(threads: int, blocks: int, others: int = 0, **how: bool) -> Budget:
            work_bytes = room - blocks - others - threads * _SCRATCH_BYTES
            return Budget(self.limit, self, threads, blocks, work_bytes, **how)

        if stored <= (spare := room - threads * THREAD_BYTES):
            return budget(threads, stored * min(spare // stored, threads, self.shards), stored=True)
        fewer = min(threads, (room - windowed) // (THREAD_BYTES + _WINDOW_BYTES))
        if fewer >= threads / 4 or (fewer > 0 and least + THREAD_BYTES > room):
            return budget(fewer, windowed, fewer * _WINDOW_BYTES, stored=True, windowed=True)
        if at_once <= spare:
            return budget(threads, at_once + min((spare - at_once) // 4, at_once))
        threads = max(min(threads, min(room // 2, room - least) // THREAD_BYTES), 1)
        return budget(threads, max(min(room - threads * THREAD_BYTES, room * 3 // 4), least))

    def enough(self, work_bytes: int) -> int:
        """A limit under which one query may take so many bytes.

        More room may go to the blocks, so limits are tried in turn, as the next run would plan.
        """

        def suffices(limit: MemoryLimit) -> bool:
            room = limit.planned - self.taken
            held = min(self.whole, limit.bytes // HELD_PART)
            rooms = range(room - held - VARIATION_BYTES, room + VARIATION_BYTES, 4 * MB)
            return rooms[0] >= self.least_room and all(
                self.within(each).alone_bytes >= work_bytes for each in rooms
            )

        size = self.limit.bytes + 1
        while not suffices(MemoryLimit(size := round_up(size), given=True)):
            size += size // 50
        return size


class MemoryRefusal(ResourceError):
    """A refusal that can name a higher limit yet, unless it has come from another process."""

    _cause: tuple[Needs, str, int, bool] | None = None

    @classmethod
    def of(cls, needs: Needs, purpose: str, work_bytes: int = 0, *, is_sure: bool = True) -> Self:
        refusal = cls(needs.limit.advice(needs.enough(work_bytes), purpose, is_sure=is_sure))
        refusal._cause = needs, purpose, work_bytes, is_sure
        return refusal

    def allowing_for(self, work_bytes: int) -> Self:
        if self._cause is None:
            return self
        needs, purpose, own, is_sure = self._cause
        return self.of(needs, purpose, max(own, work_bytes), is_sure=is_sure)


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
