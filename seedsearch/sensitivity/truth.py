"""What exact search found, and which of it another search found too."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.lanes import best_scores
from seedsearch.database.spans import cut
from seedsearch.kernels.records import Records
from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.masking import hidden_letters
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.records import pair_keys
from seedsearch.pipeline.windows import SIDES, size
from seedsearch.results import HitTable
from seedsearch.scoring.scheme import QueryScores
from seedsearch.sensitivity.sites import frame_lengths, in_frames, target_pieces
from seedsearch.sensitivity.stretches import in_single_frames
from seedsearch.sequences.collection import Sequences

Flags = NDArray[np.bool_]

_QUERY_LETTERS_AT_ONCE = 1 << 15


@dataclass(frozen=True, eq=False)
class Truth:
    """The pairs that exact search found.

    `pairs` has the best row of each, and `pair_of` the pair of each row of `table`. A pair is
    `masked_only` if none of its alignments would be significant with the masked letters as X or N.
    """

    table: HitTable
    pairs: Records
    pair_of: NDArray[np.intp]
    masked_only: Flags

    @classmethod
    def of(cls, plan: Plan, table: HitTable) -> Self:
        bounds = table.hit_bounds
        pair_of = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
        spans = cut(table.queries, _QUERY_LETTERS_AT_ONCE)
        stands = np.concatenate([_stands_masked(plan, table.part(*span)) for span in spans])
        masked_only = np.bincount(pair_of, stands) == 0
        return cls(table, table.rows[bounds[:-1]], pair_of, masked_only)

    @cached_property
    def is_best(self) -> Flags:
        """Which pairs are their query's best hit, or tie with it."""
        queries, log_evalues = self.pairs["query"], self.pairs["log_evalue"]
        best: Flags = log_evalues == log_evalues[np.searchsorted(queries, queries)]
        return best

    def renumbered(self, rows: Records, field: str = "number") -> Records:
        """A copy of rows whose `field` numbers the database, with `target` as in the truth's table.

        A target that is not there gets a higher one.
        """
        known, rows = np.unique(self.pairs["number"]), rows.copy()
        numbers, which = np.unique(rows[field], return_inverse=True)
        others = len(known) + np.arange(len(numbers))
        rows["target"] = np.where(np.isin(numbers, known), known.searchsorted(numbers), others)[
            which
        ]
        return rows

    def pairs_among(self, rows: Records) -> Flags:
        return np.isin(pair_keys(self.pairs), pair_keys(rows))

    def alignments_among(self, rows: Records, *, by_frame: bool) -> Flags:
        """Which true alignments a row covers at least half of, on both sequences and one strand.

        Other tools' ends differ from the exact ones, and their tables do not tell the frames.
        """
        rows = rows[np.argsort(pair_keys(rows))]
        true = self.table.rows
        firsts, ends = (
            np.searchsorted(pair_keys(rows), pair_keys(true), side) for side in ("left", "right")
        )
        found = np.zeros(len(true), np.bool_)
        waiting = np.flatnonzero(firsts < ends)
        while len(waiting):  # each tries the next row of its pair
            found[waiting] = _covers(rows[firsts[waiting]], true[waiting], by_frame)
            firsts[waiting] += 1
            waiting = waiting[~found[waiting] & (firsts[waiting] < ends[waiting])]
        return found


def _covers(rows: Records, true: Records, by_frame: bool) -> Flags:
    def opposed(some: Records) -> Flags:
        flags: Flags = (some["query_frame"] < 0) != (some["target_frame"] < 0)
        return flags

    covers: Flags = opposed(rows) == opposed(true)
    for side in SIDES:
        start, end, frame = f"{side}_start", f"{side}_end", f"{side}_frame"
        shared = np.minimum(rows[end], true[end]) - np.maximum(rows[start], true[start])
        covers &= shared >= size(true, side) / 2
        if by_frame:
            covers &= rows[frame] == true[frame]
    return covers


def _stands_masked(plan: Plan, table: HitTable) -> Flags:
    """Whether each alignment's stretches, masked and aligned anew, still reach the cut-off."""
    count = len(table.rows)
    table, wholes = in_single_frames(plan, table)
    masking, targets = plan.masking, table.targets
    batch = Batch.of(plan, table.queries)
    queries = batch.frames
    hidden = hidden_letters(queries, masking)
    windows = in_frames(plan, table.queries, targets, table.rows)
    if masking.lowercase:
        touched = np.ones(len(windows), np.bool_)
    else:
        before, origins = np.cumsum(np.append(0, hidden)), queries.starts[windows["query"]]
        touched = before[origins + windows["query_end"]] > before[origins + windows["query_start"]]

    stands: Flags = np.bincount(wholes, touched, count) == 0
    touched = ~stands[wholes]
    order = np.flatnonzero(touched)[np.argsort(windows["query"][touched], kind="stable")]
    windows = windows[order]
    lengths = frame_lengths(plan.target_frame_spec, targets, windows["target"])
    least = batch.significance.least_scores(windows["query"], lengths)
    pieces = target_pieces(plan, targets, windows)
    if masking.lowercase:
        pieces = _blanked(pieces, pieces.is_lowercase())
    windows["target"], windows["target_start"] = np.arange(len(pieces)), 0
    windows["target_end"] = pieces.lengths
    blanked = QueryScores.of(_blanked(queries, hidden), plan.scoring)
    if blanked.profile is not None:
        blanked.profile[hidden] = plan.scoring.matrix[queries.alphabet.unknown]
    cost = plan.shifts.cost if plan.shifts else 0
    gains = np.maximum(best_scores(blanked, pieces, windows) - cost, 0)
    scores = np.bincount(wholes[order], gains, count) + cost
    stands[wholes[order]] = scores[wholes[order]] >= least
    return stands


def _blanked(sequences: Sequences, hidden: Flags) -> Sequences:
    unknown = sequences.alphabet.encode("X")
    return replace(sequences, letters=np.where(hidden, unknown, sequences.letters))
