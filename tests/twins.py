"""Local alignment without our kernels: by Biopython, and by plain tables. Sequences are strings."""

import re
from functools import cache
from itertools import groupby
from math import inf
from typing import NamedTuple

from Bio.Align import PairwiseAligner, substitution_matrices

from seedsearch.scoring.choose import make_scoring
from seedsearch.scoring.scheme import QueryScores
from seedsearch.sequences.alphabet import DNA, PROTEIN
from tests.simulation import BASES, RESIDUES, collection

BLOSUM62 = substitution_matrices.load("BLOSUM62")


class Local(NamedTuple):
    score: int
    query_start: int
    query_end: int
    target_start: int
    target_end: int
    cigar: str


class Scheme(NamedTuple):
    """BLOSUM62 if there is no `match`."""

    gap_open: int
    gap_extend: int
    match: int | None = None
    mismatch: int | None = None

    def __str__(self):
        return ",".join(str(value) for value in self if value is not None)

    @property
    def letters(self):
        return BASES if self.match else RESIDUES

    @property
    def alphabet(self):
        return DNA if self.match else PROTEIN

    @property
    def ours(self):
        return make_scoring(self.alphabet, **self._asdict())

    def queries(self, texts):
        return QueryScores(collection(self.alphabet, texts), self.ours)

    def pair(self, a, b):
        return _blosum62(a, b) if self.match is None else self.match if a == b else self.mismatch

    def biopython(self, mode):
        """Biopython's aligner, where a gap's first letter pays the whole cost of opening."""
        aligner = PairwiseAligner(mode=mode)
        aligner.open_gap_score = -self.gap_open - self.gap_extend
        aligner.extend_gap_score = -self.gap_extend
        if self.match:
            aligner.match_score, aligner.mismatch_score = self.match, self.mismatch
        else:
            aligner.substitution_matrix = BLOSUM62
        return aligner

    def best_score(self, query, target):
        return int(self.biopython("local").score(query, target)) if query and target else 0

    def rescore(self, query, target, cigar):
        """The score of a CIGAR that has to use up both stretches."""
        score = i = j = 0
        for count, operation in re.findall(r"(\d+)(\D)", cigar):
            count = int(count)
            if operation == "M":
                score += sum(map(self.pair, query[i : i + count], target[j : j + count]))
            else:
                score -= self.gap_open + count * self.gap_extend
            i += count * (operation != "D")
            j += count * (operation != "I")
        assert (i, j) == (len(query), len(target))
        return score

    def tables(self, query, target, may_pair=lambda i, j: True, may_visit=lambda i, j: True):
        """Gotoh's three tables, by cell. The tests take the letters' positions, from 0."""
        best, deleting, inserting = {}, {}, {}
        first, extend = self.gap_open + self.gap_extend, self.gap_extend
        for j, b in enumerate(target):
            for i, a in enumerate(query):
                if not may_visit(i, j):
                    continue
                cell, left, above = (i, j), (i, j - 1), (i - 1, j)
                deleting[cell] = max(best.get(left, 0) - first, deleting.get(left, -inf) - extend)
                inserting[cell] = max(
                    best.get(above, 0) - first, inserting.get(above, -inf) - extend
                )
                paired = best.get((i - 1, j - 1), 0) + self.pair(a, b) if may_pair(i, j) else 0
                best[cell] = max(0, paired, deleting[cell], inserting[cell])
        return best, deleting, inserting

    def waterman_eggert(self, query, target):
        """Each next best alignment, from a fresh table, with the ties of kernels/core/path.hpp."""
        used = set()
        while True:
            best, deleting, inserting = self.tables(query, target, lambda *cell: cell not in used)
            i, j = end = max(best, key=best.get)
            if best[end] == 0:
                return
            steps = ""
            while score := best.get((i, j), 0):
                paired = best.get((i - 1, j - 1), 0) + self.pair(query[i], target[j])
                if score == paired and (i, j) not in used:
                    used.add((i, j))
                    i, j, steps = i - 1, j - 1, "M" + steps
                    continue
                operation, gaps = ("D", deleting) if score == deleting[i, j] else ("I", inserting)
                while True:
                    before = gaps[i, j] + self.gap_open + self.gap_extend
                    i, j, steps = i - (operation == "I"), j - (operation == "D"), operation + steps
                    if best.get((i, j), 0) == before:
                        break
            cigar = "".join(f"{len(list(run))}{operation}" for operation, run in groupby(steps))
            yield Local(best[end], i + 1, end[0] + 1, j + 1, end[1] + 1, cigar)


@cache
def _blosum62(a, b):
    return int(BLOSUM62[a][b])


PROTEIN_SCHEME = Scheme(11, 1)
DNA_SCHEME = Scheme(5, 2, 2, -3)


def by_pair(paths):
    """The kernels' AlignmentBatch as `{(query, target): [Local, ...]}`."""
    found = {}
    for row in paths.rows:
        runs = paths.runs[row["first_run"] :][: row["run_count"]].tolist()
        cigar = "".join(f"{run >> 3}{'MID'[run & 7]}" for run in runs)
        local = Local(*(int(row[field]) for field in Local._fields[:-1]), cigar)
        found.setdefault((int(row["query"]), int(row["target"])), []).append(local)
    return found
