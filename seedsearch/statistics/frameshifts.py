"""What frameshifts add to the chance hits of translated DNA.

An alignment that may change frame has more ways to go on, so each column of a chance alignment
gains a little. Under BLOSUM62 that makes a tenth more chance hits at a cost of 15, and twice as
many at a cost of 10. The gain is measured on random pairs, which are aligned with and without
shifts. Lambda and K stay as they are, so a score has the same bits either way.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from seedsearch.alignment.frameshifts import HIGHEST_COST, ShiftAligner
from seedsearch.errors import OptionError
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.frames import FrameSpec
from seedsearch.statistics.constants import Constants
from seedsearch.statistics.simulation import SEED, random_sequences
from seedsearch.statistics.ungapped import Floats

SEQUENCES, RESIDUES = 24, 400  # on each side
MOST_RISE = 0.12
"""Of the mean chance score. Past it, scores begin to grow with length."""


@dataclass(frozen=True)
class ShiftGain:
    """The correction of E-values for frameshifts, in nats for each column of a chance alignment."""

    constants: Constants
    nats: float

    @classmethod
    def of(cls, aligner: ShiftAligner, constants: Constants, genetic_code: int) -> Self:
        """Raises OptionError if shifts are so cheap that chance alignments are not local."""
        bits = np.random.PCG64(SEED)
        dna = random_sequences(bits, DNA, SEQUENCES, 3 * RESIDUES)
        frames = FrameSpec((1, 2, 3), genetic_code).apply(dna)
        proteins = random_sequences(bits, PROTEIN, SEQUENCES, RESIDUES)
        sides = (frames, proteins) if aligner.dna_side == "query" else (proteins, frames)
        windows = aligner.every_pair(*sides)
        shifted, plain = (
            float(each.best_scores(*sides, windows).mean())
            for each in (aligner, replace(aligner, cost=HIGHEST_COST))
        )
        if shifted > (1 + MOST_RISE) * plain:
            raise OptionError(
                f"frameshift is {aligner.scoring.unscaled(aligner.cost):g}, which is too cheap for "
                f"{aligner.scoring.name}: random sequences align so far that scores have no E-value"
            )
        columns = max(constants.alpha * plain + constants.beta, 1)
        return cls(constants, round(constants.lambda_ * (shifted - plain) / columns, 6))

    def log_factors(self, scores: ArrayLike) -> Floats:
        """The logarithm of what multiplies the E-value of each score; never negative."""
        columns = self.constants.alpha * np.asarray(scores, float) + self.constants.beta
        factors: Floats = self.nats * np.maximum(columns, 0)
        return factors
