"""Random sequences and their mutated copies. Each function draws from a `random.Random`."""

from Bio.Data.CodonTable import standard_dna_table

from seedsearch.sequences.collection import Sequences

BASES = "ACGT"
RESIDUES = "ARNDCQEGHILKMFPSTWYV"
_PERCENT = (8, 5, 4, 5, 2, 4, 6, 7, 2, 6, 10, 6, 2, 4, 5, 7, 6, 1, 3, 7)


def draw(rng, letters, length):
    """Residues come about as often as in real proteins."""
    return "".join(rng.choices(letters, _PERCENT if letters == RESIDUES else None, k=length))


def mutate(rng, letters, sequence, substitutions, gaps=0.0):
    """A copy with these shares of letters changed, and of places where a short gap opens."""
    copy, at = [], 0
    while at < len(sequence):
        chance = rng.random()
        if chance < gaps / 2:
            at += rng.randint(1, 4)
        elif chance < gaps:
            copy.append(draw(rng, letters, rng.randint(1, 4)))
        else:
            changed = chance < gaps + substitutions
            copy.append(rng.choice(letters.replace(sequence[at], "")) if changed else sequence[at])
            at += 1
    return "".join(copy) or sequence


def mutate_inside(rng, letters, sequence, substitutions, gaps=0.0, kept=15):
    """The same with both ends intact, so that a local alignment reaches them."""
    middle = mutate(rng, letters, sequence[kept:-kept], substitutions, gaps)
    return sequence[:kept] + middle + sequence[-kept:]


def embed(rng, letters, sequence, most):
    """With up to `most` random letters on each side."""
    before, after = (draw(rng, letters, rng.randint(0, most)) for _ in range(2))
    return before + sequence + after


def back_translate(rng, protein):
    table = standard_dna_table.forward_table
    return "".join(rng.choice([c for c in table if table[c] == residue]) for residue in protein)


def collection(alphabet, sequences):
    return Sequences.join(alphabet, [alphabet.encode(s) for s in sequences], [""] * len(sequences))
