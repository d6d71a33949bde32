"""The taxa that UniProt's headers name."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels import portable
from seedsearch.sequences.collection import Sequences, TaxidLists

_RECORDS_AT_ONCE = 1 << 14


def header_parts(
    sequences: Sequences,
) -> Iterator[tuple[int, NDArray[np.uint8], NDArray[np.int64]]]:
    """The first record's number, the headers and their starts, few at a time: they may be paged."""
    for first in range(0, len(sequences), _RECORDS_AT_ONCE):
        yield first, *sequences.headers_between(first, first + _RECORDS_AT_ONCE)


def taxa_of(sequences: Sequences) -> TaxidLists:
    """Each record's own taxa, or else those in its header."""
    if sequences.taxa is not None and sequences.taxa.counts.all():
        return sequences.taxa
    pairs = [np.empty((0, 2), np.uint32)]
    for first, headers, starts in header_parts(sequences):
        pairs.append(portable.header_taxids(headers, starts).reshape(-1, 2))
        pairs[-1][:, 0] += first
    records, taxids = np.concatenate(pairs).T
    if not len(records):
        return sequences.taxa or sequences.no_taxa
    return TaxidLists.of_pairs(records, taxids, len(sequences)).overridden_by(sequences.taxa)
