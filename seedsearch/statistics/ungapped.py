"""Karlin and Altschul's (1990) theory of alignments without gaps, which needs no simulation."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from seedsearch.errors import OptionError
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import PROTEIN, Alphabet

Floats = NDArray[np.float64]

# Robinson and Robinson's (1991) residues in a thousand, for which BLAST's constants hold.
ROBINSON = (
    *(78.05, 51.29, 44.87, 53.64, 19.25, 42.64, 62.95, 73.77, 21.99, 51.42),
    *(90.19, 57.44, 22.43, 38.56, 52.03, 71.20, 58.41, 13.30, 32.16, 64.41),
)


def background(alphabet: Alphabet) -> Floats:
    """How often each core letter occurs in a random sequence."""
    counts = np.array(ROBINSON) if alphabet == PROTEIN else np.ones(alphabet.core)
    return counts / float(counts.sum())


def core_scores(scoring: Scoring) -> NDArray[np.int32]:
    return scoring.matrix[: scoring.alphabet.core, : scoring.alphabet.core]


@lru_cache(maxsize=4)
def ungapped_lambda(scoring: Scoring) -> float:
    """The positive root of E[exp(lambda * score)] = 1, for a random pair of letters."""
    scores = core_scores(scoring)
    frequencies = background(scoring.alphabet)
    chances = np.outer(frequencies, frequencies)
    if scores.max() <= 0:
        raise OptionError(f"{scoring.name} cannot be used to search: no pair of letters scores")
    if (mean := float((chances * scores).sum())) > -1e-9:
        raise OptionError(
            f"{scoring.name} cannot be used to search: a random pair of letters scores "
            f"{mean / scoring.scale:.2g} on average, and E-values need that to be negative"
        )
    root = 10.0 / scores.max()  # above the root, from where Newton's steps fall straight to it
    for _ in range(100):
        terms = chances * np.exp(root * scores)
        step = (terms.sum() - 1) / (terms * scores).sum()
        root -= step
        if step < 1e-12 * root:
            break
    return float(f"{root:.9g}")  # the last digits vary with the processor
