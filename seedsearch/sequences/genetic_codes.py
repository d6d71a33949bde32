"""NCBI's genetic codes, as tables over the codes of three bases."""

from functools import cache
from itertools import product

import numpy as np

from seedsearch.errors import OptionError
from seedsearch.sequences.alphabet import DNA, PROTEIN, Codes

_BASE_CODES = 16
_STANDARD = "KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"
"""Code 1 from AAA to TTT, which spares the usual search the import of Biopython."""

COMPLEMENTS = np.zeros(256, np.uint8)
COMPLEMENTS[: len(DNA.letters)] = DNA.encode("TGCAYRSWMKVHDBN")


def residues_of(genetic_code: int) -> str:
    """The residue of each codon from AAA to TTT. A codon that may also end a gene is read on."""
    if genetic_code == 1:
        return _STANDARD
    from Bio.Data.CodonTable import unambiguous_dna_by_id as tables

    if genetic_code not in tables:
        raise OptionError(
            f"genetic_code is {genetic_code}, but NCBI's codes are "
            f"{', '.join(map(str, sorted(tables)))}"
        )
    residues = tables[genetic_code].forward_table
    return "".join(residues.get("".join(codon), "*") for codon in product("ACGT", repeat=3))


@cache
def codon_tables(genetic_code: int) -> tuple[Codes, Codes]:
    """The residue of each three base codes, and that of their reverse complement.

    As in BLAST, an ambiguous codon gives the residue that all its meanings share, or B, Z or J
    where they are that letter's two, and otherwise X.
    """
    means = np.zeros((_BASE_CODES, 4), np.int64)
    for code, bases in enumerate(map(DNA.meaning, DNA.letters)):
        means[code, DNA.encode(bases)] = 1
    # Each codon gets the set of its residues, a bit each; one position at a time turns ambiguous.
    sets = (1 << PROTEIN.encode(residues_of(genetic_code)).astype(np.int64)).reshape(4, 4, 4)
    for _ in range(3):
        sets = np.bitwise_or.reduce(sets[..., None] * means.T[:, None, None, :], axis=0)

    forward = np.full(sets.shape, PROTEIN.letters.index("X"), np.uint8)
    for code, letter in enumerate(PROTEIN.letters):
        residues = PROTEIN.meaning(letter) if letter in "BZJ" else letter
        members = sum(1 << PROTEIN.letters.index(each) for each in residues)
        forward[sets == members] = code
    complements = COMPLEMENTS[:_BASE_CODES]
    reverse = forward[np.ix_(complements, complements, complements)].T
    return forward, np.ascontiguousarray(reverse)
