"""An Aligner's work on pairs of a protein and DNA, as strings."""

from collections.abc import Sequence

import numpy as np

from seedsearch.alignment.batch import PATH, AlignmentBatch
from seedsearch.alignment.frameshifts import ShiftAligner
from seedsearch.alignment.letters import ScoringOptions, encode_translated
from seedsearch.alignment.result import Alignment
from seedsearch.alignment.shifts import in_one_frame, net_shifts
from seedsearch.alignment.windows import warn_of_more
from seedsearch.frozen import frozen
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.frames import FrameSpec, read_in_frame

_SIDES = ("query", "target")


class TranslatedAlignment(Alignment):
    """An alignment of a protein with the plus strand of DNA, whose coordinates count bases."""

    __slots__ = ("_dna_side",)

    def __init__(self, pair: "_Pair", paths: AlignmentBatch, index: int) -> None:
        row, side = paths.rows[index], pair.aligner.dna_side
        runs = paths.runs[row["first_run"] : row["first_run"] + row["run_count"]]
        stretches = {
            name: records[0][row[f"{name}_start"] : row[f"{name}_end"]]
            for name, records in pair.records.items()
        }
        codons = in_one_frame(stretches[side], runs, side)
        stretches[side] = read_in_frame(codons, 1, pair.genetic_code)
        super().__init__(row, runs, stretches["query"], stretches["target"], pair.aligner.scoring)
        self._dna_side = side

    def _strides(self) -> tuple[int, int]:
        return (3, 1) if self._dna_side == "query" else (1, 3)


@frozen
class _Pair:
    aligner: ShiftAligner
    records: dict[str, Sequences]
    genetic_code: int

    @property
    def as_compared(self) -> tuple[Sequences, Sequences]:
        frames = FrameSpec((1, 2, 3), self.genetic_code)
        query, target = (
            frames.apply(records) if records.alphabet == DNA else records
            for records in self.records.values()
        )
        return query, target


@frozen
class Translating:
    """The options for aligning proteins with DNA. Which side is which, the letters tell."""

    options: ScoringOptions
    frameshift: int
    genetic_code: int

    def score(self, texts: Sequence[str]) -> float:
        pair = self._pair(texts)
        sides = pair.as_compared
        (score,) = pair.aligner.best_scores(*sides, pair.aligner.every_pair(*sides))
        return pair.aligner.scoring.unscaled(int(score))

    def align(self, texts: Sequence[str]) -> Alignment:
        if found := self.k_best(texts, 1):
            return found[0]
        nothing = AlignmentBatch(np.zeros(1, PATH), np.empty(0, np.uint32))
        return TranslatedAlignment(self._pair(texts), nothing, 0)

    def k_best(self, texts: Sequence[str], k: int) -> list[Alignment]:
        pair = self._pair(texts)
        sides, side = pair.as_compared, pair.aligner.dna_side
        paths, _, given_up = pair.aligner.k_best(*sides, pair.aligner.every_pair(*sides), k)
        if len(given_up):
            warn_of_more(k)
        rows = paths.rows
        rows[f"{side}_start"] = 3 * rows[f"{side}_start"] + rows[side]
        rows[f"{side}_end"] = (
            3 * rows[f"{side}_end"] + rows[side] + net_shifts(rows, paths.runs, side)
        )
        return [TranslatedAlignment(pair, paths, index) for index in range(len(paths))]

    def _pair(self, texts: Sequence[str]) -> _Pair:
        query, target = encode_translated(texts)
        scoring = self.options.scoring(PROTEIN)
        aligner = ShiftAligner.of(scoring, self.frameshift, query.alphabet, target.alphabet)
        return _Pair(aligner, dict(zip(_SIDES, (query, target), strict=True)), self.genetic_code)
