"""The order of work for any runner: rounds of queries, each through every pass of shards."""

import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, closing
from itertools import chain, islice
from typing import Protocol

import numpy as np

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.database.shard import RecordRange
from seedsearch.database.targets import Targets
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.stats import StageStats
from seedsearch.runners.budget import OUTPUT_BYTES, Budget
from seedsearch.runners.equal_queries import EqualQueries
from seedsearch.runners.hit_buffer import HitBuffer, Spool
from seedsearch.runners.notices import Notices
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import notice

Progress = Callable[[float | None, int], None]

# A larger batch reads each bucket of the index for more queries at once, but its hits come later.
_BATCH_LETTERS = 1 << 18
_BULK_BATCH_LETTERS = 1 << 22
_FAST_WORD_BITS, _FRAGMENTS_FOR_A_BIT = 8.7, 1.8
_FEW_BASES = 1 << 20  # against so few, a smaller batch would spend much of its time in Python
_BATCHES_FOR_A_THREAD = 4  # of a chunk
_SMALLEST_SHARE = 1 / 16  # of a thread's part of the last chunk
_EXACT_TASK_CELLS = 1 << 35
_LEAST_TASK_CELLS = 1 << 29  # in a smaller batch, most of the time would be Python's
# Enough that opening each shard once more costs about a hundredth of a round's time.
_BATCHES_IN_A_ROUND = 16
_FEW_HITS = 50
_LONG_RUN_SECONDS = 10
_BULK_EXISTS = (
    "bulk",
    (
        "--preset bulk finds the best few hits of many queries several times as fast; "
        "`seedsearch compare --preset bulk --max-hits N` shows what it would miss"
    ),
)


class QueryReader(Protocol):
    """A source of queries, which may know what share of them it has given."""

    def chunks(self, letters: int) -> Iterator[Sequences]: ...
    def progress(self) -> float | None: ...


class Runner(Protocol):
    """A means of searching batches of queries: this machine's threads, or a cluster.

    `budget` is that of a process that searches, and `threads` counts those of them all.
    `targets` reads any record within this process's limit, where `waiting_bytes` are free for the
    queries and hits that wait.
    """

    budget: Budget
    threads: int
    passes: int
    waiting_bytes: int
    targets: Sequences

    def search(
        self, number: int, buffers: Iterable[HitBuffer], all_queries: Sequences | None
    ) -> Iterator[HitBuffer]:
        """Adds a pass's hits to each buffer in turn. `all_queries` is given if it is known."""

    def reserve(self, size: int, purpose: str) -> AbstractContextManager[None]:
        """Frees this much memory for a while, or raises ResourceError."""

    def close(self) -> None: ...


def run_rounds(
    plan: Plan,
    reader: QueryReader,
    targets: Targets,
    runner: Runner,
    stats: StageStats,
    progress: Progress | None,
) -> Generator[tuple[Sequences, AlignmentBatch], None, None]:
    """The queries in order, some at a time, with their ranked hits."""
    frame_letters_a_letter = len(plan.query_frame_spec) / plan.query_frame_spec.step
    is_bulk = bool(plan.seeding and plan.seeding.heuristics.is_lossy)
    batch_letters = _batch_letters(plan, targets, is_bulk=is_bulk) / frame_letters_a_letter
    tasks = runner.threads * _BATCHES_FOR_A_THREAD
    round_bytes = runner.waiting_bytes // 2
    meter = _ProgressMeter(reader, runner.passes, progress)
    chunk_letters = min(int(batch_letters * tasks), round_bytes // 8)
    chunks = meter.count(reader.chunks(chunk_letters))
    head = list(islice(chunks, 2))
    all_queries, chunks = head[0] if len(head) == 1 else None, chain(head, chunks)
    del head
    most_letters = 1 << 62
    if not plan.seeding:
        most_letters = _EXACT_TASK_CELLS * sum(map(len, runner.budget.passes))
        most_letters //= targets.size.in_frames(plan.target_frame_spec).letters
    suits_bulk, began = not is_bulk and 0 < plan.limits.max_hits <= _FEW_HITS, time.monotonic()
    notices = Notices(plan)

    with closing(Spool(runner.waiting_bytes // 2)) as spool:
        equal_queries = EqualQueries(plan, spool)

        def buffers_of(queries: Sequences) -> list[HitBuffer]:
            ranges = _batches(
                queries,
                min(chunk_letters // tasks + 1, most_letters),
                _LEAST_TASK_CELLS / frame_letters_a_letter / max(targets.size.letters, 1),
                runner.threads,
                is_last=len(queries.letters) < chunk_letters,
            )
            return equal_queries.buffers(queries, ranges)

        round_letters = batch_letters * max(_BATCHES_IN_A_ROUND, tasks)
        for first in chunks:
            buffers: Iterable[HitBuffer]
            if runner.passes == 1:  # the shards stay open, so one round takes all the queries
                buffers = chain.from_iterable(map(buffers_of, chain([first], chunks)))
            else:
                taken = _a_round(chain([first], chunks), round_letters, round_bytes)
                buffers = list(chain.from_iterable(map(buffers_of, taken)))
            for number in range(runner.passes - 1):
                for buffer in runner.search(number, buffers, all_queries):
                    meter.advance(buffer.queries, finished=False)
            for buffer in runner.search(runner.passes - 1, buffers, all_queries):
                equal_queries.complete(buffer)
                if suits_bulk and time.monotonic() - began > _LONG_RUN_SECONDS:
                    suits_bulk = False
                    notice(_BULK_EXISTS[1])
                meter.advance(buffer.queries, finished=True)
                merging_bytes = max(runner.waiting_bytes // 2, OUTPUT_BYTES // 3)
                done = 0
                for some, hits in buffer.rankings(
                    runner.targets, plan.limits, merging_bytes, runner.reserve
                ):
                    notices.tell(some, buffer.remarks[done : done + len(some)], hits.rows)
                    done += len(some)
                    yield some, hits
                stats.add(buffer.stats.values())
            del buffers
    notices.finish()


def _batch_letters(plan: Plan, targets: Targets, *, is_bulk: bool) -> float:
    """Counted in frames. A lower word threshold makes more fragments of each, which take memory."""
    letters: float = _BATCH_LETTERS
    if is_bulk:
        letters = _BULK_BATCH_LETTERS
    elif plan.seeding:
        lowered = max(_FAST_WORD_BITS - plan.seeding.heuristics.word_bits, 0)
        letters /= min(_FRAGMENTS_FOR_A_BIT**lowered, 4)
    if plan.stranded and targets.size.letters < _FEW_BASES:
        return max(letters, _FEW_BASES)
    return letters


def _batches(
    queries: Sequences, most_letters: int, least_letters: float, threads: int, *, is_last: bool
) -> Iterator[RecordRange]:
    """The last chunk's batches get ever smaller, so that the threads finish together."""
    first, total = 0, len(queries.letters)
    smallest = np.clip(least_letters * threads, total * _SMALLEST_SHARE, total)
    while first < len(queries):
        left = total - queries.starts[first]
        letters = max(left / 2, smallest) / threads if is_last and threads > 1 else left
        goal = queries.starts[first] + min(letters, most_letters)
        end = max(int(np.searchsorted(queries.starts, goal, "right")) - 1, first + 1)
        yield first, end
        first = end


def _a_round(
    chunks: Iterator[Sequences], most_letters: float, most_bytes: int
) -> Iterator[Sequences]:
    letters = size = 0
    for chunk in chunks:
        yield chunk
        letters += len(chunk.letters)
        size += len(chunk.letters) * (1 + (chunk.qualities is not None))
        size += len(chunk.headers) + 48 * len(chunk)
        if letters >= most_letters or size >= most_bytes * 3 // 4:
            return


class _ProgressMeter:
    """A count of the queries read and searched, which it reports to `progress`."""

    def __init__(self, reader: QueryReader, passes: int, progress: Progress | None) -> None:
        self._reader, self._passes, self._progress = reader, passes, progress
        self._letters_read = self._letters_done = self._queries_done = 0

    def count(self, chunks: Iterable[Sequences]) -> Iterator[Sequences]:
        for chunk in chunks:
            self._letters_read += chunk.letter_count
            yield chunk

    def advance(self, queries: Sequences, *, finished: bool) -> None:
        """These queries have been through one more pass."""
        self._letters_done += queries.letter_count
        self._queries_done += len(queries) * finished
        if self._progress:
            read, done = self._reader.progress(), self._letters_done / self._passes
            self._progress(read and read * done / self._letters_read, self._queries_done)
