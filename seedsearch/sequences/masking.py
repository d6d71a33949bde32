"""Low-complexity regions and short tandem repeats, after tantan (Frith 2011, NAR 39:e23)."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.sequences.alphabet import CODES, Alphabet
from seedsearch.sequences.collection import Sequences

LONGEST_PERIOD = {"protein": 48, "dna": 96}
"""tantan's 50 and 100, cut to whole vectors."""


def low_complexity(sequences: Sequences) -> NDArray[np.bool_]:
    """Whether each of `sequences.letters` is more likely than not a copy of a letter before it.

    So the first unit of a repeat stays unmasked. No record has a bearing on another.
    """
    alphabet = sequences.alphabet
    masked = np.zeros(len(sequences.letters), np.bool_)
    kernels.vector.mask_repeats(
        sequences.for_kernel,
        _odds(alphabet),
        alphabet.core,
        LONGEST_PERIOD[alphabet.name],
        start=0.005,
        end=0.05,
        decay=0.9,
        masked=masked,
    )
    return masked


@cache
def _odds(alphabet: Alphabet) -> NDArray[np.float32]:
    """From +1/-1 or BLOSUM62, whatever the search scores with. Rare letters match nothing."""
    if alphabet.name == "dna":
        scores, scale = 2 * np.eye(4) - 1, np.log(3)
    else:
        scores, scale = _blosum62(), 0.324032
    padded = np.full((CODES, CODES), scores.min())
    padded[: alphabet.core, : alphabet.core] = scores
    # Rounded, since the last bit of an exponential differs between machines.
    odds: NDArray[np.float32] = np.exp(scale * padded).round(5).astype(np.float32)
    return odds


def _blosum62() -> NDArray[np.float64]:
    """From Biopython's data file, as importing Bio.Align takes longer than a small search."""
    package = find_spec("Bio")
    assert package and package.origin
    file = Path(package.origin).parent / "Align/substitution_matrices/data/BLOSUM62"
    rows = [line.split() for line in file.read_text().splitlines() if line[:1].isalpha()]
    return np.array([row[1:21] for row in rows[:20]], np.float64)
