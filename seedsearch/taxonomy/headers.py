"""The taxa that UniProt's headers name."""

from seedsearch.kernels import portable
from seedsearch.sequences.collection import Sequences, TaxidLists


def taxa_of(sequences: Sequences) -> TaxidLists:
    """Each record's own taxa, or else those in its header."""
    if sequences.taxa is not None and sequences.taxa.counts.all():
        return sequences.taxa
    pairs = portable.header_taxids(sequences.headers, sequences.header_starts).reshape(-1, 2)
    if not len(pairs):
        return sequences.taxa or sequences.no_taxa
    return TaxidLists.of_pairs(pairs[:, 0], pairs[:, 1], len(sequences)).overridden_by(
        sequences.taxa
    )
