"""The E-values of alignments with frameshifts."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.shifts import codon_starts, count_shifts, net_shifts, without_shifts
from seedsearch.pipeline.frameshifts.chains import aligner_of
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.records import places
from seedsearch.pipeline.windows import size
from seedsearch.scoring.scheme import QueryScores
from seedsearch.sequences.alphabet import PAD
from seedsearch.sequences.collection import MARGIN, SPACER, Sequences
from seedsearch.statistics.composition import CONTEXT
from seedsearch.statistics.significance import AsRead

_LETTERS_AT_ONCE = 1 << 17


def log_evalues(job: Job, paths: AlignmentBatch) -> NDArray[np.float64]:
    """Composition is judged by the codons that each alignment reads."""
    significance, rows = job.batch.significance, paths.rows
    result = np.empty(len(rows))
    shifted = count_shifts(rows, paths.runs) > 0
    result[~shifted] = significance.log_evalues(paths[~shifted], job.targets)
    for some, part, read in as_read(job, paths, shifted):
        result[some] = significance.log_evalues(part, job.targets, read)
    return result


def as_read(
    job: Job, paths: AlignmentBatch, chosen: NDArray[np.bool_]
) -> Iterator[tuple[NDArray[np.intp], AlignmentBatch, AsRead]]:
    """The chosen alignments, some at a time, with their numbers and the codons that they read."""
    numbers, lengths = np.flatnonzero(chosen), paths.rows["length"][chosen] + 2 * CONTEXT
    parts = np.cumsum(lengths, dtype=np.int64) // _LETTERS_AT_ONCE
    for some in filter(len, np.split(numbers, np.flatnonzero(np.diff(parts)) + 1)):
        part = paths.with_rows(paths.rows.take(some))
        yield some, part, _as_read(job, part)


def _as_read(job: Job, paths: AlignmentBatch) -> AsRead:
    """Each alignment's codons become a record, between the ends of its first and last frames."""
    side, rows = aligner_of(job).dna_side, paths.rows
    frames = job.queries if side == "query" else job.targets
    strands, counts = rows[side] - rows[side] % 3, size(rows, side)
    firsts = 3 * rows[f"{side}_start"].astype(np.int64) + rows[side] % 3
    spans = 3 * counts + net_shifts(rows, paths.runs, side)
    ends = firsts + spans
    before = np.minimum(firsts // 3, CONTEXT)
    after = np.minimum(frames.lengths[strands + ends % 3] - ends // 3, CONTEXT)
    starts = np.cumsum(np.append(MARGIN, before + counts + after + SPACER))
    letters = np.full(starts[-1] + MARGIN, PAD, np.uint8)

    def put(at: NDArray[np.int64], lengths: NDArray[np.int64], bases: NDArray[np.int64]) -> None:
        codons, frame = np.divmod(bases, 3)
        sources = frames.starts[np.repeat(strands, lengths) + frame] + codons
        letters[np.repeat(at, lengths) + places(lengths)] = frames.letters[sources]

    inside = np.repeat(ends - np.cumsum(spans), counts) + codon_starts(paths.runs, side)
    put(starts[:-1], before, np.repeat(firsts - 3 * before, before) + 3 * places(before))
    put(starts[:-1] + before, counts, inside)
    put(starts[:-1] + before + counts, after, np.repeat(ends, after) + 3 * places(after))
    read = Sequences(frames.alphabet, letters, starts, letters[:0], np.zeros_like(starts))
    plain = without_shifts(paths)
    plain.rows[side] = np.arange(len(rows))
    plain.rows[f"{side}_start"], plain.rows[f"{side}_end"] = before, before + counts
    if side == "query":
        return AsRead(QueryScores(read, job.plan.scoring), job.targets, plain)
    return AsRead(job.batch.scores, read, plain)
