"""What is hidden from seeding: lower case, and repeats after tantan (Frith 2011, NAR 39:e23).

In a protein, tantan also marks zinc fingers, beta helices and domains that are rich in cysteine.
Those define families, so only a stretch of very few kinds of residue is hidden outright. Other
repeats are seeded at a bounded number of places.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.pipeline.plan import Masking, Seeding
from seedsearch.pipeline.records import places
from seedsearch.scoring.matrices import load_matrix
from seedsearch.sequences.alphabet import CODES, DNA, PROTEIN, Alphabet
from seedsearch.sequences.collection import Sequences

LONGEST_PERIOD = 48
"""tantan's 50, cut to whole vectors. Its 100 for DNA would hide mobile elements in a row."""
SHORT_PERIOD = 16
"""Under that of repeated domains, such as leucine-rich repeats, ankyrins and zinc fingers."""
SPARED_LETTERS = 100

_NEIGHBOURS = 6  # on either side of a residue
# The mean BLOSUM62 score of neighbours is -1 in ordinary proteins and 6 in poly-N. From here on, a
# stretch aligns with any other of its composition, in whatever order.
_BIASED_SCORE = 0.5


class Mask(NamedTuple):
    """No word holds a `hidden` letter, and none starts at a `skipped` one."""

    hidden: NDArray[np.bool_]
    skipped: NDArray[np.bool_]


def mask_of(queries: Sequences, masking: Masking) -> Mask:
    hidden, skipped = np.zeros((2, len(queries.letters)), np.bool_)
    if masking.low_complexity:
        hidden = low_complexity(queries, LONGEST_PERIOD if masking.long_repeats else SHORT_PERIOD)
    if queries.alphabet == PROTEIN and len(repeats := np.flatnonzero(hidden)):
        domains = repeats[~_is_biased(queries, repeats)]
        hidden[domains] = False
        skipped[domains] = ~_is_sampled(queries, domains, masking.repeat_words)
    return Mask(hidden | queries.is_lowercase() if masking.lowercase else hidden, skipped)


def hidden_letters(queries: Sequences, masking: Masking) -> NDArray[np.bool_]:
    """Whether each of `queries.letters` is masked."""
    return mask_of(queries, masking).hidden


def mere_bias(sequences: Sequences) -> NDArray[np.bool_]:
    """Whether each letter is in a stretch that unrelated sequences share, such as a tail of A."""
    masked = low_complexity(sequences, SHORT_PERIOD)
    if sequences.alphabet == PROTEIN:
        repeats = np.flatnonzero(masked)
        masked[repeats] = _is_biased(sequences, repeats)
    return masked


def _is_biased(proteins: Sequences, repeats: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Whether the residues round each of these positions score well against their neighbours."""
    letters, scores = proteins.letters, _scores(PROTEIN).ravel()
    lags = range(-_NEIGHBOURS, _NEIGHBOURS + 1)
    rows, sums = letters[repeats].astype(np.uint16) * CODES, np.zeros(len(letters), np.int16)
    sums[repeats] = sum(scores[rows + letters[repeats + lag]] for lag in lags if lag)
    totals = np.sum([sums[repeats + lag] for lag in lags], axis=0)
    biased: NDArray[np.bool_] = totals >= _BIASED_SCORE * len(lags) * (len(lags) - 1)
    return biased


def _is_sampled(queries: Sequences, positions: NDArray[np.intp], most: int) -> NDArray[np.bool_]:
    """Picks `most` of each query's positions, evenly spread. More would find the same targets."""
    counts = np.diff(positions.searchsorted(queries.starts))
    sampled: NDArray[np.bool_] = places(counts) * most % np.repeat(counts, counts) < most
    return sampled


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
def _scores(alphabet: Alphabet) -> NDArray[np.int16]:
    """+1/-1 or BLOSUM62, whatever the search scores with. Rare letters and pads score -1."""
    scores, core = np.full((CODES, CODES), -1, np.int16), alphabet.core
    if alphabet == DNA:
        scores[:core, :core] = 2 * np.eye(core) - 1
    else:
        scores[:core, :core] = load_matrix("BLOSUM62", alphabet)[1][:core, :core]
    return scores


@cache
def _odds(alphabet: Alphabet) -> NDArray[np.float32]:
    """Rare letters match nothing."""
    scores = _scores(alphabet).astype(float)
    scores[alphabet.core :] = scores[:, alphabet.core :] = scores.min()
    scale = np.log(3) if alphabet == DNA else 0.324032
    # Rounded, since the last bit of an exponential differs between machines.
    odds: NDArray[np.float32] = np.exp(scale * scores).round(5).astype(np.float32)
    return odds
