"""Whether every protein finds itself: python benchmarks/self_hits.py uniprot-20k.fa

Each protein with 20 or more known residues is searched against the whole file. Ranked by score, its
first hit must score as much as it does against itself, by Biopython. By default it must be among
its own hits. The proteins that fail are listed, and the exit status is then 1.
"""

import argparse
import sys
import warnings
from pathlib import Path

from Bio import SeqIO
from Bio.Align import PairwiseAligner, substitution_matrices

import seedsearch
from seedsearch.scoring.matrices import BLAST_MATRICES

LEAST_KNOWN = 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition(":")[0])
    parser.add_argument("database", type=Path)
    parser.add_argument("--threads", type=int)
    arguments = parser.parse_args()
    database, threads = arguments.database, arguments.threads
    warnings.simplefilter("ignore", seedsearch.SeedsearchWarning)
    records = SeqIO.parse(database, "fasta")
    queries = [record for record in records if len(record) - record.seq.count("X") >= LEAST_KNOWN]
    aligner = PairwiseAligner(mode="local", open_gap_score=-12, extend_gap_score=-1)
    aligner.substitution_matrix = substitution_matrices.read(BLAST_MATRICES / "BLOSUM62")

    total, not_first = len(queries), []
    results = seedsearch.search(queries, database, rank_by="score", max_hits=1, threads=threads)
    for query, result in zip(queries, results, strict=True):
        if not result.hits:
            not_first.append(query.id)
        elif result.hits[0].target_id != query.id:
            letters = str(query.seq).replace("U", "C").replace("O", "X")
            if result.hits[0].score < aligner.score(letters, letters):
                not_first.append(query.id)

    # The first hit is the start of the default 250, so most proteins need no longer list.
    for max_hits in (1, None):
        results = seedsearch.search(queries, database, max_hits=max_hits, threads=threads)
        absent = {r.query_id for r in results if all(h.target_id != r.query_id for h in r.hits)}
        queries = [query for query in queries if query.id in absent]

    print(f"{total} proteins")
    print(f"{len(not_first)} have no first hit that scores as much as they do", *not_first)
    print(f"{len(absent)} are not among their own hits", *sorted(absent))
    sys.exit(bool(not_first or absent))


if __name__ == "__main__":
    main()
