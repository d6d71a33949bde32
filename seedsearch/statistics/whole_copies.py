"""The rule for sequences too short to reach the usual E-value, as queries or as targets.

Past that E-value an alignment is reported only if it lies in a copy of the whole of one of its two
sequences: an exact one, or one with a substitution where chance would seldom give that. Chance is
reckoned from the letters themselves, as the formulas for E-values fail at these lengths.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seedsearch.frozen import frozen
from seedsearch.kernels import portable
from seedsearch.kernels.records import Records
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import CODES, DNA
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.constants import Integers
from seedsearch.statistics.copies import Scores
from seedsearch.statistics.ungapped import Floats, background, core_scores

MOST_CHANCE_HITS = 50
"""Not even exact copies are reported if chance gives a query more, in all strands and frames."""
SELDOM = 0.01
"""The most copies with a substitution that chance may give a query."""
NO_COPY = -1

_LONGEST_TARGET = {"protein": 32, "dna": 40}  # a longer one's copies pass the usual cut-off
_MOST_VARIANTS = 1 << 12  # the sequences that a target's ambiguous letters may stand for
_RARE_LETTER = 0.05  # the chance of U, O or a stop: at most that of a stop in random DNA

Differences = NDArray[np.int32]


@frozen
class CopyRule:
    """The rule for one search. `letters` counts the database's, in every pair of frames."""

    scoring: Scoring
    letters: float

    @property
    def for_kernel(self) -> tuple[NDArray[np.uint32], Floats]:
        """For each code, a bit for each code that copies it, and the chance of those."""
        return _copying_codes(self.scoring)

    @property
    def longest_target(self) -> int:
        return _LONGEST_TARGET[self.scoring.alphabet.name]

    def allowed_in_queries(
        self, queries: Sequences, records: Integers, translated: bool
    ) -> Differences:
        """The differences that a copy of each may have: 1, 0 or NO_COPY.

        Most frames of a `translated` query are spurious, so even exact copies must be rare.
        """
        most = SELDOM if translated else MOST_CHANCE_HITS
        return self._allowed(queries, records, self.letters, most)

    def allowed_in_targets(
        self, targets: Sequences, records: Integers, query_lengths: ArrayLike
    ) -> Differences:
        """The same for targets, as if the database were full of their like, as in an E-value."""
        lengths = targets.lengths[records]
        allowed = self._allowed(targets, records, self._places(query_lengths, lengths))
        allowed[(lengths > self.longest_target) | (lengths >= np.asarray(query_lengths))] = NO_COPY
        if len(some := np.flatnonzero(allowed > NO_COPY)):
            fitting = self.for_kernel[0]
            shares = 1 / np.maximum([int(bits).bit_count() for bits in fitting], 1)
            definite = portable.copy_chances(
                targets.for_kernel, records[some], (fitting, shares), False
            )
            allowed[some[definite < 1 / _MOST_VARIANTS]] = NO_COPY
        return allowed

    def least_target_scores(self, query_lengths: Integers, lengths: Integers) -> Scores:
        """No reported copy of a short target of each length scores less."""
        alphabet, scores = self.scoring.alphabet, core_scores(self.scoring)
        own, nats = scores.diagonal(), -np.log(background(alphabet))
        needed = np.log(self._places(query_lengths, lengths) / MOST_CHANCE_HITS)
        known = lengths - 1 - lengths // 4 * (alphabet == DNA)  # primers have ambiguous letters
        least = np.maximum(known * own.min() + scores.min(), needed * (own / nats).min())
        least[lengths * nats.max() < needed] = 1 << 30
        return np.asarray(np.maximum(least, 1), np.int32)

    def chance_copies_of_target(self, query_lengths: Integers, length: float) -> Floats:
        """The exact copies of an average target of this length that chance gives each query."""
        frequencies = background(self.scoring.alphabet)
        return self._places(query_lengths, length) * math.pow(frequencies @ frequencies, length)

    def differences(self, rows: Records, side: str, wholes: Sequences, others: Sequences) -> Scores:
        """On the diagonal of each row of PATH, in the whole of its query or target; at most 2."""
        other = "target" if side == "query" else "query"
        counts = portable.count_differences(
            wholes.for_kernel,
            rows[side].astype(np.int64),
            others.for_kernel,
            rows[other].astype(np.int64),
            rows[f"{other}_start"].astype(np.int64) - rows[f"{side}_start"],
            self.for_kernel,
        )
        return np.where(rows["gaps"] > 0, 2, counts)

    def _places(self, query_lengths: ArrayLike, target_lengths: ArrayLike) -> Floats:
        places: Floats = np.asarray(query_lengths) * self.letters / np.maximum(target_lengths, 1)
        return places

    def _allowed(
        self,
        sequences: Sequences,
        records: Integers,
        places: Floats | float,
        most_exact: float = MOST_CHANCE_HITS,
    ) -> Differences:
        exact, either = (
            portable.copy_chances(sequences.for_kernel, records, self.for_kernel, substituted)
            for substituted in (False, True)
        )
        is_rare = (exact * places <= most_exact) & (exact < 1)
        return np.asarray(np.where(is_rare, either * places <= SELDOM, NO_COPY), np.int32)


@lru_cache(maxsize=4)
def _copying_codes(scoring: Scoring) -> tuple[NDArray[np.uint32], Floats]:
    alphabet, matrix = scoring.alphabet, scoring.matrix
    fitting, chances = np.zeros(CODES, np.uint32), np.ones(CODES)
    for code, letter in enumerate(alphabet.letters):
        members = [alphabet.letters.index(each) for each in alphabet.meaning(letter)]
        chances[code] = background(alphabet)[members].sum().round(9)
        if letter in "UO*":
            members, chances[code] = [], _RARE_LETTER
            if matrix[code, alphabet.unknown] == matrix[code, code]:
                members = [alphabet.unknown]
        fitting[code] = sum(1 << each for each in {code, *members})
    return fitting, chances
