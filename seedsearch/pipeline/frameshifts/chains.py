"""The anchors of one strand's three frames, chained across frameshifts."""

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import WINDOW
from seedsearch.alignment.frameshifts import ShiftAligner
from seedsearch.kernels.records import Records
from seedsearch.pipeline.chain import gains_of
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.records import pair_keys, run_starts
from seedsearch.pipeline.windows import SIDES

_MOST_DRIFT = 48  # bases between the diagonals of neighbouring anchors
_BITS_A_LETTER = 2.0  # in a perfect match
_LONGEST_SEGMENT = 64


def aligner_of(job: Job) -> ShiftAligner:
    assert job.plan.shifts
    return job.plan.shifts


def of_strands(job: Job, rows: Records) -> Records:
    """A copy in which each frame of the DNA gives way to the first of its strand."""
    side, rows = aligner_of(job).dna_side, rows.copy()
    rows[side] -= rows[side] % 3
    return rows


def link(job: Job, anchors: Records) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    """The number of each anchor's chain, and each chain's score.

    The anchors are in order of query and target. Those of a chain lie on near diagonals.
    """
    aligner = aligner_of(job)
    dna, protein = aligner.dna_side, aligner.protein_side
    codons = anchors[f"{dna}_position"].astype(np.int64) - anchors[f"{protein}_position"]
    diagonals, pairs = 3 * codons + anchors[dna] % 3, pair_keys(of_strands(job, anchors))
    order = np.argsort(pairs, kind="stable")
    numbers = np.cumsum(np.diff(pairs[order], prepend=-1) > 0)
    keys = (numbers << 34) + diagonals[order]
    by_diagonal = np.argsort(keys, kind="stable")
    order, steps = order[by_diagonal], np.diff(keys[by_diagonal], prepend=-(1 << 34))
    opens = steps > _MOST_DRIFT
    chains = np.empty(len(anchors), np.intp)
    chains[order] = np.cumsum(opens) - 1
    gains = np.maximum(gains_of(anchors)[order] - aligner.cost * (~opens & (steps > 0)), 0)
    scores = np.add.reduceat(gains, np.flatnonzero(opens))
    np.maximum.at(scores, chains, anchors["score"].astype(np.int64))
    return chains, scores


def extents_of_chains(job: Job, anchors: Records) -> tuple[Records, NDArray[np.int64]]:
    """The stretches that each chain is sure to cover, as a window of its strand, and its score."""
    chains, scores = link(job, anchors)
    order = np.argsort(chains, kind="stable")
    firsts = run_starts(chains[order])
    bits = job.plan.significance.lambda_ / np.log(2) * gains_of(anchors)[order]
    halves = (np.minimum(bits / _BITS_A_LETTER, _LONGEST_SEGMENT) // 2).astype(np.int32)
    anchors = of_strands(job, anchors.take(order))
    extents = np.zeros(len(firsts), WINDOW)
    for side, sequences in zip(SIDES, (job.queries, job.targets), strict=True):
        positions, extents[side] = anchors[f"{side}_position"], anchors[side][firsts]
        extents[f"{side}_start"] = np.maximum(np.minimum.reduceat(positions - halves, firsts), 0)
        ends = np.maximum.reduceat(positions + halves + 1, firsts)
        extents[f"{side}_end"] = np.minimum(ends, sequences.lengths[extents[side]])
    return extents, scores
