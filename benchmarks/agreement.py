#!/usr/bin/env python
"""How many of a real program's pairs have the same best alignment from its stand-in.

    ./run benchmarks/agreement.py FOLDER [NAME...]

A pair agrees if it has the same four ends, and a bit score within 1% or one bit. FOLDER is that of
search.py, and keeps the real programs' hits for the next run. Prints Markdown.
"""

import argparse
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from harness.data import made, records, sequences
from harness.truth import Row, rows

_BLAST = "-query {} -subject {} -evalue 1e-9 -outfmt 6"
SEARCHES = {
    "blastp": (f"blastp {_BLAST}", "uniprot-200", "uniprot-rest"),
    "blastx": (f"blastx {_BLAST}", "dna-100", "uniprot-rest"),
    "tblastn": (f"tblastn {_BLAST}", "uniprot-200", "ecoli-dh1"),
    "megablast": (f"blastn {_BLAST}", "ecoli-contigs", "ecoli-dh1"),
    "diamond": ("diamond blastp -q {} -d {} -p 1 -e 1e-9 --quiet", "uniprot-200", "uniprot-rest"),
}


def file_of(folder: Path, name: str) -> Path:
    if name != "uniprot-rest":
        return sequences(folder, name)
    queries = dict(records(sequences(folder, "uniprot-200")))
    whole = records(sequences(folder, "uniprot-20k"))
    rest = (f">{header}\n{letters}\n" for header, letters in whole if header not in queries)
    return made(folder / f"{name}.fa", lambda: rest)


def best_of_pairs(table: Iterable[Row]) -> dict[tuple[str, str], Row]:
    return {(row[0], row[1]): row for row in reversed(list(table))}


def agrees(theirs: Row, ours: Row) -> bool:
    bits = float(theirs[11])
    return ours[6:10] == theirs[6:10] and abs(float(ours[11]) - bits) <= max(1, bits / 100)


def compare(folder: Path, name: str) -> str:
    line, *inputs = SEARCHES[name]
    files = iter(file_of(folder, each) for each in inputs)
    command = [str(next(files)) if word == "{}" else word for word in line.split()]
    real = made(
        folder / f"agreement-{name}.tsv", lambda: [subprocess.check_output(command, text=True)]
    )
    own = subprocess.check_output(
        [sys.executable, "-m", "seedsearch", "compat", *command], text=True
    )
    theirs = best_of_pairs(rows(real))
    ours = best_of_pairs(each.split() for each in own.splitlines())
    both = theirs.keys() & ours.keys()
    counts = sum(agrees(theirs[pair], ours[pair]) for pair in both), len(theirs) - len(both)
    shares = (f"{count / len(theirs):.1%}" for count in (*counts, len(ours) - len(both)))
    return f"| {name} | {len(theirs):,} | {' | '.join(shares)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    arguments.folder.mkdir(exist_ok=True)
    print(
        "| program | its pairs | agree | missed | only ours |\n| --- | ---: | ---: | ---: | ---: |"
    )
    for name in arguments.names or SEARCHES:
        print(compare(arguments.folder, name), flush=True)


if __name__ == "__main__":
    main()
