"""A batch of queries, made ready for the stages."""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.frozen import frozen
from seedsearch.pipeline.masking import hidden_letters
from seedsearch.pipeline.plan import Plan, Seeding
from seedsearch.pipeline.remarks import Remark
from seedsearch.scoring.scheme import QueryScores
from seedsearch.sequences.alphabet import DNA, PAD
from seedsearch.sequences.collection import Sequences
from seedsearch.statistics.significance import QuerySignificance

LONGEST_PRIMER = 60
_COSTLY_UNSEEDED = 5000  # letters; a longer frame makes do with any word that it has


@frozen
class Batch:
    """Some queries: `records` as they were read, and `frames` as they are compared.

    For each frame, `evalues` has its cut-off and `seeded` tells whether the heuristics choose its
    targets; if not, it meets them all. A tier may leave some frames not `searched`.
    The stages set flags of Remark in its `remarks`.
    """

    records: Sequences
    frames: Sequences
    scores: QueryScores
    evalues: NDArray[np.float64]
    significance: QuerySignificance
    seeded: NDArray[np.bool_]
    searched: NDArray[np.bool_]
    remarks: NDArray[np.uint16]

    @classmethod
    def of(cls, plan: Plan, records: Sequences) -> Self:
        frames = plan.query_frame_spec.apply(records)
        frame_pairs = len(plan.query_frame_spec) * len(plan.target_frame_spec)
        significance = plan.significance.for_queries(
            frames, plan.evalue, frame_pairs, translated=plan.query_frame_spec.step > 1
        )
        seeded = np.zeros(len(frames), np.bool_)
        if plan.seeding:
            # Seeding is also the quick way to find nothing for a frame that is nearly all N or X.
            hopeless = 2 * significance.copies.exact < significance.typical_cutoffs
            seeds_well = _seeds_well(frames, plan.seeding, _least_words(plan.seeding, significance))
            seeded = seeds_well & _is_worth_seeding(frames, plan) | hopeless
        scores, evalues = significance.queries, significance.evalues
        return cls(
            records,
            frames,
            scores,
            evalues,
            significance,
            seeded,
            np.ones_like(seeded),
            np.zeros(len(frames), np.uint16),
        )

    def remark(self, remark: Remark, frames: NDArray[np.integer | np.bool_]) -> None:
        self.remarks[frames] |= np.uint16(remark)

    @cached_property
    def unusual(self) -> NDArray[np.int64]:
        """How many of each frame's letters are outside the core."""
        return self.frames.count(self.frames.letters >= self.frames.alphabet.core)

    @property
    def seeded_records(self) -> NDArray[np.bool_]:
        """Whether all of each record's frames are seeded."""
        return np.asarray(self.seeded.reshape(len(self.records), -1).all(axis=1))

    @property
    def cutoffs(self) -> NDArray[np.int32]:
        return self.significance.typical_cutoffs


def _is_worth_seeding(frames: Sequences, plan: Plan) -> NDArray[np.bool_]:
    """In a small database, listing a frame's words takes longer than aligning it with everything.

    Masking acts only through the seeds, so a frame that it touches is seeded all the same.
    """
    assert plan.seeding
    is_small = plan.seeding.target_letters < plan.seeding.heuristics.exact_below_database
    if not is_small or plan.masking.lowercase:
        return np.ones(len(frames), np.bool_)
    worth: NDArray[np.bool_] = frames.lengths > _COSTLY_UNSEEDED
    if plan.masking.low_complexity:
        worth |= np.logical_or.reduceat(hidden_letters(frames, plan.masking), frames.starts)[:-1]
    return worth


def _least_words(seeding: Seeding, significance: QuerySignificance) -> NDArray[np.int64]:
    """`bulk` makes do with one word where only the exact copies of a peptide would be reported."""
    short, is_protein = significance.short, seeding.seed.alphabet != DNA
    only_exact = (short.allowed == 0) & (short.one_substitution > significance.evalues)
    return np.where(
        only_exact & (is_protein and seeding.heuristics.estimates), 1, seeding.least_words
    )


def _seeds_well(
    frames: Sequences, seeding: Seeding, least_words: NDArray[np.int64]
) -> NDArray[np.bool_]:
    """Whether each frame has enough unambiguous words, and is no degenerate primer."""
    alphabet, letters = frames.alphabet, frames.letters
    enough: NDArray[np.bool_] = frames.lengths - len(seeding.seed.pattern) + 1 >= least_words
    ambiguous = (letters >= alphabet.core) & (letters < len(alphabet.letters.rstrip("*")))
    if not ambiguous.any():
        return enough
    codes, unknown = (frames.count(some) for some in (ambiguous, letters == alphabet.unknown))
    degenerate = codes > np.minimum(unknown, 1)  # many a read has one N, and seeds well with it
    words = seeding.seed.count_words(frames, ~ambiguous & (letters != PAD))
    poor = words < np.where(frames.lengths > _COSTLY_UNSEEDED, 1, least_words)
    if alphabet == DNA:
        poor |= frames.lengths <= LONGEST_PRIMER
    return enough & ~(degenerate & poor)
