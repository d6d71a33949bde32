"""One search from its inputs to its tables of hits, and all that it holds open meanwhile."""

import os
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from inspect import GEN_CLOSED, getgeneratorstate
from pathlib import Path
from typing import TYPE_CHECKING

from seedsearch.database import block
from seedsearch.database.database import AnyDatabase, source_of, store_of
from seedsearch.database.seed import Seed
from seedsearch.database.spans import cut
from seedsearch.database.store import CHUNK_BYTES, Store
from seedsearch.errors import OptionError, ResourceError
from seedsearch.hits import Hits
from seedsearch.machine import MemoryLimit
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.stages import new_stats
from seedsearch.results import HitTable, SearchInfo
from seedsearch.runners.budget import MemoryRefusal
from seedsearch.runners.checkpoint import Checkpoint
from seedsearch.runners.local import LocalRunner
from seedsearch.runners.longest_query import LongestQuery
from seedsearch.runners.rounds import Progress, QueryReader, Runner, run_rounds
from seedsearch.sequences.alphabet import ALPHABETS, Alphabet
from seedsearch.sequences.collection import RecordReader, Sequences
from seedsearch.sequences.frames import FrameSpec
from seedsearch.sequences.messages import notice
from seedsearch.sequences.reader import SequenceReader, Source
from seedsearch.settings import Settings
from seedsearch.statistics.short_queries import USUAL_EVALUE

if TYPE_CHECKING:
    from distributed import Client

    from seedsearch.profiles.columns import QueryColumns


class Stream:
    """A search with its inputs open and checked. The work is done as `tables` are taken."""

    _alignment: "QueryColumns | None" = None
    _has_checkpoint = False

    def __init__(
        self,
        queries: Source | Sequences | SequenceReader,
        database: AnyDatabase | RecordReader,
        settings: Settings,
        progress: Progress | None = None,
        scheduler: "str | Client | None" = None,
    ) -> None:
        if progress is not None and not callable(progress):
            raise TypeError(f"progress is a function, not {type(progress).__name__}")
        limit = MemoryLimit.of(settings.memory)
        with ExitStack() as stack:
            reader: QueryReader
            alphabet: Alphabet | None
            if isinstance(queries, Sequences):
                reader, alphabet, paths = _CollectionReader(queries), queries.alphabet, list[str]()
            else:
                reader = file = open_queries(queries, database, settings.query_type)
                stack.enter_context(file)
                alphabet, paths = None if file.empty else file.alphabet, [*file.paths]
            store = store_of(database, settings, limit)
            plan = Plan.of(settings, alphabet or store.alphabet, store.size, store.lost_letters)
            _tell_of_match_scores_on_residues(plan, settings.match, settings.mismatch)
            runner: Runner
            watched = _WatchedReader(reader, LongestQuery(plan))
            if scheduler is None:
                keeps = store is source_of(database) and _fits_one_block(plan, store)
                with watched.widening_refusals():
                    runner = LocalRunner(plan, store, limit, settings.threads, keeps_index=keeps)
            else:
                from seedsearch.runners.cluster import ClusterRunner

                runner = ClusterRunner(
                    plan, store, limit, settings.threads, scheduler, settings.worker_timeout
                )
            stack.enter_context(closing(runner))
            if plan.seeding and not runner.budget.stored:
                _tell_of_unused_index(store, plan.target_frame_spec, plan.seeding.seed)
            self._resources = stack.pop_all()
        self.stats = new_stats()
        inputs = (*paths, *store.paths, *settings.paths)
        self.info = _describe(plan, store, inputs, settings)
        rounds = partial(run_rounds, plan, watched, store, runner, self.stats, progress)
        owner = None if scheduler is None else os.getpid()  # Dask's threads have started already
        self._store = store
        self._tables_with: Callable[[Checkpoint], Generator[HitTable, None, None]] = partial(
            _as_tables, self.info, rounds, watched, self._resources, owner
        )
        self.tables = self._tables_with(Checkpoint())

    def use(self, checkpoint: Checkpoint) -> None:
        """Before the first table is taken."""
        self.tables, self._has_checkpoint = self._tables_with(checkpoint), True

    def resume_in(self, folder: Path) -> None:
        """Keeps checkpoints in this folder, and goes on from the one that it holds."""
        from seedsearch.runners.resume.folder import FolderCheckpoint
        from seedsearch.runners.resume.identity import identity

        own = identity(self.info, self._store, self._alignment)
        self.use(FolderCheckpoint(folder, own, self._store))

    @property
    def lacks_checkpoint(self) -> bool:
        return bool(self.info.settings and self.info.settings.resume) and not self._has_checkpoint

    @property
    def has_ended(self) -> bool:
        return getgeneratorstate(self.tables) == GEN_CLOSED

    def close(self) -> None:
        self.tables.close()
        self._resources.close()


class _CollectionReader:
    """A QueryReader of sequences that are in memory."""

    def __init__(self, queries: Sequences) -> None:
        self._queries, self._end = queries, 0

    def chunks(self, letters: int) -> Iterator[Sequences]:
        for first, end in cut(self._queries, letters):
            self._end = end
            yield self._queries.part(first, end)

    def progress(self) -> float:
        return float(self._queries.starts[self._end] / self._queries.starts[-1])


class _WatchedReader:
    """A QueryReader that can make a refusal for lack of memory allow for all its queries."""

    def __init__(self, reader: QueryReader, longest: LongestQuery) -> None:
        self._reader, self._longest, self.progress = reader, longest, reader.progress
        self._unread: Iterator[Sequences] | None = None

    def chunks(self, letters: int) -> Iterator[Sequences]:
        self._unread = self._reader.chunks(letters)
        for chunk in self._unread:
            self._longest.see(chunk)
            yield chunk

    @contextmanager
    def widening_refusals(self) -> Iterator[None]:
        try:
            yield
        except MemoryRefusal as refusal:
            is_finite = self.progress() is not None  # a pipe may keep us waiting
            unread = (self._unread or self._reader.chunks(CHUNK_BYTES)) if is_finite else ()
            raise self._longest.widened(refusal, unread) from None


def refuse_two_standard_inputs(queries: object, database: object) -> None:
    sources = queries, *(database if isinstance(database, list | tuple) else [database])
    if sum(isinstance(source, str) and source == "-" for source in sources) > 1:
        raise OptionError("only one of the queries and the database can be standard input")


def open_queries(
    queries: Source | SequenceReader, database: object, query_type: str | None
) -> SequenceReader:
    if isinstance(queries, SequenceReader):
        return queries
    refuse_two_standard_inputs(queries, database)
    alphabet = ALPHABETS[query_type] if query_type else None
    return SequenceReader(queries, alphabet, type_option="--query-type")


def _fits_one_block(plan: Plan, store: Store) -> bool:
    frame_spec = plan.target_frame_spec
    return store.size.letter_count * len(frame_spec) // frame_spec.step < block.BLOCK_LETTERS * 0.9


def _tell_of_unused_index(store: Store, frame_spec: FrameSpec, seed: Seed) -> None:
    reason = store.index_mismatch(frame_spec, seed)
    if store.shards(frame_spec, seed):
        reason = "cannot be read within the memory limit"
    if reason:
        outcome = f"seed {seed.pattern} is indexed in memory"
        notice(f"{store.name}: the stored index {reason}, so {outcome}")


def _tell_of_match_scores_on_residues(plan: Plan, *scores: float | None) -> None:
    if plan.translated and any(score is not None for score in scores):
        notice(
            f"this search compares translations, so {plan.scoring.name} scores amino acids, in "
            "place of BLOSUM62"
        )


def _as_tables(
    info: SearchInfo,
    rounds: Callable[[Checkpoint], Generator[tuple[Sequences, Hits], None, None]],
    reader: _WatchedReader,
    resources: ExitStack,
    owner: int | None,
    checkpoint: Checkpoint,
) -> Generator[HitTable, None, None]:
    """Holds no reference to its Stream, which therefore stops as soon as it is dropped."""
    with resources, closing(rounds(checkpoint)) as ranked, reader.widening_refusals():
        owner = owner or os.getpid()
        while os.getpid() == owner:
            if (batch := next(ranked, None)) is None:
                return
            queries, hits = batch
            yield HitTable.of(info, queries, hits)
        raise ResourceError(
            "this search began before a fork, and its threads stayed in the parent process; "
            "call `search` in the child, where a Database that the parent opened may be used"
        )


def _describe(plan: Plan, store: Store, inputs: tuple[str, ...], settings: Settings) -> SearchInfo:
    significance = plan.significance
    return SearchInfo(
        plan.program,
        store.name,
        store.size,
        plan.scoring,
        plan.query_frame_spec.genetic_code or plan.target_frame_spec.genetic_code or 1,
        USUAL_EVALUE if plan.evalue is None else plan.evalue,
        significance.lambda_,
        significance.kappa,
        significance.entropy,
        inputs,
        origin=store,
        max_hits=plan.limits.max_hits,
        top=plan.limits.top,
        frameshift=plan.shifts.cost // plan.scoring.scale if plan.shifts else None,
        settings=settings,
    )
