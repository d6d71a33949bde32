"""What an aligned pair of letters scores and what a gap costs."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.frozen import frozen
from seedsearch.kernels import portable
from seedsearch.sequences.alphabet import CODES, Alphabet, Codes
from seedsearch.sequences.collection import Sequences

PAD_SCORE = -128

LOG_ODDS_UNITS = 16
PROFILE = np.dtype(
    [("scores", "i1", CODES), ("log_odds", "i1", CODES), ("gaps", "f4", 4), ("entropy", "f4")]
)
"""A position of a profile. Its `scores` are in the matrix's units, and the rest is for E-values.

`log_odds` has LOG_ODDS_UNITS to a nat. `gaps` has the chances that an insertion and a deletion open
after the position, and that each goes on. `entropy` is the whole profile's mean relative entropy in
nats, or 0 for a query that is searched as it is.
"""


@frozen
class Scoring:
    """A matrix and gap costs. A gap of length k costs `gap_open + k * gap_extend`.

    `matrix[a, b]` scores query code a against target code b. For proteins and DNA it is CODES
    square, and codes that are no letter score PAD_SCORE. Fractional scores are kept exact as
    integers: every number here is the user's times `scale`.
    """

    name: str
    alphabet: Alphabet
    matrix: NDArray[np.int32]
    gap_open: int
    gap_extend: int
    scale: int = 1

    def __eq__(self, other: object) -> bool:
        """By value, so that what is worked out for a scoring serves the next search too."""
        return isinstance(other, Scoring) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        costs = self.gap_open, self.gap_extend, self.scale
        return self.name, self.alphabet, self.matrix.tobytes(), costs

    @property
    def for_kernel(self) -> tuple[NDArray[np.int32], int, int]:
        return self.matrix, self.gap_open, self.gap_extend

    def for_targets_without(self, letters: str) -> Self:
        """For a database that holds these rare letters as X, which may then be one of them.

        A query's U scores in full against X, and so comes closer to it than to C.
        """
        matrix, unknown = self.matrix.copy(), self.alphabet.unknown
        for code in map(self.alphabet.letters.index, letters):
            if (own := matrix[code, code]) > matrix[code, unknown]:
                matrix[code] = np.minimum(matrix[code], own - 1)
                matrix[code, [code, unknown]] = own
        matrix.flags.writeable = False
        return replace(self, matrix=matrix)

    def unscaled(self, score: float) -> float:
        """A kernel's score in the user's units: an `int` unless the scoring has fractions."""
        return score if self.scale == 1 else score / self.scale

    @property
    def gap_costs(self) -> tuple[float, float]:
        """To open and to extend, in the user's units."""
        return self.unscaled(self.gap_open), self.unscaled(self.gap_extend)


@frozen
class QueryScores:
    """Queries, with what each of their positions scores against each target letter.

    A `profile` has a row of CODES scores for each of `sequences.letters`, with PAD_SCORE at the
    pads. Without one, the letters pick their rows of the matrix.
    """

    sequences: Sequences
    scoring: Scoring
    profile: NDArray[np.int8] | None = None

    @classmethod
    def of(cls, sequences: Sequences, scoring: Scoring) -> Self:
        profile = sequences.profile
        return cls(sequences, scoring, None if profile is None else profile["scores"].copy())

    @property
    def table(self) -> NDArray[np.int8]:
        return self.scoring.matrix.astype(np.int8) if self.profile is None else self.profile

    @property
    def row_letters(self) -> Codes:
        """The query's letter in each row of the table."""
        return np.arange(CODES, dtype=np.uint8) if self.profile is None else self.sequences.letters

    def by_position(self, by_row: NDArray[Any]) -> NDArray[Any]:
        return by_row[self.sequences.letters] if self.profile is None else by_row

    def divided(self, divisor: int) -> Self:
        if divisor == 1:
            return self
        matrix = np.round(self.scoring.matrix / divisor).astype(np.int32)
        profile = (
            None
            if self.profile is None
            else (self.profile / np.float16(divisor)).round().astype(np.int8)
        )
        return type(self)(self.sequences, replace(self.scoring, matrix=matrix), profile)

    @property
    def for_kernel(self) -> portable.QueryScores:
        arrays = self.sequences.for_kernel, self.scoring.for_kernel, self.table
        return portable.QueryScores(*arrays, self.profile is not None)
