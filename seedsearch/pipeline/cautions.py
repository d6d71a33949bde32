"""The remarks that follow from a query alone, whatever the targets."""

import numpy as np
from numpy.typing import NDArray

from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.remarks import Remark
from seedsearch.pipeline.words import Words
from seedsearch.sequences.collection import SPACER
from seedsearch.statistics.short_queries import USUAL_EVALUE
from seedsearch.statistics.whole_copies import MOST_CHANCE_HITS, NO_COPY


def remarks_of(plan: Plan, batch: Batch, words: Words | None) -> NDArray[np.uint16]:
    """For each record, these remarks and those that the stages have made."""
    if words is not None and words.hidden.any():
        # A masked stretch matters if it could pass as a hit by itself, or is most of the frame.
        share = _longest_masked(words, len(batch.frames)) / np.maximum(batch.frames.lengths, 1)
        could_hit = share * batch.significance.copies.exact >= batch.cutoffs
        matters = (share > 0.5) | (could_hit & (not plan.filters.need_alignments))
        batch.remark(Remark.MASKED, matters & batch.seeded)
    short, best = batch.significance.short, best_frames(plan, batch)
    evalues, allowed = batch.evalues[best], short.allowed.reshape(len(best), -1).max(axis=1)
    too_short = (short.exact[best] > evalues) & (allowed == NO_COPY)
    batch.remark(Remark.TOO_SHORT, best[too_short])
    if plan.stranded or plan.evalue is not None:
        loses_some = short.one_substitution[best] > np.maximum(evalues, USUAL_EVALUE)
        batch.remark(Remark.SHORT, best[loses_some & ~too_short])
    if plan.evalue is None:
        batch.remark(Remark.SHORT_TARGETS, best[_outgrow_short_targets(plan, batch, best)])
    by_record = batch.remarks.reshape(len(batch.records), len(plan.query_frame_spec))
    return np.asarray(np.bitwise_or.reduce(by_record, axis=1))


def best_frames(plan: Plan, batch: Batch) -> NDArray[np.intp]:
    """For each record, the frame whose copies have the lowest E-value."""
    frames = len(plan.query_frame_spec)
    best = batch.significance.short.one_substitution.reshape(-1, frames).argmin(axis=1)
    return np.asarray(best + frames * np.arange(len(best)))


def _outgrow_short_targets(plan: Plan, batch: Batch, frames: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Whether each frame is so long that chance would fill it with copies of the mean target."""
    length, lengths = plan.significance.mean_target_length, batch.frames.lengths[frames]
    chance = batch.significance.copy_rule.chance_copies_of_target(lengths, length)
    return (chance > MOST_CHANCE_HITS) & (lengths > length)


def _longest_masked(words: Words, frames: int) -> NDArray[np.int64]:
    """Each frame's longest masked stretch. A gap too short for a word does not end one."""
    starts, ends = np.flatnonzero(words.hidden[1:] != words.hidden[:-1]).reshape(-1, 2).T
    apart = starts[1:] - ends[:-1] >= min(len(words.seeding.seed.pattern), SPACER)
    starts, ends = starts[np.append(True, apart)], ends[np.append(apart, True)]
    longest = np.zeros(frames, np.int64)
    np.maximum.at(longest, words.owners_of(ends), ends - starts)
    return longest
