"""The words of a batch that are looked up in the targets."""

from dataclasses import field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.frozen import frozen
from seedsearch.kernels.records import Records, from_kernel
from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.masking import SPARED_LETTERS, between_stops, mask_of, spare_seeds
from seedsearch.pipeline.plan import Plan, Seeding
from seedsearch.pipeline.records import LOOKUP
from seedsearch.pipeline.thresholds import HIGHEST_BAND_SCORE, Scores, Thresholds
from seedsearch.sequences.alphabet import DNA
from seedsearch.sequences.collection import MARGIN, SPACER, Sequences

_SHARE_OF_A_COPY = 0.8
MOST_COPIES = 32  # of a repeat in both query and target, past which not all pairs are seeded


@frozen
class Words:
    """What a batch looks up, and the scores its finds must reach. It serves every shard.

    `hidden` tells which of the joined letters are masked.
    """

    queries: Sequences
    seeding: Seeding
    thresholds: Thresholds
    hidden: NDArray[np.bool_]
    lookups: Records
    _by_position: dict[str, Scores] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, plan: Plan, batch: Batch, thresholds: Thresholds, most_lookups: int) -> Self:
        """Stops listing lookups once there are over `most_lookups`."""
        seeding, queries = plan.seeding, batch.frames
        assert seeding
        hidden, skipped = mask_of(queries, plan.masking)
        spared = spare_seeds(queries, hidden, plan.masking, seeding)
        if plan.stranded and spared.any():
            thresholds = thresholds | {"band": _for_copies(batch, spared, thresholds["band"])}
        unused = hidden | _spread(queries, ~(batch.seeded & batch.searched))
        if plan.query_frame_spec.step > 1 and seeding.heuristics.open_frame:
            unused |= between_stops(queries, seeding.heuristics.open_frame)
        lookups = kernels.portable.list_words(
            batch.scores.divided(seeding.shrink).for_kernel,
            unused,
            seeding.seed.word_offsets,
            seeding.seed.alphabet.core,
            seeding.heuristics.query_stride,
            thresholds["word"],
            by_bucket=seeding.heuristics.rule == "single",  # so that each bucket is read once
            most=most_lookups,
            every_copy=_bounds_late_copies(seeding),
            skipped=skipped,
            wanted=seeding.seed.rarest_words(seeding.heuristics.word_share),
        )
        return cls(queries, seeding, thresholds, hidden, from_kernel(lookups, LOOKUP))

    @cached_property
    def owners(self) -> NDArray[np.int32]:
        """The query for every SPACER of the joined letters, among which no two have a letter."""
        return _spread(self.queries, np.arange(len(self.queries), dtype=np.int32), SPACER)

    def owners_of(self, positions: NDArray[np.integer]) -> NDArray[np.int32]:
        return self.owners[positions // SPACER]

    @cached_property
    def ordinary_and_late(self) -> tuple[Records, Records]:
        """The lookups, with those from the late copies of a much repeated stretch of DNA apart."""
        if _bounds_late_copies(self.seeding):
            marks = kernels.portable.find_late_copies(self.queries.for_kernel, MOST_COPIES)
            if len(marks):
                late = marks.view(np.bool_)[self.lookups["query_position"]]
                return self.lookups.compress(~late), self.lookups.compress(late)
        return self.lookups, self.lookups[:0]

    def by_position(self, threshold: str) -> Scores:
        """As `owners`, with each query's threshold."""
        if threshold not in self._by_position:
            self._by_position[threshold] = _spread(self.queries, self.thresholds[threshold], SPACER)
        return self._by_position[threshold]


def _bounds_late_copies(seeding: Seeding) -> bool:
    return seeding.seed.alphabet == DNA and seeding.heuristics.rule == "single"


def _spread(queries: Sequences, values: NDArray[Any], step: int = 1) -> NDArray[Any]:
    """Each query's value for every `step` of its letters. The margins have the first query's."""
    counts = np.diff(
        queries.starts // step, prepend=0, append=(queries.starts[-1] + MARGIN) // step
    )
    return np.repeat(np.concatenate([values[:1], values, values[:1]]), counts)


def _for_copies(batch: Batch, spared: NDArray[np.bool_], band: Scores) -> Scores:
    """A DNA repeat is seeded only to find its copies, and not each of a genome's shorter runs."""
    share = _SHARE_OF_A_COPY * SPARED_LETTERS / np.maximum(batch.frames.lengths, SPARED_LETTERS)
    least = np.minimum(share * batch.significance.copies.exact, HIGHEST_BAND_SCORE)
    return np.maximum(band, (least * spared).astype(np.int32))
