"""Every query aligned with every target, as the tables that the formats write."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from seedsearch.alignment.batch import PATH, AlignmentBatch
from seedsearch.alignment.pairs import CodePair, best_paths, k_best_paths, on_threads
from seedsearch.alignment.rules import Rules
from seedsearch.database.held import MemoryStore
from seedsearch.errors import OptionError
from seedsearch.hits import HIT
from seedsearch.pipeline.records import pair_keys, places_in_runs
from seedsearch.results import HitTable, SearchInfo
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.frames import FrameSpec
from seedsearch.sequences.size import Size
from seedsearch.statistics.significance import Significance

_PAIRS_A_TABLE = 20_000


class EveryPair:
    """The best k alignments of each query with each target, over `strands` of the target.

    Local alignments have E-values if the scoring has statistics: those of a search of the targets
    that makes no allowance for composition. An alignment without columns is left out.
    """

    def __init__(
        self,
        queries: Sequences,
        targets: Sequences,
        name: str,
        scoring: Scoring,
        rules: Rules,
        k: int,
        strands: tuple[int, ...],
        threads: int | None,
    ) -> None:
        if scoring.alphabet != DNA and strands != (1,):
            raise OptionError("--strand is for DNA")
        self._queries, self._rules, self._k, self._threads = queries, rules, k, threads
        self._frame_spec = FrameSpec(strands if scoring.alphabet == DNA else (0,))
        self._targets = targets
        self._frames = self._frame_spec.apply(targets)
        self._codes = [self._frames[frame].tobytes() for frame in range(len(self._frames))]
        self._significance = significance = _significance(scoring, targets, rules)
        self.info = SearchInfo(
            program={PROTEIN: "blastp", DNA: "blastn"}.get(scoring.alphabet, "text"),
            database_name=name,
            size=Size.of(targets),
            origin=MemoryStore(name, (), targets),
            scoring=scoring,
            genetic_code=1,
            evalue=math.nan,
            lambda_=significance.lambda_ if significance else math.nan,
            kappa=significance.kappa if significance else math.nan,
            entropy=significance.entropy if significance else math.nan,
        )

    def tables(self) -> Iterator[HitTable]:
        step = max(1, _PAIRS_A_TABLE // len(self._codes))
        for first in range(0, len(self._queries), step):
            yield self.table(self._queries.part(first, min(first + step, len(self._queries))))

    def table(self, queries: Sequences) -> HitTable:
        paths = self._paths(queries)
        rows = np.zeros(len(paths), HIT)
        for field in PATH.names or ():
            rows[field] = paths.rows[field]
        rows["log_evalue"] = rows["bitscore"] = math.nan
        if self._significance:
            of_queries = self._significance.for_queries(queries, 1.0)
            rows["log_evalue"] = of_queries.log_evalues(paths, self._frames)
            rows["bitscore"] = self._significance.bits(rows["score"])
        rows["target"], rows["target_frame"], rows["target_start"], rows["target_end"] = (
            self._frame_spec.locate(
                rows["target"], rows["target_start"], rows["target_end"], self._targets.lengths
            )
        )
        rows["ordinal"] = rows["number"] = rows["target"]
        rows["target_length"] = self._targets.lengths[rows["target"]]
        rows["query_frame"], rows["verified"] = np.abs(rows["target_frame"]), True
        rows = rows[np.lexsort((-rows["score"], rows["target"], rows["query"]))]
        if self._k:  # each strand brought its own k
            rows = rows[places_in_runs(pair_keys(rows)) < min(self._k, len(rows))]
        return HitTable(self.info, queries, self._targets, rows, paths.runs)

    def _paths(self, queries: Sequences) -> AlignmentBatch:
        """Their `target` numbers the strands."""
        codes = (queries[query].tobytes() for query in range(len(queries)))
        pairs = [(query, target) for query in codes for target in self._codes]
        parts = []
        for numbers, part in on_threads(self._align, pairs, self._threads):
            part.rows["query"], part.rows["target"] = np.divmod(
                numbers.start + part.rows["query"], len(self._codes)
            )
            parts.append(part[part.rows["length"] > 0])
        return AlignmentBatch.concatenate(parts)

    def _align(self, pairs: Sequence[CodePair]) -> AlignmentBatch:
        if self._k == 1:
            return best_paths(pairs, self.info.scoring, self._rules)
        return k_best_paths(pairs, self.info.scoring, self._rules, self._k)


def _significance(scoring: Scoring, targets: Sequences, rules: Rules) -> Significance | None:
    if rules.mode == "local" and scoring.alphabet in (DNA, PROTEIN):
        with suppress(OptionError):
            return Significance.of(
                scoring,
                database_letters=targets.letter_count,
                database_records=len(targets),
                composition=False,
            )
    return None
