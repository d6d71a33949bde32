"""How well E-values rank remote homologs, and whether they mean what they say, on SCOP domains.

    python benchmarks/scop.py scop40.fa            runs exact, default and, if installed, blastp
    python benchmarks/scop.py scop40.fa HITS...    scores 12-column tables made by any program

Ids end in /class.fold.superfamily.family, as in github.com/rcedgar/scop40c. Every fifth domain is a
query. Two domains are homologs within a superfamily and unrelated across folds; other pairs do not
count. Sensitivity is the mean share of a query's homologs that rank, among all queries' hits, above
the point of one false hit in ten queries.
"""

import argparse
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


def superfamily(domain: str) -> str:
    return domain.rpartition("/")[2].rpartition(".")[0]


def fold(domain: str) -> str:
    return superfamily(domain).rpartition(".")[0]


def judge(table: Path, domains: list[str]) -> list[float]:
    """The sensitivity, then the false hits a query at each of EVALUES."""
    evalues: dict[tuple[str, str], float] = {}
    for line in table.read_text().splitlines():
        query, target, *_, evalue, _ = line.split("\t")
        evalues[query, target] = min(float(evalue), evalues.get((query, target), float("inf")))
    false = sorted(e for (query, target), e in evalues.items() if fold(query) != fold(target))
    queries = domains[::EVERY]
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


def run_searches(database: Path, folder: Path) -> Iterator[Path]:
    queries = folder / "queries.fa"
    SeqIO.write(list(SeqIO.parse(database, "fasta"))[::EVERY], queries, "fasta")
    ours = [sys.executable, "-m", "seedsearch", "search", queries, database, "--evalue", "10"]
    commands = {
        f"{preset}{option}": [*ours, "--max-hits", "0", "--preset", preset, *option.split(), "-o"]
        for preset, option in (("exact", ""), ("default", ""), ("exact", " --no-composition"))
    }
    if shutil.which("blastp"):
        make = ["makeblastdb", "-dbtype", "prot", "-in", database, "-out", folder / "scop"]
        subprocess.run(make, check=True, capture_output=True)
        commands["blastp"] = [
            *("blastp", "-query", queries, "-db", folder / "scop", "-evalue", "10"),
            *("-max_target_seqs", "100000", "-outfmt", "6", "-out"),
        ]
    for name, command in commands.items():
        table = folder / f"{name}.tsv"
        subprocess.run([*command, table], check=True)
        yield table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("database", type=Path)
    parser.add_argument("tables", type=Path, nargs="*")
    arguments = parser.parse_args()
    domains = [record.id for record in SeqIO.parse(arguments.database, "fasta")]
    print("search", "sensitivity", *(f"false at E <= {most}" for most in EVALUES), sep="\t")
    with tempfile.TemporaryDirectory() as folder:
        for table in arguments.tables or run_searches(arguments.database, Path(folder)):
            figures = (f"{figure:.4f}" for figure in judge(table, domains))
            print(table.stem, *figures, sep="\t", flush=True)


if __name__ == "__main__":
    main()
