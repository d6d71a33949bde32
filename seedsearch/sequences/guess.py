"""Telling DNA from protein by the letters. Counts are of the codes of the protein alphabet."""

import math
import sys
from collections.abc import Generator, Sequence
from contextlib import closing

import numpy as np

from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.sequences.alphabet import CODES, DNA, PROTEIN, Alphabet
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.sources import Block

_BASES = "ACGTUN"
_AMBIGUITY_CODES = "RYSWKMBDHV"
_SHORTEST_SURE_DNA = 30
_SHORTEST_PRIMER, _USUAL_PRIMER = 12, 18
_IN_DNA = np.bincount(PROTEIN.encode(_BASES + _AMBIGUITY_CODES), minlength=CODES) > 0


class LetterCounts:
    """The counts of some sequences' letters, and the alphabet that they point to."""

    def __init__(self, counts: Sequence[int]) -> None:
        count = dict(zip(PROTEIN.letters, counts, strict=False))
        self._total = total = sum(count.values()) - count["X"]  # X masks either kind
        bases = sum(count[letter] for letter in _BASES)
        # I is isoleucine far more often than inosine, and a few letters cannot show that it is not.
        self._inosines = count["I"] if total >= max(_SHORTEST_PRIMER, 3 * count["I"]) else 0
        codes = sum(count[letter] for letter in _AMBIGUITY_CODES)
        each_base = count["A"], count["C"], count["G"], count["T"] + count["U"]
        self._base_share = (bases + self._inosines) / total if total else 0.0
        self._common_bases = sum(base > 0.02 * sum(each_base) for base in each_base)
        self._could_be_dna = bases + self._inosines + codes == total
        self.empty = not any(count.values())
        # Proteins rich in A, G, T or N, such as silks and mucins, lack one of the four bases.
        self.is_surely_dna = bases >= 0.9 * total and self._common_bases == 4

    @property
    def alphabet(self) -> Alphabet:
        """DNA with a few foreign letters is DNA: they are then refused, not read as residues."""
        # Few peptides go on for long without a letter that only proteins have.
        is_long = self._total >= _USUAL_PRIMER
        if self._common_bases == 4:
            least_share = 0.45 if is_long else 0.6
        elif self._common_bases == 3:
            least_share = 0.6 if is_long or not self._inosines else 0.9
        else:
            least_share = math.inf if self._inosines else 0.95
        degenerate = self._could_be_dna and self._base_share >= least_share
        return DNA if self.is_surely_dna or degenerate else PROTEIN

    @property
    def is_doubtful(self) -> bool:
        """Either a very degenerate or simple primer, or a peptide."""
        clearly_dna = self.alphabet is DNA and self._base_share >= 0.75
        like_dna = self._base_share >= 0.4 or (
            self._total >= _SHORTEST_SURE_DNA and self._common_bases >= 3
        )
        return self._could_be_dna and like_dna and not clearly_dna

    @property
    def is_certain(self) -> bool:
        """Whether other files' letters could not change the verdict."""
        if self.alphabet is DNA:
            return self.is_surely_dna and self._total >= _USUAL_PRIMER
        return not self._could_be_dna and self._base_share < 0.75


def of_one_kind(blocks: Generator[Block], type_option: str) -> Generator[Block]:
    """The blocks of several files. One of proteins beside one of DNA is refused by name."""
    examples, starts_file = dict[Alphabet, str](), True
    with closing(blocks):
        for block in blocks:
            if starts_file:
                parser = portable.Parser(PROTEIN.code_table(), sys.maxsize, sys.maxsize)
                parser.begin_file(block.origin.fastq, 1)
                parser.feed(block.text, 0, True, sys.maxsize)  # the reader reports any fault
                if (counts := LetterCounts(parser.count_codes())).is_certain:
                    examples.setdefault(counts.alphabet, block.origin.name)
                if len(examples) > 1:
                    raise InputError(
                        f"{examples[PROTEIN]} holds proteins and {examples[DNA]} holds DNA, so "
                        f"they cannot be read as one; give them in separate runs, or if both hold "
                        f"proteins, use {type_option} protein"
                    )
            starts_file = block.last
            yield block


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
