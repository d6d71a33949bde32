"""A run of the database's records, small enough that 32 bits hold a position in it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seedsearch.database.index import SeedIndex
from seedsearch.sequences.collection import Sequences

SHARD_LETTERS = 1 << 28


@dataclass(frozen=True, eq=False)
class Shard:
    """`records` as they were read, from number `first` on, and `views` as they are compared."""

    first: int
    records: Sequences
    views: Sequences
    index: SeedIndex | None = None


def cut(sequences: Sequences, most_letters: int) -> list[tuple[int, int]]:
    """Runs of whole records, near equal in size, of about `most_letters` at the most."""
    starts = sequences.starts
    count = -(-int(starts[-1] - starts[0]) // most_letters)
    edges = [0]
    for goal in np.linspace(starts[0], starts[-1], count + 1)[1:]:
        # A record that lies across a goal is a run of its own if it is too long for its neighbours.
        after = int(np.searchsorted(starts, round(goal)))
        if after > edges[-1] + 1 and starts[after] - starts[after - 1] > most_letters:
            edges.append(after - 1)
        if after > edges[-1]:
            edges.append(after)
    return list(pairwise(edges))
