"""Whole genes in long reads, against DIAMOND: python -m benchmarks.long_reads FOLDER [READS.fa ...]

FOLDER keeps the inputs and the databases, and may be that of search.py. Without files of reads, 200
and 2,000 reads of 8 kb are drawn from bacterial genomes, with 5% errors, most of them gaps. A
gene is whole if a row covers 80% of its Swiss-Prot protein at 50% identity or more.
"""

import argparse
import random
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from .harness.data import made, records, sequences
from .harness.truth import rows

READ_LENGTH = 8000
DELETIONS, INSERTIONS, SUBSTITUTIONS = 0.02, 0.01, 0.02
LEAST_COVER, LEAST_IDENTITY = 80, 50
COLUMNS = "qseqid sseqid pident scovhsp"


def simulated(folder: Path, count: int) -> Iterator[str]:
    uniform = random.Random(count).random
    parts = (records(sequences(folder, name)) for name in ("genomes", "ecoli-dh1"))
    genomes = "".join(bases.upper() for part in parts for _, bases in part)

    def sequenced(base: str) -> str:
        error, other = uniform(), "ACGT"[int(4 * uniform())]
        if error < DELETIONS + INSERTIONS:
            return "" if error < DELETIONS else base + other
        return other if error < DELETIONS + INSERTIONS + SUBSTITUTIONS else base

    for number in range(count):
        start = int(uniform() * (len(genomes) - READ_LENGTH))
        yield f">read{number}\n{''.join(map(sequenced, genomes[start : start + READ_LENGTH]))}\n"


def run(*words: object) -> float:
    began = time.perf_counter()
    subprocess.run([*map(str, words), "--quiet"], check=True)
    return time.perf_counter() - began


def whole_genes(hits: Path) -> int:
    return sum(float(r[2]) >= LEAST_IDENTITY and float(r[3]) >= LEAST_COVER for r in rows(hits))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition(":")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("reads", type=Path, nargs="*")
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()
    folder, threads = arguments.folder, ("--threads", arguments.threads)
    (home := folder / "long-reads").mkdir(parents=True, exist_ok=True)
    ours, theirs, hits = home / "swissprot.db", home / "swissprot.dmnd", home / "hits.tsv"
    if not ours.exists():
        run("seedsearch", "index", sequences(folder, "swissprot"), "-o", ours, *threads)
    if not theirs.exists():
        run("diamond", "makedb", "--in", sequences(folder, "swissprot"), "-d", theirs, *threads)

    print("reads\tprogram\tseconds\twhole genes")
    for reads in arguments.reads or [
        made(home / f"reads-{count}.fa", lambda count=count: simulated(folder, count))
        for count in (200, 2000)
    ]:
        for command in (
            [
                "seedsearch",
                "search",
                reads,
                ours,
                "--long-reads",
                "--per-region",
                1,
                "--columns",
                COLUMNS,
            ],
            [
                "diamond",
                "blastx",
                "-q",
                reads,
                "-d",
                theirs,
                *f"--range-culling -k 1 -F 15 -f 6 {COLUMNS}".split(),
            ],
        ):
            seconds = run(*command, "-o", hits, *threads)
            print(reads.name, command[0], f"{seconds:.1f}", whole_genes(hits), sep="\t", flush=True)


if __name__ == "__main__":
    main()
