"""What is true, and how much of it a table of hits holds."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from .best_hits import Row, ranked_by_score
from .data import records
from .programs import PLAIN_MEGABLAST, Program, megablast_best

Figures = dict[str, float]


class Truth(NamedTuple):
    """The rows of `program`, on these queries, that `keep` lets through.

    `keep` is given the queries and the database too. `judge` scores a table of every hit.
    """

    name: str
    queries: str
    program: Program
    keep: Callable[[Iterator[Row], Path, Path], Iterator[Row]]
    judge: Callable[[Path, Path], Figures] | None = None


def rows(path: Path) -> Iterator[Row]:
    with path.open() as lines:
        yield from (line.split() for line in lines if line.strip() and line[0] != "#")


def counted(hits: Path) -> Figures:
    """For a run that has no truth."""
    pairs = {(query, target) for query, target, *_ in rows(hits)}
    return {"pairs_reported": len(pairs), "queries_with_hits": len({query for query, _ in pairs})}


def pairs_found(truth: Path, hits: Path) -> Figures:
    """`recall` is the share of a query's true targets, averaged by query; `pairs` pools them."""
    true, found = defaultdict(set), defaultdict(set)
    for targets, path in ((true, truth), (found, hits)):
        for query, target, *_ in rows(path):
            targets[query].add(target)
    counts = [(len(targets & found[query]), len(targets)) for query, targets in true.items()]
    return {
        "recall": fmean(part / whole for part, whole in counts),
        "pairs": sum(part for part, _ in counts) / sum(whole for _, whole in counts),
    }


def loci_found(truth: Path, hits: Path) -> Figures:
    """With a genome for a target, a pair says little: `loci` counts the alignments overlapped."""
    found = defaultdict(list)
    for row in rows(hits):
        found[row[0], row[1]].append(sorted(map(int, row[8:10])))
    overlapped = [
        any(first <= high and low <= last for first, last in found[row[0], row[1]])
        for row in rows(truth)
        for low, high in [sorted(map(int, row[8:10]))]
    ]
    return pairs_found(truth, hits) | {"loci": fmean(overlapped)}


def bases_found(truth: Path, hits: Path) -> Figures:
    """The share of the query bases in true alignments that are in any alignment of the table."""
    stretches = defaultdict(list)
    for side, path in enumerate((truth, hits)):
        for row in rows(path):
            stretches[row[0]].append((side, *sorted(map(int, row[6:8]))))
    true = found = 0
    for of_query in stretches.values():
        covered = np.zeros((2, max(last for _, _, last in of_query)), bool)
        for side, first, last in of_query:
            covered[side, first - 1 : last] = True
        true, found = true + covered[0].sum(), found + covered.all(axis=0).sum()
    return {"recall": float(found / true)}


def _exact(options: str) -> Program:
    command = "seedsearch search {queries} {database} -o {hits} --format tsv --preset exact"
    return Program("truth", "", None, f"{command} --max-hits 0 --no-composition {options}")


def _all(found: Iterator[Row], queries: Path, database: Path) -> Iterator[Row]:
    return found


def protein_truth(queries: str, name: str | None = None) -> Truth:
    """E <= 0.001 by Karlin and Altschul's plain formula, which is no tool's own."""

    def keep(found: Iterator[Row], _: Path, database: Path) -> Iterator[Row]:
        residues = sum(len(letters) for _, letters in records(database))
        for query, target, score, length in found:
            if 0.041 * int(length) * residues * math.exp(-0.267 * int(score)) <= 0.001:
                yield [query, target]

    program = _exact("--evalue 1 --columns qseqid,sseqid,score,qlen")
    return Truth(name or queries, queries, program, keep, pairs_found)


def dna_truth(queries: str) -> Truth:
    """A score of 50 on either strand."""

    def keep(found: Iterator[Row], _: Path, database: Path) -> Iterator[Row]:
        return ([query, target] for query, target, score in found if int(score) >= 50)

    program = _exact("--evalue 0.01 --k-best 1 --columns qseqid,sseqid,score")
    return Truth(queries, queries, program, keep, pairs_found)


BLASTX_TRUTH = Truth("blastx", "dna-100", _exact("--evalue 0.001 --k-best 1"), _all, pairs_found)
TBLASTN_TRUTH = Truth("tblastn", "protein-100", _exact("--evalue 0.001"), _all, loci_found)
CONTIGS_TRUTH = Truth("contigs", "ecoli-contigs", PLAIN_MEGABLAST, _all, bases_found)

# Exact search would take hours for these, so they lack what `sensitive` and megablast miss.
_BEST_25 = Program(
    "truth",
    "",
    "ours",
    "seedsearch search {queries} {database} -o {hits} --columns qseqid,sseqid "
    "--preset sensitive --evalue 1e-5 --max-hits 25",
)
PROTEOME_TRUTH = Truth("proteome", "uniprot-200", _BEST_25, _all)
READS_TRUTH = Truth("reads", "reads-1000", _BEST_25, _all)
_IN_PLACE = _BEST_25._replace(index="blast")
PROTEOME_LARGE_TRUTH = Truth("proteome-large", "uniprot-200", _IN_PLACE, _all)
READS_LARGE_TRUTH = Truth("reads-large", "reads-1000", _IN_PLACE, _all)
AMPLICONS_TRUTH = Truth("amplicons", "amplicons", megablast_best(500), ranked_by_score)
