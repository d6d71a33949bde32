"""How many of a query's N best targets a table has. Biopython does the scoring."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from statistics import fmean

from Bio.Align import PairwiseAligner
from Bio.Seq import reverse_complement, translate

from .data import records

Row = list[str]
Targets = dict[str, list[str]]


def first_targets(rows: Iterable[Row], count: int) -> Targets:
    """Each query's first different targets."""
    targets: Targets = defaultdict(list)
    for query, target, *_ in rows:
        if len(targets[query]) < count and target not in targets[query]:
            targets[query].append(target)
    return targets


class Scorer:
    """The best local score of any of these pairs, in any strand or frame of the query."""

    def __init__(self, queries: Path, database: Path, *pairs: Targets) -> None:
        self._queries = _letters(queries, {query for some in pairs for query in some})
        wanted = {target for some in pairs for targets in some.values() for target in targets}
        self._targets = _letters(database, wanted)
        self._has_strands = _is_dna(self._queries.values())
        self._translates = self._has_strands and not _is_dna(self._targets.values())
        self._aligner = PairwiseAligner("blastp", mode="local")
        if self._has_strands and not self._translates:
            self._aligner = PairwiseAligner(
                mode="local",
                match_score=2,
                mismatch_score=-3,
                open_gap_score=-7,
                extend_gap_score=-2,
            )
        self.score = cache(self._score)

    def _score(self, query: str, target: str) -> float:
        frames = [self._queries[query]]
        if self._has_strands:
            frames.append(reverse_complement(frames[0]))
        if self._translates:
            shifted = (strand[shift:] for strand in frames for shift in range(3))
            frames = [translate(bases[: len(bases) // 3 * 3]) for bases in shifted]
        return float(max(self._aligner.score(frame, self._targets[target]) for frame in frames))


def ranked_by_score(rows: Iterator[Row], queries: Path, database: Path) -> Iterator[Row]:
    pairs = first_targets(rows, 1 << 30)
    scorer = Scorer(queries, database, pairs)
    for query, targets in pairs.items():
        ranked = sorted(targets, key=lambda target: -scorer.score(query, target))
        yield from ([query, target] for target in ranked)


def best_hits_found(
    truth: Iterable[Row], hits: Iterable[Row], queries: Path, database: Path, count: int
) -> dict[str, float]:
    """`recall` is the mean share of the best `count`, and `first` that of the best one.

    A target is as good as those of the truth if it scores as much as the least of them.
    """
    true = first_targets(truth, count)
    found = first_targets((row for row in hits if row[0] in true), count)
    scorer = Scorer(queries, database, true, found)

    def share(query: str, count: int) -> float:
        best, listed = true[query][:count], found[query][:count]
        others = [target for target in listed if target not in best]
        least = min(scorer.score(query, target) for target in best) if others else 0
        worse = sum(scorer.score(query, target) < least for target in others)
        return min((len(listed) - worse) / len(best), 1)

    return {
        name: fmean(share(query, most) for query in true)
        for name, most in (("recall", count), ("first", 1))
    }


def _letters(path: Path, wanted: set[str]) -> dict[str, str]:
    named = ((header.split()[0], letters) for header, letters in records(path))
    return {name: letters.upper() for name, letters in named if name in wanted}


def _is_dna(sequences: Iterable[str]) -> bool:
    letters = "".join(sequences)
    return sum(map(letters.count, "ACGTN")) > 0.9 * len(letters)
