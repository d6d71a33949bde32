"""A search's result as plain rows."""

from typing import NamedTuple

from Bio.Seq import reverse_complement, translate

import seedsearch
from seedsearch.settings import PRESETS

PROTEIN_PRESETS = [preset for preset in PRESETS if preset != "patternhunter"]


class Row(NamedTuple):
    query: str
    target: str
    score: int
    query_start: int
    query_end: int
    target_start: int
    target_end: int
    cigar: str
    query_frame: int
    target_frame: int
    log_evalue: float
    verified: bool

    @property
    def local(self):
        """As tests.twins.Local."""
        return self[2:8]

    @property
    def ranges(self):
        return self[3:7]


def as_fasta(records, prefix):
    """One sequence, a list of them (numbered after the prefix), or a dict by id."""
    if isinstance(records, str):
        records = [records]
    if isinstance(records, list):
        records = {f"{prefix}{number}": letters for number, letters in enumerate(records)}
    if not isinstance(records, dict):
        return records
    return "".join(f">{name}\n{letters}\n" for name, letters in records.items())


def search(queries, targets, **options):
    return [
        Row(result.query_id, hit.target_id, *(getattr(alignment, name) for name in Row._fields[2:]))
        for result in seedsearch.search(as_fasta(queries, "q"), as_fasta(targets, "t"), **options)
        for hit in result.hits
        for alignment in hit.alignments
    ]


def stretches(row, query, target, translated=False):
    """The letters that a row says it aligns, read by Biopython."""

    def read(letters, start, end, frame):
        stretch = reverse_complement(letters[start:end]) if frame < 0 else letters[start:end]
        if not (translated and frame):
            return stretch
        assert (start if frame > 0 else len(letters) - end) % 3 == abs(frame) - 1
        return translate(stretch)

    return (
        read(query, row.query_start, row.query_end, row.query_frame),
        read(target, row.target_start, row.target_end, row.target_frame),
    )
