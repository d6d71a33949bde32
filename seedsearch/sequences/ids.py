"""Ids that occur more than once."""

import warnings
from collections import Counter

import numpy as np

from seedsearch.errors import SeedsearchWarning
from seedsearch.kernels import portable
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.files import printable

_NAMED = 3


def warn_of_repeated_ids(sequences: Sequences, name: str) -> None:
    hashes = portable.hash_ids(sequences.headers, sequences.header_starts)
    ordered = np.sort(hashes)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return
    repeated = np.unique(repeated)
    # Only the first few are spelled out, which also shows that they are equal beyond their hashes.
    suspects = hashes[np.isin(hashes, repeated)]
    first = suspects[np.sort(np.unique(suspects, return_index=True)[1])[:_NAMED]]
    pairs = [record for each in first for record in np.flatnonzero(hashes == each)[:2]]
    ids = [id_ for id_, count in Counter(map(sequences.id, pairs)).items() if count > 1]
    if ids:
        warnings.warn(
            f"{name}: records that share an id are all kept, and their hits are listed apart: "
            + name_some(ids, len(repeated)),
            SeedsearchWarning,
            stacklevel=2,
        )


def name_some(ids: list[str], total: int) -> str:
    """The first few of `total` ids, for a message."""
    more = f" and {total - len(ids):,} more" if total > len(ids) else ""
    return ", ".join(map(shown, ids)) + more


def shown(header: str) -> str:
    """A header's id, cut to fit a message."""
    id_ = header.replace("\t", " ").partition(" ")[0]
    return printable(id_ if len(id_) <= 80 else id_[:77] + "...")
