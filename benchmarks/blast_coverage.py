#!/usr/bin/env python
"""The share of BLAST's alignments that seedsearch reports too.

    ./run benchmarks/blast_coverage.py FOLDER

An alignment at E <= 1e-10 is covered if one of ours, in the same strands and frames, has half or
more of its range in both query and target. FOLDER is that of search.py. It keeps BLAST's hits for
the next run, and gets a list of those that are not covered.
"""

import argparse
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from harness.data import made, records, sequences
from harness.truth import Row, rows

COLUMNS = "qseqid sseqid qstart qend sstart send qframe sframe evalue pident score"
_AS_PROTEIN = "-max_target_seqs 100000 -comp_based_stats 0"


class Search(NamedTuple):
    queries: str
    database: str
    blast_options: str
    our_options: str


SEARCHES = {
    "blastn": Search("ecoli-contigs", "ecoli-dh1", "-task blastn", ""),
    "blastx": Search(
        "dna-100", "swissprot", f"{_AS_PROTEIN} -seg no", "--no-composition --no-mask"
    ),
    "tblastn": Search(
        "protein-100", "ecoli-dh1", f"{_AS_PROTEIN} -seg yes -soft_masking true", "--no-composition"
    ),
}


def uncovered(theirs: list[Row], ours: list[Row]) -> Iterator[Row]:
    """Both have the COLUMNS."""
    found = defaultdict(list)
    for row in ours:
        found[*row[:2], *row[6:8]].append(_ranges(row))
    for row in theirs:
        query, target = _ranges(row)
        beside = found[*row[:2], *row[6:8]]
        if not any(_has_half(a, query) and _has_half(b, target) for a, b in beside):
            yield row


def _ranges(row: Row) -> tuple[range, range]:
    query, target = sorted(map(int, row[2:4])), sorted(map(int, row[4:6]))
    return range(query[0], query[1] + 1), range(target[0], target[1] + 1)


def _has_half(ours: range, theirs: range) -> bool:
    return 2 * (min(ours.stop, theirs.stop) - max(ours.start, theirs.start)) >= len(theirs)


def _output(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def _blast(program: str, queries: Path, fasta: Path) -> str:
    with TemporaryDirectory(dir=fasta.parent) as scratch:
        database, kind = Path(scratch, "db"), "prot" if program == "blastx" else "nucl"
        _output("makeblastdb", "-in", fasta, "-dbtype", kind, "-out", database)
        options = [*SEARCHES[program].blast_options.split(), "-evalue", "1e-10"]
        files: list[str | Path] = ["-query", queries, "-db", database]
        return _output(program, *files, *options, "-outfmt", f"6 {COLUMNS}")


def measure(folder: Path, program: str, sample: slice, preset: str) -> str:
    search = SEARCHES[program]
    (home := folder / "coverage").mkdir(parents=True, exist_ok=True)
    chosen = list(records(sequences(folder, search.queries)))[sample]
    stem = f"{program}-{len(chosen)}-every-{sample.step}"
    queries = made(home / f"{stem}.fa", lambda: (f">{name}\n{text}\n" for name, text in chosen))
    database, ours = sequences(folder, search.database), home / f"{stem}.{preset}.tsv"
    theirs = list(rows(made(home / f"{stem}.tsv", lambda: [_blast(program, queries, database)])))
    options = f"--preset {preset} --max-hits 0 --format tsv {search.our_options}".split()
    columns = COLUMNS.replace(" ", ",")
    _output("seedsearch", "search", queries, database, *options, "--columns", columns, "-o", ours)
    missed = list(uncovered(theirs, list(rows(ours))))
    ours.with_suffix(".missed.tsv").write_text("".join("\t".join(row) + "\n" for row in missed))
    share = 1 - len(missed) / len(theirs)
    return f"| {program} | {len(chosen)} | {len(theirs):,} | {len(missed):,} | {share:.2%} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--program", choices=SEARCHES, action="append")
    parser.add_argument("--first", type=int, metavar="N", help="take only the first N queries")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth of them")
    parser.add_argument("--preset", default="default")
    options = parser.parse_args()
    sample = slice(0, options.first, options.every)
    print("| program | queries | its alignments | not covered | covered |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for program in options.program or SEARCHES:
        print(measure(options.folder, program, sample, options.preset), flush=True)


if __name__ == "__main__":
    main()
