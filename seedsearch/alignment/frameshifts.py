"""Local alignment of proteins with translated DNA whose frame may change."""

from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.batch import WINDOW, AlignmentBatch
from seedsearch.alignment.rules import Rules, check_count
from seedsearch.alignment.windows import MOST_ALIGNMENTS
from seedsearch.errors import OptionError
from seedsearch.frozen import frozen
from seedsearch.kernels.records import Records, to_kernel
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import DNA, PROTEIN, Alphabet
from seedsearch.sequences.collection import Sequences

HIGHEST_COST = 10_000
_MOST_CELLS = 1 << 35
"""Each of a window's alignments takes a pass over it, so "all" of them end here too."""


class Claim(IntEnum):
    """What an alignment leaves to no later one."""

    PAIRS = 0  # each of its residues with the bases of its codon, as Waterman and Eggert have it
    EXTENT = 1  # any of its residues with any of its bases, which spares the shifts of a repeat
    BASES = 2  # its bases altogether


class Shifted(NamedTuple):
    """Alignments, the number of each one's window, and the windows that may hold more."""

    alignments: AlignmentBatch
    origins: NDArray[np.int32]
    given_up: NDArray[np.int32]


@frozen
class ShiftAligner:
    """Aligns across frameshifts, each at a `cost` in the units of the scoring's matrix.

    The sequences of `dna_side`, "query" or "target", are translated frames, in which the three of a
    strand follow one another. A window names the first of them, and takes in all three. An
    alignment names the frame in which it starts, and ends as if it had stayed there.
    """

    scoring: Scoring
    cost: int
    dna_side: str

    @classmethod
    def of(cls, scoring: Scoring, cost: int, query: Alphabet, target: Alphabet) -> Self:
        if {query, target} != {DNA, PROTEIN}:
            kind = "DNA" if query == DNA else "proteins"
            raise OptionError(f"frameshift is for DNA against proteins, but both sides are {kind}")
        check_count("frameshift", cost, least=1)
        too_high = max(cost * scoring.scale, scoring.gap_open, 20 * scoring.gap_extend)
        if scoring.matrix.min() < -128 or scoring.matrix.max() > 127 or too_high > HIGHEST_COST:
            raise OptionError(
                "frameshift takes scores from -128 to 127, its own cost and gap_open up to "
                f"{HIGHEST_COST:,}, and gap_extend up to {HIGHEST_COST // 20}, in whole numbers"
            )
        return cls(scoring, int(cost) * scoring.scale, "query" if query == DNA else "target")

    @property
    def protein_side(self) -> str:
        return "target" if self.dna_side == "query" else "query"

    def every_pair(self, queries: Sequences, targets: Sequences) -> Records:
        """The whole matrix of each protein with each strand, in order of query and target."""
        steps = (3, 1) if self.dna_side == "query" else (1, 3)
        numbers = np.mgrid[: len(queries) : steps[0], : len(targets) : steps[1]].reshape(2, -1)
        windows = np.zeros(numbers.shape[1], WINDOW)
        windows["query"], windows["query_end"] = numbers[0], queries.lengths[numbers[0]]
        windows["target"], windows["target_end"] = numbers[1], targets.lengths[numbers[1]]
        return windows

    def best_scores(
        self, queries: Sequences, targets: Sequences, windows: Records
    ) -> NDArray[np.int32]:
        return kernels.vector.score_with_shifts(
            queries.for_kernel,
            targets.for_kernel,
            self.scoring.for_kernel,
            self.cost,
            self.dna_side == "query",
            to_kernel(windows),
        )

    def k_best(
        self,
        queries: Sequences,
        targets: Sequences,
        windows: Records,
        k: int,
        claim: Claim = Claim.PAIRS,
    ) -> Shifted:
        """Each window's k best alignments down to its least score, best first; 0 means all."""
        paths, origins, given_up = kernels.vector.align_with_shifts(
            queries.for_kernel,
            targets.for_kernel,
            self.scoring.for_kernel,
            self.cost,
            self.dna_side == "query",
            to_kernel(windows),
            claim,
            min(k, 2**31 - 1),
            MOST_ALIGNMENTS,
            _MOST_CELLS,
        )
        return Shifted(AlignmentBatch.from_kernel(paths), origins, given_up)


def check_rules(rules: Rules) -> None:
    if rules != Rules():
        raise OptionError("frameshift is for local alignments, without a band or a rule for ties")
