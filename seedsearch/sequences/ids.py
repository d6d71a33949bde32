"""Ids that occur more than once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels import portable
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import list_ids, notice

_NAMED = 3


def warn_of_repeated_ids(sequences: Sequences, name: str) -> None:
    """Compares 64-bit hashes: a collision would cost no more than a needless notice."""
    repeated = first_of_repeated(portable.hash_ids(sequences.headers, sequences.header_starts))
    warn_of_repeated(sequences, name, repeated[:_NAMED].tolist(), len(repeated))


def first_of_repeated(hashes: NDArray[np.uint64]) -> NDArray[np.intp]:
    """Where each value that occurs again first stands, in order."""
    if np.diff(np.sort(hashes)).all():
        return np.empty(0, np.intp)
    _, firsts, counts = np.unique(hashes, return_index=True, return_counts=True)
    return np.sort(firsts[counts > 1])


def warn_of_repeated(sequences: Sequences, name: str, earliest: Sequence[int], count: int) -> None:
    if count:
        ids = list_ids([sequences.header(record) for record in earliest[:_NAMED]], count)
        notice(f"{name}: records that share an id are all kept, each with hits of its own: {ids}")
