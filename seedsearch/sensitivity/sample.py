"""The queries that exact search is run on, and the part of the database that prices a search."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.store import Store
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.records import places
from seedsearch.runners.iterations import ProfileQueries
from seedsearch.sensitivity.excerpts import excerpt
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.reader import SequenceReader

AFFORDABLE_CELLS = 10**13
"""Of exact search, which is a few minutes of one core. A larger job is sampled unasked."""
MOST_QUERIES = 10_000
"""More would hardly narrow an interval."""

_SEED = 1981
_CHUNK_LETTERS = 1 << 22
_LONGEST_PIECE = 1 << 14


def generator() -> np.random.Generator:
    return np.random.default_rng(_SEED)


def exact_cells(plan: Plan, query_letters: int, target_letters: int) -> float:
    cells = float(query_letters) * target_letters
    for frame_spec in (plan.query_frame_spec, plan.target_frame_spec):
        cells *= len(frame_spec) / frame_spec.step
    return cells


def draw(
    reader: SequenceReader | ProfileQueries,
    size: int | None,
    least: int,
    cells_a_letter: float,
    observe: Callable[[Sequences], None] | None,
) -> tuple[Sequences, int]:
    """Draws `size` queries (0 for all), or as many as are affordable, but `least` at the least.

    Each query gets a random key and the lowest keys win, so the input is read once, in flat
    memory, and a sample holds every smaller one. `observe` sees all of the input go by.
    Returns the sample, in the order of the input, and how many queries the input had.
    """
    random = generator()
    most = MOST_QUERIES if size is None else size or np.iinfo(np.int64).max
    keys, lengths, total = np.empty(0), np.empty(0, np.int64), 0
    # All that were ever among the lowest, and the numbers there of those that still are.
    candidates, numbers = [Sequences.join(reader.alphabet, [], [])], np.empty(0, np.int64)
    for chunk in reader.chunks(_CHUNK_LETTERS):
        if observe:
            observe(chunk)
        total += len(chunk)
        held = len(keys)
        keys = np.append(keys, random.random(len(chunk)))
        lengths = np.append(lengths, chunk.lengths)
        kept = np.argsort(keys)[:most]
        if size is None:
            affordable = np.cumsum(lengths[kept]) * cells_a_letter <= AFFORDABLE_CELLS
            kept = kept[: max(int(affordable.sum()), least)]
        kept.sort()
        new = kept[kept >= held] - held
        numbers = np.append(
            numbers[kept[kept < held]], sum(map(len, candidates)) + np.arange(len(new))
        )
        candidates.append(excerpt(chunk, new))
        most = len(kept) if len(kept) < len(keys) else most
        keys, lengths = keys[kept], lengths[kept]
    return excerpt(Sequences.concatenate(candidates), numbers), total


def scatter(store: Store, letters: int) -> tuple[Sequences, NDArray[np.int64]]:
    """About so many letters, each as likely as any other, and the length of each piece's record."""
    random, share = generator(), letters / store.size.letter_count
    pieces, lengths = list[Sequences](), []
    for block in store.blocks():
        sizes = block.records.lengths
        counts = -(-sizes // _LONGEST_PIECE)
        keys = random.random(counts.sum())
        chosen = keys <= (share if pieces else max(share, keys.min()))  # never none at all
        records = np.repeat(np.arange(len(sizes)), counts)[chosen]
        lows = places(counts)[chosen] * _LONGEST_PIECE
        highs = np.minimum(lows + _LONGEST_PIECE, sizes[records])
        pieces.append(excerpt(block.records, records, lows, highs))
        lengths.append(sizes[records])
    return Sequences.concatenate(pieces), np.concatenate(lengths)
