"""The remarks that follow from a query alone, whatever the targets."""

import numpy as np
from numpy.typing import NDArray

from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.remarks import Remark
from seedsearch.pipeline.words import Words
from seedsearch.sequences.collection import SPACER
from seedsearch.statistics.formulas import DnaFormula
from seedsearch.statistics.short_queries import USUAL_EVALUE
from seedsearch.statistics.ungapped import core_scores


def remarks_of(plan: Plan, batch: Batch, words: Words | None) -> NDArray[np.uint16]:
    """For each record, these remarks and those that the stages have made."""
    if words is not None and words.hidden.any():
        # A masked stretch matters if it could be a hit by itself, or is most of the frame.
        share = _longest_masked(words, len(batch.frames)) / np.maximum(batch.frames.lengths, 1)
        matters = (share > 0.5) | (share * batch.significance.copies.exact >= batch.cutoffs)
        batch.remark(Remark.MASKED, matters & batch.seeded)
    eased, best = batch.significance.eased, best_frames(plan, batch)
    limit = USUAL_EVALUE if plan.evalue is None else plan.evalue
    too_common = eased.exact[best] > np.maximum(eased.evalues[best], limit)
    batch.remark(Remark.TOO_SHORT, best[too_common])
    short = eased.one_substitution[best] > max(USUAL_EVALUE, limit)
    batch.remark(Remark.SHORT, best[short & ~too_common])
    batch.remark(Remark.SHORT_TARGETS, best[np.flatnonzero(_outgrow_short_targets(plan, batch))])
    by_record = batch.remarks.reshape(len(batch.records), len(plan.query_frame_spec))
    return np.asarray(np.bitwise_or.reduce(by_record, axis=1))


def best_frames(plan: Plan, batch: Batch) -> NDArray[np.intp]:
    """For each record, the frame whose copies have the lowest E-value."""
    frames = len(plan.query_frame_spec)
    best = batch.significance.eased.one_substitution.reshape(-1, frames).argmin(axis=1)
    return np.asarray(best + frames * np.arange(len(best)))


def _outgrow_short_targets(plan: Plan, batch: Batch) -> NDArray[np.bool_]:
    """Whether each DNA query would lose a target of the mean length that has one substitution."""
    formula = plan.significance.formula
    if not isinstance(formula, DnaFormula):
        return np.zeros(0, np.bool_)
    length = formula.database_letters / max(formula.database_records, 1)
    scores = core_scores(plan.scoring)
    copy = float((length - 1) * scores.diagonal().mean() + scores.min())
    cutoffs = batch.cutoffs[:: len(plan.query_frame_spec)]
    return (copy < cutoffs) & (batch.records.lengths > 2 * length)


def _longest_masked(words: Words, frames: int) -> NDArray[np.int64]:
    """Each frame's longest masked stretch. A gap too short for a word does not end one."""
    starts, ends = np.flatnonzero(words.hidden[1:] != words.hidden[:-1]).reshape(-1, 2).T
    apart = starts[1:] - ends[:-1] >= min(len(words.seeding.seed.pattern), SPACER)
    starts, ends = starts[np.append(True, apart)], ends[np.append(apart, True)]
    longest = np.zeros(frames, np.int64)
    np.maximum.at(longest, words.owners[ends], ends - starts)
    return longest
