"""Chance hits between random sequences, for tests/statistics and benchmarks/evalues.py."""

import numpy as np

import seedsearch
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.statistics.ungapped import background

EVALUES = (0.1, 1, 10)

# The queries' and the targets' alphabets, their pairs of frames or strands, and the options.
KINDS = {
    "protein": (PROTEIN, PROTEIN, 1, {}),
    "protein, unadjusted": (PROTEIN, PROTEIN, 1, {"composition": False}),
    "protein, BLOSUM62 14 3": (PROTEIN, PROTEIN, 1, {"gap_open": 14, "gap_extend": 3}),
    "DNA": (DNA, DNA, 2, {}),
    "DNA, +3/-5 7 3": (DNA, DNA, 2, {"match": 3, "mismatch": -5, "gap_open": 7, "gap_extend": 3}),
    "DNA against protein": (DNA, PROTEIN, 6, {}),
    "protein against DNA": (PROTEIN, DNA, 6, {}),
    "DNA against DNA, translated": (DNA, DNA, 36, {"translate": True}),
}


def random_fasta(rng, alphabet, count, residues):
    length = residues * (3 if alphabet == DNA else 1)
    codes = rng.choice(alphabet.core, (count, length), p=background(alphabet)).astype(np.uint8)
    return "".join(f">s{number}\n{alphabet.decode(row)}\n" for number, row in enumerate(codes))


def hits_over_promised(kind, trials, targets, residues):
    """At the greatest reported E-value under each of EVALUES: the hits that reach it, over it."""
    query_alphabet, target_alphabet, frames, options = KINDS[kind]
    rng = np.random.default_rng(0)
    queries = -(-trials // frames)
    search = seedsearch.search(
        random_fasta(rng, query_alphabet, queries, residues),
        random_fasta(rng, target_alphabet, targets, residues),
        preset="exact",
        evalue=max(EVALUES),
        max_hits=0,
        **options,
    )
    evalues = np.exp(np.concatenate([table.rows["log_evalue"] for table in search._tables()]))
    reached = [evalues[evalues <= most] for most in EVALUES]
    return [len(hits) / (queries * frames) / hits.max() for hits in reached]
