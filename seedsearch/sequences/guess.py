"""Telling DNA from protein by the letters. Counts are of the codes of the protein alphabet."""

from collections.abc import Sequence

import numpy as np

from seedsearch.sequences.alphabet import CODES, DNA, PROTEIN, Alphabet
from seedsearch.sequences.collection import Sequences

_BASES = "ACGTUN"
_AMBIGUITY_CODES = "RYSWKMBDHV"
_SHORTEST_SURE_DNA = 30
_IN_DNA = np.bincount(PROTEIN.encode(_BASES + _AMBIGUITY_CODES), minlength=CODES) > 0


class LetterCounts:
    """The counts of some sequences' letters, and the alphabet that they point to."""

    def __init__(self, counts: Sequence[int]) -> None:
        count = dict(zip(PROTEIN.letters, counts, strict=False))
        total = sum(count.values()) - count["X"]  # X masks either kind
        bases = sum(count[letter] for letter in _BASES)
        each_base = count["A"], count["C"], count["G"], count["T"] + count["U"]
        self.base_share = bases / total if total else 0.0
        self.common_bases = sum(base > 0.02 * sum(each_base) for base in each_base)
        self.could_be_dna = bases + sum(count[letter] for letter in _AMBIGUITY_CODES) == total
        self.empty = not any(count.values())

    @property
    def is_surely_dna(self) -> bool:
        """Proteins rich in A, G, T or N, such as silks and mucins, lack one of the four bases."""
        return self.base_share >= 0.9 and self.common_bases == 4

    @property
    def alphabet(self) -> Alphabet:
        """DNA with a few foreign letters is DNA: they are then refused, not read as residues."""
        least_share = 0.6 if self.common_bases >= 3 else 0.95
        degenerate = self.could_be_dna and self.base_share >= least_share
        return DNA if self.is_surely_dna or degenerate else PROTEIN

    @property
    def is_doubtful(self) -> bool:
        """Either a very degenerate or simple primer, or a peptide."""
        clearly_dna = self.alphabet is DNA and self.base_share >= 0.75
        return self.could_be_dna and self.base_share >= 0.4 and not clearly_dna


def first_dna_record(proteins: Sequences) -> int | None:
    """The first record that no protein resembles: some length of all four bases and little else."""
    suspects = np.flatnonzero(proteins.lengths >= _SHORTEST_SURE_DNA)
    for offset in range(_SHORTEST_SURE_DNA):
        suspects = suspects[_IN_DNA[proteins.letters[proteins.starts[suspects] + offset]]]
        if not len(suspects):
            return None
    for record in suspects.tolist():
        counts = np.bincount(proteins[record][: 1 << 20], minlength=len(PROTEIN.letters))
        if LetterCounts(counts.tolist()).is_surely_dna:
            return int(record)
    return None
