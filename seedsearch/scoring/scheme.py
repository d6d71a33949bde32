"""What an aligned pair of letters scores and what a gap costs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seedsearch.sequences.alphabet import Alphabet

PAD_SCORE = -128


@dataclass(frozen=True, eq=False)
class Scoring:
    """A gap of length k costs `gap_open + k * gap_extend`.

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

    @property
    def for_kernel(self) -> tuple[NDArray[np.int32], int, int]:
        return self.matrix, self.gap_open, self.gap_extend

    def unscaled(self, score: float) -> float:
        """A kernel's score in the user's units: an `int` unless the scoring has fractions."""
        return score if self.scale == 1 else score / self.scale

    @property
    def gap_costs(self) -> tuple[float, float]:
        """To open and to extend, in the user's units."""
        return self.unscaled(self.gap_open), self.unscaled(self.gap_extend)
