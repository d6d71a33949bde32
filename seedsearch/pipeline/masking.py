"""What is hidden from seeding: lower case, and repeats after tantan (Frith 2011, NAR 39:e23)."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.pipeline.plan import Masking, Seeding
from seedsearch.pipeline.records import places
from seedsearch.scoring.matrices import load_matrix
from seedsearch.sequences.alphabet import CODES, DNA, Alphabet
from seedsearch.sequences.collection import Sequences

LONGEST_PERIOD = 48
"""tantan's 50, cut to whole vectors. Its 100 for DNA would hide mobile elements in a row."""
SHORT_PERIOD = 16
"""Under that of repeated domains, such as leucine-rich repeats, ankyrins and zinc fingers."""
SPARED_LETTERS = 100


def hidden_letters(queries: Sequences, masking: Masking) -> NDArray[np.bool_]:
    """Whether each of `queries.letters` is masked."""
    hidden = (
        low_complexity(queries, LONGEST_PERIOD if masking.long_repeats else SHORT_PERIOD)
        if masking.low_complexity
        else np.zeros(len(queries.letters), np.bool_)
    )
    return hidden | queries.is_lowercase() if masking.lowercase else hidden


def spare_seeds(
    queries: Sequences, hidden: NDArray[np.bool_], masking: Masking, seeding: Seeding
) -> NDArray[np.bool_]:
    """Unmasks the start of the repeat in each query that has too few words left, and tells which.

    Lower case stays masked, since that was asked for.
    """
    if not hidden.any():
        return np.zeros(len(queries), np.bool_)
    seed, least = seeding.seed, seeding.least_words
    if queries.alphabet == DNA:  # where no adjustment tells a repeat from a homolog
        least = seed.stride * seeding.heuristics.query_stride
    usable = queries.letters < queries.alphabet.core
    if masking.lowercase:
        usable &= ~queries.is_lowercase()
    words = seed.count_words(queries, usable & ~hidden)
    spared: NDArray[np.bool_] = words < least
    if spared.any():
        spared &= words < seed.count_words(queries, usable)
        masked = np.flatnonzero(hidden & usable)
        firsts, ends = (
            masked.searchsorted(at[spared]) for at in (queries.starts[:-1], queries.starts[1:])
        )
        counts = np.minimum(ends - firsts, SPARED_LETTERS)
        hidden[masked[np.repeat(firsts, counts) + places(counts)]] = False
    return spared


def between_stops(frames: Sequences, least: int) -> NDArray[np.bool_]:
    """Whether each letter is in a stretch of under `least` codons that a stop begins or ends."""
    letters, stop = frames.letters, frames.alphabet.letters.index("*")
    edges = np.flatnonzero(letters >= stop)  # pads too
    lengths, is_stop = np.diff(edges), letters[edges] == stop
    closed = np.zeros(len(letters), np.bool_)
    closed[edges[0] : edges[-1]] = np.repeat(
        (lengths <= least) & (is_stop[1:] | is_stop[:-1]), lengths
    )
    return closed


def low_complexity(
    sequences: Sequences, longest_period: int = LONGEST_PERIOD, certainty: float = 0.5
) -> NDArray[np.bool_]:
    """Whether each of `sequences.letters` is more likely than not a copy of a letter before it.

    So the first unit of a repeat stays unmasked. No record has a bearing on another.
    """
    alphabet = sequences.alphabet
    masked = np.zeros(len(sequences.letters), np.bool_)
    kernels.vector.mask_repeats(
        sequences.for_kernel,
        _odds(alphabet),
        alphabet.core,
        longest_period,
        start=0.005,
        end=0.05,
        decay=0.9,
        masked=masked,
        certainty=certainty,
    )
    return masked


@cache
def _odds(alphabet: Alphabet) -> NDArray[np.float32]:
    """From +1/-1 or BLOSUM62, whatever the search scores with. Rare letters match nothing."""
    if alphabet.name == "dna":
        scores, scale = 2 * np.eye(4) - 1, np.log(3)
    else:
        _, blosum62 = load_matrix("BLOSUM62", alphabet)
        scores, scale = blosum62[: alphabet.core, : alphabet.core], 0.324032
    padded = np.full((CODES, CODES), scores.min())
    padded[: alphabet.core, : alphabet.core] = scores
    # Rounded, since the last bit of an exponential differs between machines.
    odds: NDArray[np.float32] = np.exp(scale * padded).round(5).astype(np.float32)
    return odds
