"""The recurrence with frameshifts, cell by cell, and broken genes to try it on."""

import re

from Bio.Align import substitution_matrices
from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import translate

BLOSUM62 = substitution_matrices.load("BLOSUM62")
SCORES = {(a, b): int(BLOSUM62[a][b]) for a in BLOSUM62.alphabet for b in BLOSUM62.alphabet}
RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
CODONS = {
    residue: sorted(c for c, r in standard_dna_table.forward_table.items() if r == residue)
    for residue in RESIDUES
}


def best_score(dna, protein, shift, gap_open=11, gap_extend=1, forbidden=()):
    """`forbidden` has pairs of a residue's place and that of a codon's first base."""
    letters = [translate(dna[i : i + 3]) for i in range(len(dna) - 2)]
    above, down, best = [0] * (len(letters) + 4), [0] * (len(letters) + 4), 0
    for j, residue in enumerate(protein):
        row, across = [0] * len(above), [0] * len(above)
        for i, letter in enumerate(letters, 4):
            down[i] = max(down[i], above[i] - gap_open) - gap_extend
            across[i] = max(across[i - 3], row[i - 3] - gap_open) - gap_extend
            row[i] = max(0, down[i], across[i])
            if (j, i - 4) not in forbidden:
                before = max(above[i - 3], above[i - 2] - shift, above[i - 4] - shift)
                row[i] = max(row[i], before + SCORES[letter, residue])
        above, best = row, max(best, *row)
    return best


def walk(alignment, dna, protein, dna_side, shift, gap_open=11, gap_extend=1):
    """The score that an alignment's CIGAR earns, and its pairs. Checks where it ends."""
    protein_side, codon_alone = ("target", "I") if dna_side == "query" else ("query", "D")
    i, j = (getattr(alignment, f"{side}_start") for side in (dna_side, protein_side))
    score, pairs = 0, []
    for digits, operation in re.findall(r"(\d+)(\D)", alignment.cigar):
        count = int(digits)
        if operation == "M":
            for _ in range(count):
                score += SCORES[translate(dna[i : i + 3]), protein[j]]
                pairs.append((j, i))
                i, j = i + 3, j + 1
        elif operation in "ID":
            score -= gap_open + count * gap_extend
            i, j = (i + 3 * count, j) if operation == codon_alone else (i, j + count)
        else:
            score -= count * shift
            i += count if operation == "\\" else -count
    assert [i, j] == [getattr(alignment, f"{side}_end") for side in (dna_side, protein_side)]
    return score, pairs


def random_dna(rng, length):
    return "".join(rng.choices("ACGT", k=length))


def random_protein(rng, length):
    return "".join(rng.choices(RESIDUES, k=length))


def gene_of(rng, protein):
    return "".join(rng.choice(CODONS[residue]) for residue in protein)


def damaged(rng, dna, rate, longest=1):
    """With errors at this rate, of which two in three are gaps of up to `longest` bases."""
    pieces, at = [], 0
    while at < len(dna):
        error = rng.choice("SID") if rng.random() < rate else None
        length = rng.randint(1, longest) if error in ("I", "D") else 1
        pieces.append({None: dna[at], "D": ""}.get(error, random_dna(rng, length)))
        at += length * (error != "I")
    return "".join(pieces)
