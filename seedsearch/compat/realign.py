"""The step from the search's alignments to those that BLAST or DIAMOND has for the same pairs.

Both score proteins by their composition, BLAST aligns a masked letter as an unknown one, and
blastn reports only what holds one of its words.
"""

import math
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from seedsearch import kernels
from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.compat.stretches import Integers, Stretches, frame_lengths, in_groups, with_borders
from seedsearch.compat.sums import with_sums
from seedsearch.errors import OptionError
from seedsearch.kernels.records import Records
from seedsearch.pipeline.masking import between_stops, low_complexity
from seedsearch.results import HitTable, SearchInfo
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.collection import MARGIN
from seedsearch.statistics.constants import Constants
from seedsearch.statistics.formulas import ProteinFormula
from seedsearch.statistics.published import published_constants
from seedsearch.statistics.simulation import simulated_constants
from seedsearch.statistics.ungapped import Floats, core_scores, ungapped_lambda
from seedsearch.threads import Threads

_LEAST_PIECE_BITS = 22
"""From which BLAST extends a stretch with gaps."""
_COPY_BITS_A_COLUMN = 1.74
"""From which BLAST asks if a target is too like its query to be masked."""
_TARGET_SEG = (10, 1.8, 2.1)
"""By which BLAST masks a target before it adjusts the matrix, and DIAMOND if asked to."""
_LEAST_OPEN_FRAME = {30: 20, 100: 40}
"""The codons between stops that DIAMOND leaves unmasked, in frames from these lengths on."""
_WIDEST_DROP_BITS = 500
"""In place of none, so that two long proteins do not fill a whole matrix."""


@dataclass(frozen=True)
class Realignment:
    """The rules of that step. A field is a key of the stand-ins' tables, and drops are in bits.

    `adjustment` is BLAST's -comp_based_stats, and `has_offsets` DIAMOND's. `seg` and `dust` have
    the three numbers of their flags, and `tantan` the chance of a repeat from which DIAMOND masks
    both sequences. `exact_word` is 0 where any alignment may be reported.
    """

    adjustment: int = 0
    has_offsets: bool = False
    seg: tuple[int, float, float] | None = None
    dust: tuple[int, int, int] | None = None
    tantan: float = 0
    segs_targets: bool = False
    is_diamond: bool = False
    frameshift: int = 0
    mask_lowercase: bool = False
    soft_masking: bool = False
    first_x_drop: float = 0
    x_drop: float = 0
    exact_word: int = 0
    is_greedy: bool = False
    has_sums: bool = False
    db_size: int = 0

    def _changes_residues(self, info: SearchInfo) -> bool:
        masks_hard = (self.seg or self.tantan or self.mask_lowercase) and not self.soft_masking
        diamonds = (
            self.has_offsets or self.segs_targets or (self.is_diamond and info.translates_query)
        )
        return bool(self.adjustment or masks_hard or diamonds)

    def apply(self, table: HitTable, threads: Threads) -> HitTable:
        """The rows come in no order."""
        if not len(table.rows):
            return table
        scoring = table.info.scoring
        constants = published_constants(scoring) or simulated_constants(scoring)
        letters = self.db_size or table.info.size.letter_count
        if self.frameshift:  # DIAMOND then corrects nothing, not even for what shifts add to chance
            rows = table.rows.copy()
            rows["log_evalue"] = ProteinFormula(constants, letters).log_evalues(
                rows["score"].astype(float), *frame_lengths(table, rows)
            )
            return replace(table, rows=rows)
        if scoring.alphabet == DNA or self._changes_residues(table.info):
            table = table if scoring.alphabet == DNA else with_borders(table)
            parts = threads.map(partial(self._realign, table, constants), in_groups(table))
            hits = AlignmentBatch.concatenate(list(parts))
            table = replace(table, rows=hits.rows, runs=hits.runs)
        return with_sums(table, constants, letters) if self.has_sums else table

    def _realign(
        self, table: HitTable, constants: Constants, part: tuple[Records, Integers]
    ) -> AlignmentBatch:
        is_dna = table.info.scoring.alphabet == DNA
        hides = self.mask_lowercase and (is_dna or not self.soft_masking)
        stretches = Stretches(table, *part, hides_lowercase=hides)
        paths = (self._of_bases if is_dna else self._of_residues)(stretches, table.info)
        rows, olds = stretches.as_hits(paths.rows)
        scores = rows["score"] / (1 if is_dna else kernels.vector.ADJUSTED_SCALE)
        if is_dna:
            gains = scores // constants.step - olds["score"] // constants.step
            rows["log_evalue"] -= constants.lambda_ * constants.step * gains
        else:
            query, frame = frame_lengths(table, rows)
            # BLAST takes each of a target's frames to be as long as the first.
            step = 3 if table.info.translates_targets else 1
            first = rows["target_length"].astype(np.int64) // step
            formula = ProteinFormula(constants, 1)
            rows["log_evalue"] += formula.log_evalues(scores, query, first)
            rows["log_evalue"] -= formula.log_evalues(olds["score"].astype(float), query, frame)
        rows["score"] = np.floor(scores + 0.5)
        rows["bitscore"] += (rows["score"] - olds["score"]) * constants.lambda_ / math.log(2)
        return AlignmentBatch(rows, paths.runs)

    def _of_residues(self, stretches: Stretches, info: SearchInfo) -> AlignmentBatch:
        scoring, per_bit = info.scoring, math.log(2) / info.lambda_
        last_drop = min(self.x_drop or math.inf, _WIDEST_DROP_BITS)
        usual = joint_frequencies()["BLOSUM62"].sum(axis=0)
        means = core_scores(scoring) @ usual if self.has_offsets else np.empty(0)
        self._mask_as_diamond(stretches, info)
        paths = kernels.vector.realign_proteins(
            *_for_kernel(stretches, scoring),
            self.adjustment,
            joint_frequencies()[scoring.name] if self.adjustment else np.empty((0, 0)),
            ungapped_lambda(scoring),
            None if self.soft_masking else self.seg,
            _TARGET_SEG,
            (info.translates_query, info.translates_targets),
            (
                math.ceil(min(self.first_x_drop or math.inf, last_drop) * per_bit),
                round(last_drop * per_bit),
            ),
            int((_LEAST_PIECE_BITS + math.log2(info.kappa)) * per_bit),
            _COPY_BITS_A_COLUMN * per_bit,
            means.round(6),  # the last digits vary with the processor
        )
        return AlignmentBatch.from_kernel(paths)

    def _mask_as_diamond(self, stretches: Stretches, info: SearchInfo) -> None:
        """The letters are copies. DIAMOND counts identities in them too."""
        queries, targets = stretches.queries, stretches.targets
        if self.is_diamond and info.translates_query:
            lengths = np.repeat(queries.lengths, np.diff(queries.starts))
            letters = queries.letters[MARGIN:-MARGIN]
            for shortest, least in _LEAST_OPEN_FRAME.items():
                closed = between_stops(queries, least)[MARGIN:-MARGIN] & (lengths >= shortest)
                letters[closed & (letters < PROTEIN.letters.index("*"))] = PROTEIN.unknown
        for side in (queries, targets) if self.tantan else ():
            side.letters[low_complexity(side, certainty=self.tantan)] = PROTEIN.unknown
        for record in range(len(targets) * self.segs_targets):
            targets[record][:] = kernels.vector.seg(targets[record], _TARGET_SEG)

    def _of_bases(self, stretches: Stretches, info: SearchInfo) -> AlignmentBatch:
        extending = scoring = info.scoring
        if self.is_greedy:
            matrix = np.full_like(scoring.matrix, scoring.matrix[0, 1])
            matrix[: DNA.core, : DNA.core] = core_scores(scoring)
            extending = replace(scoring, matrix=matrix)
        paths = kernels.vector.realign_bases(
            *_for_kernel(stretches, scoring),
            extending.for_kernel,
            self.dust,
            not self.soft_masking,
            self.is_greedy,
            math.ceil(min((self.x_drop or math.inf) * math.log(2) / info.lambda_, 1 << 30)),
            self.exact_word,
        )
        return AlignmentBatch.from_kernel(paths)


def _for_kernel(stretches: Stretches, scoring: Scoring) -> tuple[Any, Any, Any, Any, Any]:
    return (
        stretches.queries.for_kernel,
        stretches.hidden.for_kernel,
        stretches.targets.for_kernel,
        stretches.paths.for_kernel,
        scoring.for_kernel,
    )


def check_adjustable(matrix: str) -> None:
    if matrix.upper() not in joint_frequencies():
        known = ", ".join(joint_frequencies())
        raise OptionError(f"-matrix {matrix} needs -comp_based_stats 0, unlike {known}")


@cache
def joint_frequencies() -> dict[str, Floats]:
    """By the name of each of BLAST's matrices."""
    tables = {}
    for block in Path(__file__).with_name("joint_frequencies.txt").read_text().split("\n>")[1:]:
        name, *numbers = block.split()
        lower = np.zeros((PROTEIN.core, PROTEIN.core))
        lower[np.tril_indices(PROTEIN.core)] = numbers
        joint = np.maximum(lower, lower.T)
        tables[name] = joint / math.fsum(joint.flat)
    return tables
