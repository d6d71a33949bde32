"""What the copies of a sequence score, which follows its known letters and not its length."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels import portable
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.constants import Integers

Scores = NDArray[np.int32]


class CopyScores(NamedTuple):
    """The score of each record's exact copy, and the least of any copy with one substitution."""

    exact: Scores
    one_substitution: Scores


def copy_scores(
    sequences: Sequences, records: Integers, scoring: Scoring, unknown: int | None = None
) -> CopyScores:
    """`unknown` replaces the score of N or X."""
    alphabet = scoring.alphabet
    best = scoring.matrix[:, : len(alphabet.letters)].max(axis=1)
    if unknown is not None:
        best[alphabet.unknown] = unknown
    if "*" in alphabet.letters:  # the stop that ends a record is in none of its copies
        best[alphabet.letters.index("*")] = 0
    worst = scoring.matrix[:, : alphabet.core].min(axis=1)
    copies = CopyScores(*portable.copy_scores(sequences.for_kernel, records, best, worst).T)
    if (profile := sequences.profile) is not None:
        for place in np.flatnonzero(profile["entropy"][sequences.starts[records]]):
            letters = sequences[records[place]]
            rows = profile["scores"][sequences.starts[records[place]] :][: len(letters)]
            own = rows[np.arange(len(letters)), letters].astype(np.int32)
            loss = (own - rows[:, : alphabet.core].min(axis=1)).max()
            copies.exact[place] = max(own.sum(), 1)
            copies.one_substitution[place] = max(own.sum() - loss, 1)
    return copies
