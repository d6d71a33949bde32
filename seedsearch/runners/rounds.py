"""The order of work for any runner: the queries are read, searched and given out in rounds."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, closing
from itertools import chain, islice
from typing import Protocol, TypeVar

from seedsearch.database.spans import Span
from seedsearch.database.store import Store
from seedsearch.hits import Hits
from seedsearch.pipeline.passes import passes_of
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.stats import StageStats
from seedsearch.runners.batching import Batching
from seedsearch.runners.budget import OUTPUT_BYTES, Budget
from seedsearch.runners.checkpoint import Checkpoint
from seedsearch.runners.equal_queries import EqualQueries
from seedsearch.runners.hit_buffer import HitBuffer, Spool
from seedsearch.runners.layout import Layout
from seedsearch.runners.notices import Notices
from seedsearch.runners.tasks import Sink, Task, WholeSearch
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import notice

Progress = Callable[[float | None, int], None]
Some = TypeVar("Some", bound=Task)

_FEW_HITS, _LONG_RUN_SECONDS = 50, 10  # for the notice that tells of bulk


class QueryReader(Protocol):
    """A source of queries, which may know what share of them it has given."""

    def chunks(self, letters: int) -> Iterator[Sequences]: ...
    def progress(self) -> float | None: ...


class Runner(Protocol):
    """A means of doing tasks: this machine's threads, or a cluster.

    `budget` is that of a process that searches, and `threads` counts those of them all. This
    process has `waiting_bytes` free for the queries and hits that wait.
    """

    budget: Budget
    threads: int
    waiting_bytes: int
    keeps_index: bool

    def start(self, layout: Layout) -> list[list[tuple[Span, ...]]]:
        """Gets ready for these blocks, and groups them into steps as `sweep` takes them."""

    def run(self, tasks: Iterable[tuple[Some, Sink]]) -> Iterator[Some]:
        """Gives each task back, in order, once its sink has had all its results."""

    def reserve(self, size: int, purpose: str, enough: int) -> AbstractContextManager[None]:
        """Frees this much memory for a while, or raises ResourceError with a limit for `enough`."""

    def close(self) -> None: ...


def run_rounds(
    plan: Plan,
    reader: QueryReader,
    store: Store,
    runner: Runner,
    stats: StageStats,
    progress: Progress | None,
    checkpoint: Checkpoint,
) -> Generator[tuple[Sequences, Hits], None, None]:
    """The queries in order, some at a time, with their ranked hits."""
    meter, notices = _ProgressMeter(reader, progress), Notices(plan)
    suits_bulk, began = (
        not plan.is_lossy and 0 < plan.limits.max_hits <= _FEW_HITS,
        time.monotonic(),
    )
    merging_bytes = max(runner.waiting_bytes // 2, OUTPUT_BYTES // 3)
    batching = Batching.of(plan, store.size, runner.budget, runner.threads, runner.waiting_bytes)
    finished, chunks = checkpoint.replay(meter.chunks(batching.chunk_letters))
    for queries, remarks, hits in finished:
        meter.count(queries)
        notices.tell(queries, remarks, hits.rows)
        yield queries, hits
    with closing(Spool(runner.waiting_bytes // 2)) as spool:
        equal_queries = EqualQueries(plan, spool, store.alphabet)
        for buffer in _searched(
            plan, store, runner, batching, chunks, meter, equal_queries, checkpoint
        ):
            equal_queries.complete(buffer)
            if suits_bulk and time.monotonic() - began > _LONG_RUN_SECONDS:
                suits_bulk = False
                notice(
                    "--preset bulk finds the best few hits of many queries several times as fast; "
                    "`seedsearch compare --preset bulk --max-hits N` shows what it would miss"
                )
            meter.count(buffer.queries)
            meter.advance(0)
            stats.add(buffer.stats.values())
            for queries, remarks, hits in buffer.rankings(
                plan.limits, merging_bytes, runner.reserve
            ):
                checkpoint.keep((queries, remarks, hits))
                notices.tell(queries, remarks, hits.rows)
                stats["rank"].left += len(hits)
                yield queries, hits
    notices.finish()


def _searched(
    plan: Plan,
    store: Store,
    runner: Runner,
    batching: Batching,
    chunks: Iterator[Sequences],
    meter: "_ProgressMeter",
    equal_queries: EqualQueries,
    checkpoint: Checkpoint,
) -> Iterator[HitBuffer]:
    """A buffer for each batch in turn, once the batch has met the whole database."""
    if not (head := list(islice(chunks, 2))):
        return
    if len(head) == 1 and not runner.keeps_index:
        batching = batching.for_all(head[0])
    is_one_batch = len(head) == 1 and len(batching.batches(head[0])) == 1
    layout = Layout.of(plan, store, runner.budget, shares=runner.keeps_index or not is_one_batch)
    groups, chunks, passes = runner.start(layout), chain(head, chunks), passes_of(plan)
    del head

    def buffers_of(chunks: Iterable[Sequences]) -> Iterator[HitBuffer]:
        for chunk in chunks:
            yield from equal_queries.buffers(chunk, batching.batches(chunk))

    while len(layout.spans) > 1 or checkpoint.has_findings:
        if not (waiting := deque(buffers_of(batching.a_round(chunks)))):
            return
        letters = sum(buffer.queries.letter_count for buffer in waiting)
        for share in checkpoint.sweep(passes, waiting, groups, runner.run):
            meter.advance(share * letters)
        while waiting:
            yield waiting.popleft()

    waiting = deque()  # the one block stays open, so no batch need wait for another

    def task_of(buffer: HitBuffer) -> tuple[WholeSearch, Sink]:
        waiting.append(buffer)
        return WholeSearch(buffer.to_search), buffer.add

    for _ in runner.run(map(task_of, buffers_of(chunks))):
        yield waiting.popleft()


class _ProgressMeter:
    """Counts the queries that are read and searched, and reports them to `progress`."""

    def __init__(self, reader: QueryReader, progress: Progress | None) -> None:
        self._reader, self._progress = reader, progress
        self._letters_read = self._letters_done = self._queries_done = 0
        self._reported = 0.0

    def chunks(self, letters: int) -> Iterator[Sequences]:
        for chunk in self._reader.chunks(letters):
            self._letters_read += chunk.letter_count
            yield chunk

    def count(self, queries: Sequences) -> None:
        self._letters_done += queries.letter_count
        self._queries_done += len(queries)

    def advance(self, letters_under_way: float) -> None:
        """The work on unfinished queries comes to that of finishing so many letters."""
        if self._progress:
            self._reported = max(self._reported, self._letters_done + letters_under_way)
            read, done = self._reader.progress(), self._reported / self._letters_read
            self._progress(read and read * done, self._queries_done)
