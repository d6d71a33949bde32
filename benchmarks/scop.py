"""How well E-values rank remote homologs, and whether they mean what they say, on SCOP domains.

    python benchmarks/scop.py scop40.fa                  exact, default and, if installed, blastp
    python benchmarks/scop.py scop40.fa --iterations 3   default, psiblast and jackhmmer
    python benchmarks/scop.py scop40.fa HITS...          scores 12-column tables made by any program

Ids end in /class.fold.superfamily.family, as in github.com/rcedgar/scop40c. Every fifth domain is a
query; the methods were chosen on the first fifth, and --fifth takes another. Two domains are
homologs within a superfamily and unrelated across folds; other pairs do not count. Sensitivity is
the mean share of a query's homologs that rank, among all queries' hits, above the point of one
false hit in ten queries.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from Bio import SeqIO

EVERY = 5
FALSE_HITS_A_QUERY = 0.1
EVALUES = (0.01, 0.1, 1)

Evalues = dict[tuple[str, str], float]


def superfamily(domain: str) -> str:
    return domain.rpartition("/")[2].rpartition(".")[0]


def fold(domain: str) -> str:
    return superfamily(domain).rpartition(".")[0]


def read_table(table: Path) -> Evalues:
    """Of psiblast's rounds, which its comments divide, each query's last."""
    by_query: dict[str, dict[str, float]] = {}
    for line in table.read_text().splitlines():
        if line.startswith("# Query:"):
            by_query[line.split()[2]] = {}
        elif "\t" in line:
            query, target, *_, evalue, _ = line.split("\t")
            found = by_query.setdefault(query, {})
            found[target] = min(float(evalue), found.get(target, float("inf")))
    return {(q, t): evalue for q, found in by_query.items() for t, evalue in found.items()}


def read_hmmer_table(table: Path) -> Evalues:
    rows = (line.split() for line in table.read_text().splitlines() if not line.startswith("#"))
    return {(row[2], row[0]): float(row[4]) for row in rows}


def judge(evalues: Evalues, queries: list[str], domains: list[str]) -> list[float]:
    """The sensitivity, then the false hits a query at each of EVALUES."""
    false = sorted(e for (query, target), e in evalues.items() if fold(query) != fold(target))
    allowed = int(FALSE_HITS_A_QUERY * len(queries))
    limit = false[allowed] if allowed < len(false) else float("inf")
    found = Counter(
        query
        for (query, target), evalue in evalues.items()
        if evalue < limit and query != target and superfamily(query) == superfamily(target)
    )
    sizes = Counter(map(superfamily, domains))
    shares = [found[q] / (size - 1) for q in queries if (size := sizes[superfamily(q)]) > 1]
    rates = [sum(evalue <= most for evalue in false) / len(queries) for most in EVALUES]
    return [sum(shares) / len(shares), *rates]


def run_searches(
    queries: Path, database: Path, iterations: int, folder: Path
) -> Iterator[tuple[str, Evalues]]:
    def run(*command: object) -> Path:
        subprocess.run([*map(str, command), table := folder / "hits.tsv"], check=True)
        return table

    ours = [sys.executable, "-m", "seedsearch", "search", queries, database, "--evalue", 10]
    ours += ["--max-hits", 0, "--iterations", iterations, "--preset"]
    for name in ("default",) if iterations > 1 else ("exact", "default", "exact --no-composition"):
        yield name, read_table(run(*ours, *name.split(), "-o"))
    blast = ["psiblast", "-num_iterations", str(iterations)]
    if iterations == 1:
        blast = ["blastp", "-max_target_seqs", "100000"]
    if shutil.which(blast[0]):
        make = ["makeblastdb", "-dbtype", "prot", "-in", database, "-out", folder / "scop"]
        subprocess.run(list(map(str, make)), check=True, capture_output=True)
        files = ["-query", queries, "-db", folder / "scop", "-evalue", 10, "-outfmt", 7, "-out"]
        yield blast[0], read_table(run(*blast, *files))
    if iterations > 1 and shutil.which("jackhmmer"):
        options = ["-N", iterations, "-o", os.devnull, "--tblout", table := folder / "hmmer.txt"]
        subprocess.run(list(map(str, ["jackhmmer", *options, queries, database])), check=True)
        yield "jackhmmer", read_hmmer_table(table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("database", type=Path)
    parser.add_argument("tables", type=Path, nargs="*")
    parser.add_argument("--iterations", type=int, default=1)
    parser.add_argument("--fifth", type=int, default=1, choices=range(1, EVERY + 1))
    arguments = parser.parse_intermixed_args()
    records = list(SeqIO.parse(arguments.database, "fasta"))
    domains, chosen = [record.id for record in records], slice(arguments.fifth - 1, None, EVERY)
    print("search", "sensitivity", *(f"false at E <= {most}" for most in EVALUES), sep="\t")
    with tempfile.TemporaryDirectory() as folder:
        SeqIO.write(records[chosen], queries := Path(folder, "queries.fa"), "fasta")
        given = [(table.stem, read_table(table)) for table in arguments.tables]
        searches = run_searches(queries, arguments.database, arguments.iterations, Path(folder))
        for name, evalues in given or searches:
            figures = (f"{figure:.4f}" for figure in judge(evalues, domains[chosen], domains))
            print(name, *figures, sep="\t", flush=True)


if __name__ == "__main__":
    main()
