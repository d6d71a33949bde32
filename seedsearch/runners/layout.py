"""How the database is cut into blocks for one search, and where their index comes from."""

from dataclasses import dataclass
from typing import Self

from seedsearch.database import block
from seedsearch.database.spans import Span, frame_letters, longest_spans
from seedsearch.database.store import Store
from seedsearch.pipeline.plan import Plan
from seedsearch.runners.budget import THREAD_BYTES, Budget, indexed_bytes, shard_bytes
from seedsearch.sequences.collection import SPACER

# A thread's own block: small enough to stay in the cache, large enough to outweigh Python's work.
OWN_BLOCK_LETTERS = 1 << 21, 1 << 24
_EXACT_BLOCK_LETTERS = 1 << 24, 1 << 25  # a smaller one has too few targets of a length for lanes


@dataclass(frozen=True)
class Layout:
    """The blocks, and how many may be open at once.

    If they are `shared`, all threads search one block with one index, stored or made for it. If
    not, each thread takes a block of its own, and seeds it in the way that costs least.
    If it `reads_ahead`, there is room for the letters of one more block.
    """

    spans: list[Span]
    at_once: int
    shared: bool
    reads_ahead: bool = False

    @classmethod
    def of(cls, plan: Plan, store: Store, budget: Budget, *, shares: bool) -> Self:
        """`shares` says that there are enough batches or searches to repay a whole index."""
        frame_spec, size = plan.target_frame_spec, store.size
        if budget.stored and plan.seeding:
            shards = store.shards(frame_spec, plan.seeding.seed)
            largest = max(shard_bytes(plan, shard, windowed=budget.windowed) for shard in shards)
            return cls(
                [shard.span for shard in shards], max(budget.block_bytes // largest, 1), True
            )

        whole = Span(0, 0, 0, size.records, size.letter_count + SPACER * size.records)
        letters, shared = frame_letters(whole, frame_spec), shares and bool(plan.seeding)
        builders, at_once = (budget.threads, 1) if shared else (1, budget.threads)
        most_letters = block.BLOCK_LETTERS
        if letters > most_letters:  # several blocks leave room for a round's queries and hits
            most_letters = most_letters * 3 // 8
        if not shared:
            least, most = OWN_BLOCK_LETTERS if plan.seeding else _EXACT_BLOCK_LETTERS
            most_letters = min(max(letters // (2 * at_once) + 1, least), most, most_letters)

        def fits(span: Span) -> bool:
            is_small = frame_letters(span, frame_spec) <= block.BLOCK_LETTERS
            return is_small and at_once * indexed_bytes(plan, span, builders) <= budget.block_bytes

        spans = longest_spans(store.spans, max(most_letters * whole.bytes // letters, 1), fits)
        largest = max(indexed_bytes(plan, span, builders) for span in spans)
        if budget.limit.given and largest > budget.block_bytes + THREAD_BYTES // 4:
            raise budget.limit.too_small(2 * largest - budget.block_bytes, f"for {store.name}")
        blocks = budget.block_bytes // largest
        return cls(spans, max(min(at_once, blocks), 1), shared, shared and blocks > 1)
