"""The band stage, where an alignment may change frame."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import WINDOW
from seedsearch.kernels.records import Records, join_records
from seedsearch.pipeline.band import band
from seedsearch.pipeline.frameshifts.chains import aligner_of, link, of_strands
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.records import pair_keys
from seedsearch.pipeline.thresholds import score_of_a_bit
from seedsearch.pipeline.windows import SIDES, cells
from seedsearch.pipeline.words import Words

_NEAR_MISS_BITS = 7
_REACH = 64  # letters on either side of an anchor


def band_in_any_frame(job: Job, words: Words, anchors: Records) -> Records:
    """With frameshifts, an anchor also passes by its chain across the frames.

    And if its band falls a little short, it gets a second try in which the frame may change.
    """
    if not job.plan.shifts:
        return band(job, words, anchors)
    least = words.thresholds["band"]
    chains, scores = link(job, anchors)
    strong = scores[chains] >= least[anchors["query"]]
    eased = least - round(_NEAR_MISS_BITS * score_of_a_bit(job.plan.significance))
    lenient = replace(words, thresholds=words.thresholds | {"band": eased})
    weak = band(job, lenient, anchors.compress(~strong))
    short = weak["score"] < least[weak["query"]]
    weak["score"][short] = _scores_around(job, weak.compress(short))
    weak = weak.compress(weak["score"] >= least[weak["query"]])
    passed = join_records([anchors.compress(strong), weak])
    return passed.take(np.argsort(pair_keys(passed), kind="stable"))


def _scores_around(job: Job, anchors: Records) -> NDArray[np.int32]:
    anchors, windows = of_strands(job, anchors), np.zeros(len(anchors), WINDOW)
    for side, sequences in zip(SIDES, (job.queries, job.targets), strict=True):
        windows[side], middles = anchors[side], anchors[f"{side}_position"]
        windows[f"{side}_start"] = np.maximum(middles - _REACH, 0)
        windows[f"{side}_end"] = np.minimum(middles + _REACH, sequences.lengths[anchors[side]])
    job.stats["band"].cells += 3 * int(cells(windows).sum())
    return aligner_of(job).best_scores(job.queries, job.targets, windows)
