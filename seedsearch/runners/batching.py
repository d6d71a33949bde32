"""How many queries go into a batch, a chunk and a round. None of this changes the output."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from seedsearch.database import block
from seedsearch.pipeline.plan import Plan
from seedsearch.runners import layout
from seedsearch.runners.budget import Budget
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.size import Size

# Letters are those of frames. A larger batch reads each bucket of the index for more queries at
# once, but takes more memory, and its hits come later.
_BATCH_LETTERS = 1 << 18
_DNA_BATCH_LETTERS = 1 << 20  # a base has only one word
_BULK_BATCH_LETTERS = 1 << 22
_FAST_WORD_BITS, _FRAGMENTS_FOR_A_BIT = 8.7, 1.8  # a lower word threshold makes more fragments
_FEW_LETTERS = 1 << 18  # so few are one batch, and it is the blocks that threads share out
_BATCHES_FOR_A_THREAD = 4  # of a chunk
# Of the last chunk, a batch takes such a share of what is left for its thread, but no less than the
# second share of all. Each of bulk's batches reads most of the index, so they are few.
_SHARES, _BULK_SHARES = (1 / 2, 1 / 16), (3 / 4, 1 / 4)
_EXACT_TASK_CELLS = 1 << 35  # a second or two, so that progress shows
_EXACT_BLOCK_LETTERS = 1 << 25
_LEAST_TASK_CELLS = 1 << 29  # in a smaller batch, most of the time would be Python's
_BATCHES_IN_A_ROUND = 16  # indexing each block again then costs a small part of a round's time


@dataclass(frozen=True)
class Batching:
    """Sizes in the letters of queries as they are read. A chunk is read at once."""

    threads: int
    batch_letters: int
    least_letters: float
    chunk_letters: int
    few_letters: float
    round_letters: float
    round_bytes: int
    shares: tuple[float, float]

    @classmethod
    def of(cls, plan: Plan, size: Size, budget: Budget, threads: int, waiting_bytes: int) -> Self:
        queries, targets = plan.query_frame_spec, plan.target_frame_spec
        frames_a_letter = len(queries) / queries.step
        target_letters = max(size.letter_count * len(targets) // targets.step, 1)
        letters, tasks = (
            _batch_letters(plan) / frames_a_letter,
            threads * _BATCHES_FOR_A_THREAD,
        )
        round_letters = letters * max(_BATCHES_IN_A_ROUND, tasks)
        if plan.is_lossy and not budget.stored and target_letters > block.BLOCK_LETTERS:
            letters *= 2  # a block has a small share of the fragments, and a smaller index
        chunk_letters = min(int(letters * tasks), waiting_bytes // 16)
        batch_letters = chunk_letters // tasks + 1
        if not plan.seeding:
            most = _EXACT_TASK_CELLS // min(target_letters, _EXACT_BLOCK_LETTERS)
            batch_letters = min(batch_letters, most)
        has_blocks = target_letters >= threads * layout.OWN_BLOCK_LETTERS[0]
        return cls(
            threads,
            batch_letters,
            _LEAST_TASK_CELLS / frames_a_letter / max(size.letter_count, 1),
            chunk_letters,
            _FEW_LETTERS
            / frames_a_letter
            * bool(plan.seeding and has_blocks and not budget.stored),
            round_letters,
            waiting_bytes // 2,
            _BULK_SHARES if plan.is_lossy else _SHARES,
        )

    def for_all(self, queries: Sequences) -> Self:
        """For a search that has no other queries than these."""
        if len(queries.letters) > self.few_letters:
            return self
        return replace(self, threads=1, batch_letters=len(queries.letters))

    def batches(self, chunk: Sequences) -> list[tuple[int, int]]:
        """The last chunk's batches get ever smaller, so that the threads finish together."""
        ranges, first, total = [], 0, len(chunk.letters)
        shrinks = total < self.chunk_letters and self.threads > 1
        share, least_share = self.shares
        smallest = min(max(self.least_letters * self.threads, total * least_share), 2 * total)
        while first < len(chunk):
            left = total - chunk.starts[first]
            letters = max(left * share, smallest) / self.threads if shrinks else left
            goal = chunk.starts[first] + min(letters, self.batch_letters)
            end = max(int(np.searchsorted(chunk.starts, goal, "right")) - 1, first + 1)
            ranges.append((first, end))
            first = end
        return ranges

    def a_round(self, chunks: Iterator[Sequences]) -> Iterator[Sequences]:
        """The next chunks, as many as go through the database together."""
        letters = size = 0
        for chunk in chunks:
            yield chunk
            letters += len(chunk.letters)
            size += len(chunk.letters) * (1 + (chunk.qualities is not None))
            size += len(chunk.headers) + 48 * len(chunk)
            if letters >= self.round_letters or size >= self.round_bytes * 3 // 4:
                return


def _batch_letters(plan: Plan) -> float:
    letters: float = _BATCH_LETTERS
    if plan.is_lossy:
        letters = _BULK_BATCH_LETTERS
    elif plan.seeding:
        lowered = max(_FAST_WORD_BITS - plan.seeding.heuristics.word_bits, 0)
        letters /= min(_FRAGMENTS_FOR_A_BIT**lowered, 4)
    return max(letters, _DNA_BATCH_LETTERS) if plan.stranded else letters
