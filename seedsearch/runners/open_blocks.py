"""The blocks that a process has open."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.block import Block
from seedsearch.database.index import build_index
from seedsearch.database.spans import Span, frame_letters
from seedsearch.database.store import Store
from seedsearch.kernels import interrupts
from seedsearch.pipeline.plan import Plan
from seedsearch.runners.budget import Budget
from seedsearch.runners.layout import Layout
from seedsearch.threads import Threads

# For each process, since a lock that is held during a fork is never released in the child.
_indexing: dict[int, threading.Lock] = {}


@dataclass(eq=False)
class _Entry:
    """A block and the count of its users. The first of them opens it, under the lock."""

    block: Block | None = None
    users: int = 0
    lock: threading.Lock = field(default_factory=threading.Lock)


class OpenBlocks:
    """Lends blocks to threads. One that nobody uses is closed when another is asked for.

    With `keeps_index`, a database of one block keeps its index for the next search.
    """

    def __init__(
        self, plan: Plan, store: Store, budget: Budget, layout: Layout, *, keeps_index: bool
    ) -> None:
        self._plan, self._store, self._budget, self._layout = plan, store, budget, layout
        self._keeps_index = keeps_index and len(layout.spans) == 1
        self._entries: dict[tuple[Span, float], _Entry] = {}
        self._ahead: dict[Span, Future[Block]] = {}
        self._changed = threading.Condition()
        # A shared block is open alone, so each can reuse the last one's memory, which is quicker.
        self._postings: NDArray[np.uint8] | None = None
        self._helpers = Threads(budget.threads)

    def close(self) -> None:
        self._helpers.close()
        self._entries, self._ahead, self._postings = {}, {}, None

    @contextmanager
    def use(self, span: Span, of_pass: Plan) -> Iterator[Block]:
        """Of a database in several blocks, each pass indexes only the words that it looks up."""
        is_indexed_anew = len(self._layout.spans) > 1 and not self._budget.stored
        share = of_pass.seeding.heuristics.word_share if of_pass.seeding and is_indexed_anew else 1
        key = span, share
        with self._changed:
            while key not in self._entries and not self._make_room():
                if not self._read_ahead(span):
                    self._changed.wait(0.1)
                interrupts.check()
            entry = self._entries.setdefault(key, _Entry())
            entry.users += 1
        try:
            with entry.lock:
                entry.block = entry.block or self._open_once(*key)
            yield entry.block
        finally:
            with self._changed:
                entry.users -= 1
                self._changed.notify_all()

    def _read_ahead(self, span: Span) -> bool:
        """A thread that waits for the shared block to be closed reads the next one meanwhile."""
        if self._ahead or not self._layout.reads_ahead:
            return False
        self._ahead[span] = read = Future[Block]()
        self._changed.release()
        try:
            read.set_result(self._read(span))
        except BaseException as error:
            self._ahead.pop(span, None)
            read.set_exception(error)
            raise
        finally:
            self._changed.acquire()
        return True

    def _read(self, span: Span) -> Block:
        return self._store.read(span).in_frames(self._plan.target_frame_spec)

    def _make_room(self) -> bool:
        for key in [key for key, entry in self._entries.items() if not entry.users]:
            self._entries.pop(key).block = None
            self._store.release()
        return len(self._entries) < self._layout.at_once

    def _open_once(self, span: Span, word_share: float) -> Block:
        """Searches that keep an index take turns, so that the later ones find the first one's."""
        if not self._keeps_index:
            return self._open(span, word_share)
        with _indexing.setdefault(os.getpid(), threading.Lock()):
            return self._open(span, word_share)

    def _open(self, span: Span, word_share: float) -> Block:
        store, frame_spec, seeding = self._store, self._plan.target_frame_spec, self._plan.seeding
        kept, wanted = store.indexed_block, (frame_spec, seeding and seeding.seed)
        if (
            kept
            and self._keeps_index
            and kept.index
            and (kept.frame_spec, kept.index.seed) == wanted
        ):
            return kept
        if seeding or self._budget.limit.given:
            kept = store.indexed_block = None  # the budget counts on its memory
        if self._budget.stored:
            block = store.read_shard(span, self._helpers)
            assert block.index
            return replace(block, index=replace(block.index, windowed=self._budget.windowed))
        ahead = self._ahead.pop(span, None)
        block = ahead.result() if ahead else self._read(span)
        if seeding and self._layout.shared:
            if self._postings is None and len(self._layout.spans) > 1:
                letters = max(frame_letters(each, frame_spec) for each in self._layout.spans)
                self._postings = np.empty(letters * seeding.seed.posting_bytes, np.uint8)
            words = seeding.seed.rarest_words(word_share)
            index = build_index(block.frames, seeding.seed, self._helpers, words, self._postings)
            block = replace(block, index=index)
            store.indexed_block = block if self._keeps_index else None
        return block
