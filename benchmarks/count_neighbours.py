"""Counts which residues lie near each other in real proteins, for the composition adjustment.

python benchmarks/count_neighbours.py swissprot.fa > seedsearch/statistics/neighbours.txt
"""

import sys

import numpy as np

from seedsearch.pipeline.masking import low_complexity
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.sequences.reader import read_sequences
from seedsearch.statistics.composition import MAX_LAG

FARTHEST = 64
EVERY = 5
CORE = PROTEIN.core


def main(path: str) -> None:
    proteins = read_sequences(path, PROTEIN, type_option="the database's type")
    codes = np.where(low_complexity(proteins), CORE, np.minimum(proteins.letters, CORE))
    pieces = []
    for record in range(0, len(proteins), EVERY):
        start = proteins.starts[record]
        pieces += [codes[start : start + proteins.lengths[record]], np.full(FARTHEST, CORE)]
    sample = np.concatenate(pieces).astype(np.int16)

    def pairs(distance: int) -> np.ndarray:
        keys = sample[:-distance] * (CORE + 1) + sample[distance:]
        return np.bincount(keys).reshape(CORE + 1, CORE + 1)[:CORE, :CORE]

    counts = np.bincount(sample)[:CORE]
    print("# Counted in UniProtKB/Swiss-Prot (The UniProt Consortium, CC BY 4.0), low complexity")
    print("# masked, by benchmarks/count_neighbours.py. Letters are in the order")
    print(f"# {PROTEIN.letters[:CORE]}. First, residues in 100,000.")
    print(*np.rint(1e5 * counts / counts.sum()).astype(int))
    print("# Then how many thousandths more often than by chance the column follows the row.")
    tables = {str(distance): pairs(distance) for distance in range(1, MAX_LAG + 1)}
    tables[f"{MAX_LAG + 1} to {FARTHEST}"] = sum(map(pairs, range(MAX_LAG + 1, FARTHEST + 1)))
    for distance, table in tables.items():
        print(f"# At distance {distance}")
        by_chance = np.outer(table.sum(axis=1) / table.sum(), table.sum(axis=0))
        for row in np.rint(1000 * (table / by_chance - 1)).astype(int):
            print(*row)


if __name__ == "__main__":
    main(*sys.argv[1:])
