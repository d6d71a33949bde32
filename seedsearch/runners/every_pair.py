"""Every query aligned with every target, as the tables that the formats write."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from seedsearch.alignment.batch import PATH, AlignmentBatch
from seedsearch.alignment.frameshifts import ShiftAligner
from seedsearch.alignment.pairs import CodePair, best_paths, k_best_paths, on_threads
from seedsearch.alignment.rules import Rules
from seedsearch.alignment.shifts import Runs, move_ends
from seedsearch.alignment.windows import warn_of_more
from seedsearch.database.held import MemoryStore
from seedsearch.errors import OptionError
from seedsearch.hits import HIT
from seedsearch.kernels.records import Records
from seedsearch.pipeline.records import pair_keys, places_in_runs
from seedsearch.results import HitTable, SearchInfo
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.frames import FrameSpec
from seedsearch.sequences.size import Size
from seedsearch.statistics.significance import Significance
from seedsearch.threads import Threads

_PAIRS_A_TABLE = 20_000
_TASKS = 64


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
        self._frames = self._frame_spec.apply(targets)
        self._codes = [self._frames[frame].tobytes() for frame in range(len(self._frames))]
        self._targets, self._significance = targets, _significance(scoring, targets, rules)
        program = {PROTEIN: "blastp", DNA: "blastn"}.get(scoring.alphabet, "text")
        self.info = _info(program, name, targets, scoring, self._significance)

    def tables(self) -> Iterator[HitTable]:
        return map(self.table, _parts(self._queries, len(self._codes)))

    def table(self, queries: Sequences) -> HitTable:
        paths = self._paths(queries)
        rows = _as_hits(paths, queries, self._frames, self._significance)
        _locate(rows, "target", self._frame_spec, self._targets)
        rows["query_frame"] = np.abs(rows["target_frame"])
        return _table(self.info, queries, self._targets, rows, paths.runs, self._k)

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


class EveryTranslatedPair:
    """The same for DNA with proteins, in either order, across frameshifts."""

    def __init__(
        self,
        queries: Sequences,
        targets: Sequences,
        name: str,
        aligner: ShiftAligner,
        genetic_code: int,
        k: int,
        strands: tuple[int, ...],
        threads: int | None,
    ) -> None:
        self._queries, self._aligner, self._k, self._threads = queries, aligner, k, threads
        self._targets = targets
        frames = tuple(strand * frame for strand in strands for frame in (1, 2, 3))
        self._frame_specs = {
            aligner.dna_side: FrameSpec(frames, genetic_code),
            aligner.protein_side: FrameSpec((0,)),
        }
        self._frames = self._frame_specs["target"].apply(targets)
        step, scoring = self._frame_specs["target"].step, aligner.scoring
        self._significance = None
        with suppress(OptionError):
            if plain := _significance(scoring, targets, Rules(), step):
                self._significance = plain.with_shifts(aligner, genetic_code)
        program = "blastx" if aligner.dna_side == "query" else "tblastn"
        self.info = replace(
            _info(program, name, targets, scoring, self._significance),
            genetic_code=genetic_code,
            frameshift=aligner.cost // scoring.scale,
        )

    def tables(self) -> Iterator[HitTable]:
        return map(self.table, _parts(self._queries, len(self._frames)))

    def table(self, queries: Sequences) -> HitTable:
        frames = self._frame_specs["query"].apply(queries)
        windows = self._aligner.every_pair(frames, self._frames)
        tasks = np.array_split(windows, min(len(windows), _TASKS))
        with Threads(self._threads) as pool:
            work = partial(self._aligner.k_best, frames, self._frames, k=self._k)
            parts = list(pool.map(work, tasks))
        if any(len(part.given_up) for part in parts):
            warn_of_more(self._k)
        paths = AlignmentBatch.concatenate([part.alignments for part in parts])
        rows = _as_hits(paths, frames, self._frames, self._significance)
        for side, records in (("query", queries), ("target", self._targets)):
            _locate(rows, side, self._frame_specs[side], records)
        move_ends(rows, paths.runs, self._aligner.dna_side)
        return _table(self.info, queries, self._targets, rows, paths.runs, self._k)


def _info(
    program: str, name: str, targets: Sequences, scoring: Scoring, significance: Significance | None
) -> SearchInfo:
    return SearchInfo(
        program=program,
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


def _parts(queries: Sequences, targets: int) -> Iterator[Sequences]:
    step = max(1, _PAIRS_A_TABLE // targets)
    for first in range(0, len(queries), step):
        yield queries.part(first, min(first + step, len(queries)))


def _as_hits(
    paths: AlignmentBatch, queries: Sequences, targets: Sequences, significance: Significance | None
) -> Records:
    """Rows of HIT, still in the coordinates of the frames."""
    rows = np.zeros(len(paths), HIT)
    for field in PATH.names or ():
        rows[field] = paths.rows[field]
    rows["log_evalue"] = rows["bitscore"] = math.nan
    rows["verified"] = True
    if significance:
        rows["log_evalue"] = significance.for_queries(queries, 1.0).log_evalues(paths, targets)
        rows["bitscore"] = significance.bits(rows["score"])
    return rows


def _locate(rows: Records, side: str, frame_spec: FrameSpec, records: Sequences) -> None:
    start, end = f"{side}_start", f"{side}_end"
    rows[side], rows[f"{side}_frame"], rows[start], rows[end] = frame_spec.locate(
        rows[side], rows[start], rows[end], records.lengths
    )


def _table(
    info: SearchInfo, queries: Sequences, targets: Sequences, rows: Records, runs: Runs, k: int
) -> HitTable:
    rows["ordinal"] = rows["number"] = rows["target"]
    rows["target_length"] = targets.lengths[rows["target"]]
    rows = rows[np.lexsort((-rows["score"], rows["target"], rows["query"]))]
    if k:  # each strand brought its own k
        rows = rows[places_in_runs(pair_keys(rows)) < min(k, len(rows))]
    return HitTable(info, queries, targets, rows, runs)


def _significance(
    scoring: Scoring, targets: Sequences, rules: Rules, step: int = 1
) -> Significance | None:
    if rules.mode == "local" and scoring.alphabet in (DNA, PROTEIN):
        with suppress(OptionError):
            return Significance.of(
                scoring,
                database_letters=targets.letter_count // step,
                database_records=len(targets),
                composition=False,
            )
    return None
