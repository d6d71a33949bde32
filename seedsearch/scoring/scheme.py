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
