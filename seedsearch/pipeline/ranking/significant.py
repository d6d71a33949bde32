"""Which alignments are significant enough to be reported."""

import numpy as np
from numpy.typing import NDArray

from seedsearch import kernels
from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.shifts import count_shifts
from seedsearch.pipeline.batch import LONGEST_PRIMER
from seedsearch.pipeline.frameshifts.evalues import as_read
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.k_best import Found
from seedsearch.pipeline.masking import mere_bias
from seedsearch.pipeline.ranking.candidates import record_pairs
from seedsearch.pipeline.remarks import Remark
from seedsearch.pipeline.thresholds import score_of_a_bit
from seedsearch.pipeline.windows import size
from seedsearch.sequences.alphabet import DNA
from seedsearch.statistics.significance import AsRead

_UNMASKED_BITS = 30  # chance seldom adds this much beside any of a database's tracts
_SHORTEST_READ = 25
_LONGEST_TRACT = 500  # a longer repeat is a satellite, which does tell one genome from another
_NEARLY_WHOLE = 0.9
_FAR_NATS = 14  # a million times the E-value


def within_cutoff(job: Job, found: Found, log_evalues: NDArray[np.float64]) -> NDArray[np.bool_]:
    plan, paths = job.plan, found.alignments
    passed = job.batch.significance.reported(paths.rows, log_evalues, job.targets)
    is_dna = job.batch.records.alphabet == DNA
    if is_dna and plan.seeding and plan.masking.low_complexity and passed.any():
        # Masking only chooses pairs, so one that has any other alignment keeps them all.
        pairs, is_long = record_pairs(plan, paths.rows), paths.rows["length"] > _LONGEST_TRACT
        if plan.limits.by_region:  # whose windows are each aligned by themselves
            pairs = np.asarray(found.windows)
        tracts = np.flatnonzero(passed & ~np.isin(pairs, pairs[passed & is_long]))
        if len(tracts):
            is_tract = _are_tracts(job, paths[tracts])
            tracts, others = tracts[is_tract], tracts[~is_tract]
            if len(tracts):
                tracts = tracts[~np.isin(pairs[tracts], pairs[others])]
        passed[tracts] = False
        job.batch.remark(Remark.MASKED, paths.rows["query"][tracts])
    return passed


def without_mere_bias(job: Job, bands: AlignmentBatch) -> AlignmentBatch:
    """Drops the bands that owe half their score to a shared bias, and are far from the cut-off.

    Their windows would be full of such alignments. A homolog beside one has a band of its own.
    """
    significance, rows = job.batch.significance, bands.rows
    if not (len(bands) and job.plan.significance.shared_bias):
        return bands
    log_evalues = significance.log_evalues(bands, job.targets)
    lengths = job.targets.lengths[rows["target"]]
    hopeless = log_evalues > significance.plain_log_evalues(
        rows["query"], rows["score"] / 2, lengths
    )
    hopeless &= log_evalues > significance.cutoffs.log_evalues[rows["query"]] + _FAR_NATS
    lost = rows[hopeless]
    job.batch.remark(Remark.BIASED, lost["query"][significance.pass_unadjusted(lost, job.targets)])
    return bands[~hopeless]


def _are_tracts(job: Job, paths: AlignmentBatch) -> NDArray[np.bool_]:
    """Whether each alignment owes its score to low complexity, and is no sequence with itself.

    A read's tail of A matches every such tract, and its E-value does not know of that.
    """
    rows, plan = paths.rows, job.plan
    frames, places = np.unique(rows["query"], return_inverse=True)
    queries = job.queries.take(frames)
    biased = mere_bias(queries)
    counts = queries.count(biased)
    bases = job.batch.records.lengths[frames // len(plan.query_frame_spec)]
    # A primer binds whatever it is made of, but a short read may be nothing but a tail.
    is_primer = (bases < _SHORTEST_READ) | (bases <= LONGEST_PRIMER) & (
        2 * counts <= queries.lengths
    )
    tracts: NDArray[np.bool_] = ((counts > 0) & ~(is_primer & plan.stranded))[places]
    shifted = count_shifts(rows, paths.runs) > 0
    tracts |= shifted  # these read other frames too
    tracts &= (size(rows, "query") < _NEARLY_WHOLE * job.queries.lengths[rows["query"]]) | (
        size(rows, "target") < _NEARLY_WHOLE * job.targets.lengths[rows["target"]]
    )
    some = np.flatnonzero(tracts & ~shifted)
    read = AsRead(job.batch.scores, job.targets, paths[some])
    tracts[some] = _owe_to_bias(job, read, biased, queries.starts[places[some]])
    for some, _, read in as_read(job, paths, tracts & shifted):
        codons = read.queries.sequences
        tracts[some] = _owe_to_bias(job, read, mere_bias(codons), codons.starts[:-1])
    return tracts


def _owe_to_bias(
    job: Job, read: AsRead, biased: NDArray[np.bool_], starts: NDArray[np.int64]
) -> NDArray[np.bool_]:
    """`starts` has where each alignment's query begins in `biased`."""
    least = np.minimum(
        round(_UNMASKED_BITS * score_of_a_bit(job.plan.significance)), read.paths.rows["score"] // 2
    )
    sides = read.queries.for_kernel, read.targets.for_kernel
    reach = kernels.portable.reach_unmasked(*sides, read.paths.for_kernel, biased, starts, least)
    return ~reach.view(np.bool_)
