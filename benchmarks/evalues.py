"""The figures of docs/statistics.md, but for those of scop.py. Run from the checkout's root.

python -m benchmarks.evalues constants             estimates against the published constants
python -m benchmarks.evalues random                chance hits between random sequences
python -m benchmarks.evalues reversed QUERIES DB   chance hits of real queries read backwards
python -m benchmarks.evalues profiles QUERIES DB   chance hits of profiles in the shuffled DB
python -m benchmarks.evalues recall QUERIES DB     default against exact, by scoring
python -m benchmarks.evalues cost QUERIES DB       processor time with and without adjustment
"""

import sys
import time
from io import StringIO
from typing import Any

import numpy as np
from Bio import SeqIO

import seedsearch
from seedsearch.scoring.choose import make_scoring
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.reader import read_sequences
from seedsearch.statistics.published import published_constants, published_table
from seedsearch.statistics.simulation import simulated_constants
from tests.chance import EVALUES, KINDS, hits_over_promised

MATRICES = [{"matrix": name} for name in published_table() if name[0] != "+"]
MATCHES = [
    {"match": match, "mismatch": mismatch, "gap_open": gap_open, "gap_extend": gap_extend}
    for match, mismatch, gap_open, gap_extend in ((2, -3, 5, 2), (1, -2, 2, 2), (5, -4, 10, 6))
]


def rows(*sources: Any, **options: Any) -> np.ndarray:
    search = seedsearch.search(*sources, max_hits=0, **options)
    return np.concatenate([table.rows for table in search._tables()])


def pairs(*sources: str, **options: Any) -> set[tuple[str, int]]:
    search = seedsearch.search(*sources, max_hits=0, **options)
    return {(result.query_id, hit.target_index) for result in search for hit in result.hits}


def constants() -> None:
    print("scoring\tlambda\tpublished\tK\tpublished\tseconds")
    for alphabet, choices in ((PROTEIN, MATRICES), (DNA, MATCHES)):
        for options in choices:
            scoring, began = make_scoring(alphabet, **options), time.process_time()
            ours, theirs = simulated_constants(scoring), published_constants(scoring)
            seconds = round(time.process_time() - began, 1)
            name = f"{scoring.name}, {scoring.gap_open}, {scoring.gap_extend}"
            print(name, ours.lambda_, theirs.lambda_, ours.kappa, theirs.kappa, seconds, sep="\t")


def random() -> None:
    print("search", *(f"hits over E near {evalue}" for evalue in EVALUES), sep="\t")
    for kind in KINDS:
        ratios = hits_over_promised(kind, trials=3000, targets=200, residues=300)
        print(kind, *(f"{ratio:.2f}" for ratio in ratios), sep="\t", flush=True)


def reversed_queries(queries: str, database: str) -> None:
    """Read backwards, a protein keeps its composition and rhythms, and loses its homologs."""
    backwards = [record[::-1] for record in SeqIO.parse(queries, "fasta")]
    print("adjusted\thits a query at E <= 0.001\tat 0.1\tat 1")
    for composition in (False, True):
        found = rows(backwards, database, preset="exact", evalue=1, composition=composition)
        counts = [(found["log_evalue"] <= np.log(most)).sum() for most in (0.001, 0.1, 1)]
        print(composition, *(f"{count / len(backwards):.3f}" for count in counts), sep="\t")


def profiles(queries: str, database: str) -> None:
    """Each query's alignment from the database searches a tenth of it, shuffled and reversed."""
    rng, real = np.random.default_rng(1), read_sequences(database, PROTEIN, type_option="")
    tenth = [real[k] for k in range(0, len(real), 10)]
    decoys = {
        name: seedsearch.Database.open([PROTEIN.decode(change(letters)) for letters in tenth])
        for name, change in (("shuffled", rng.permutation), ("reversed", np.flip))
    }
    found: dict[str, list[np.ndarray]] = {name: [] for name in decoys}
    targets = seedsearch.Database.open(database)
    for query in SeqIO.parse(queries, "fasta"):
        seedsearch.write(seedsearch.search(query, targets, iterations=2), a3m := StringIO(), "a3m")
        for name, decoy in decoys.items() if a3m.getvalue() else ():
            hits = rows(a3m.getvalue(), decoy, query_msa=True, preset="exact", evalue=10)
            found[name].append(hits["log_evalue"])
    cutoffs = (0.01, 0.1, 1, 10)
    print("database", "profiles", *(f"hits of each at E <= {most}" for most in cutoffs), sep="\t")
    for name, parts in found.items():
        counts = [(np.concatenate(parts) <= np.log(most)).sum() for most in cutoffs]
        print(name, len(parts), *(f"{count / len(parts):.3f}" for count in counts), sep="\t")


def recall(queries: str, database: str) -> None:
    is_dna = set(next(SeqIO.parse(queries, "fasta")).seq.upper()) <= set("ACGTN")
    matrices = [{"matrix": name} for name in ("BLOSUM62", "BLOSUM45", "PAM30")]
    print("scoring\tpairs that exact finds\trecall")
    for options in MATCHES if is_dna else matrices:
        exact, default = (
            pairs(queries, database, preset=preset, **options) for preset in ("exact", "default")
        )
        name = " ".join(map(str, options.values()))
        print(name, len(exact), f"{len(default & exact) / len(exact):.3f}", sep="\t", flush=True)


def cost(queries: str, database: str) -> None:
    seconds: dict[bool, list[float]] = {False: [], True: []}
    for composition in (False, True) * 3:
        began = time.process_time()
        rows(queries, database, evalue=0.01, composition=composition)
        seconds[composition].append(time.process_time() - began)
    plain, adjusted = (min(times) for times in seconds.values())
    print(f"unadjusted {plain:.2f} s, adjusted {adjusted:.2f} s, ratio {adjusted / plain:.3f}")


if __name__ == "__main__":
    parts = {"constants": constants, "random": random, "reversed": reversed_queries}
    parts |= {"profiles": profiles, "recall": recall, "cost": cost}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1]](*sys.argv[2:])
