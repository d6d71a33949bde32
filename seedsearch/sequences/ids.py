"""Ids that occur more than once."""

import numpy as np

from seedsearch.kernels import portable
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import name_some, notice

_NAMED = 3


def warn_of_repeated_ids(sequences: Sequences, name: str) -> None:
    """Compares 64-bit hashes: a collision would cost no more than a needless notice."""
    hashes = portable.hash_ids(sequences.headers, sequences.header_starts)
    if np.diff(np.sort(hashes)).all():
        return
    _, first_records, counts = np.unique(hashes, return_index=True, return_counts=True)
    repeated = np.sort(first_records[counts > 1])
    ids = name_some([sequences.header(record) for record in repeated[:_NAMED]], len(repeated))
    notice(f"{name}: records that share an id are all kept, each with hits of its own: {ids}")
