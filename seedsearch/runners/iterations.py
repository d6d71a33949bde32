"""Iterated search: the ordinary search, again and again, each time with a profile from its hits.

The rounds before the last only gather the hits for a profile. So they can ignore the user's
filters and limits, and the last is an ordinary search whose queries carry their profiles.
"""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.database import AnyDatabase, store_of
from seedsearch.database.store import Store
from seedsearch.errors import InputError, OptionError
from seedsearch.hits import Hits
from seedsearch.machine import MemoryLimit
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.stages import new_stats
from seedsearch.pipeline.stats import StageStats
from seedsearch.profiles.columns import QueryColumns
from seedsearch.profiles.estimate import Estimator
from seedsearch.profiles.hits import hit_columns
from seedsearch.profiles.reader import read_alignment
from seedsearch.profiles.surest import Surest
from seedsearch.results import HitTable, SearchInfo
from seedsearch.runners.checkpoint import Checkpoint
from seedsearch.runners.rounds import Progress
from seedsearch.runners.stream import Stream, open_queries, refuse_two_standard_inputs
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import capturing_notices, notice
from seedsearch.sequences.reader import Source
from seedsearch.settings import Settings, TaxonOptions

if TYPE_CHECKING:
    from distributed import Client

_MOST_LETTERS = 1 << 18
_LIMIT_FOR_A_LETTER = 8192  # bytes; a profile and its copies then take a fortieth of the limit


class ProfileQueries:
    """The queries of a profile search: proteins, or the first row of an `alignment`."""

    def __init__(self, source: Source, database: object, settings: Settings) -> None:
        self.alphabet, self.empty = PROTEIN, False
        self.alignment: QueryColumns | None = None
        self._resources = ExitStack()
        self.chunks: Callable[[int], Iterable[Sequences]]
        self.progress: Callable[[], float | None] = lambda: 1.0
        if settings.query_type == "dna":
            raise OptionError("a profile is made of proteins, but the query type is dna")
        if settings.query_msa:
            refuse_two_standard_inputs(source, database)
            limit, is_protein = MemoryLimit.of(settings.memory), settings.query_type == "protein"
            given = read_alignment(source, limit, surely_protein=is_protein)
            self.name, self.paths, self.alignment = given.name, given.paths, given.columns
            self.chunks = lambda letters: [given.query]
            return
        reader = self._resources.enter_context(open_queries(source, database, settings.query_type))
        self.name, self.paths, self.empty = reader.name, reader.paths, reader.empty
        self.chunks, self.progress = reader.chunks, reader.progress
        if reader.alphabet != PROTEIN and not reader.empty:
            self.close()
            raise InputError(
                f"{reader.name}: the queries are DNA, but a profile is made of proteins; translate "
                "them, or if they are proteins, use --query-type protein"
            )

    def close(self) -> None:
        self._resources.close()


@dataclass
class History:
    """The targets that have come into one query's profile, ascending, and the round of each.

    Rounds count from 0, and `last` is the one that is reported. `surest` are hits of the first.
    """

    targets: NDArray[np.int64]
    rounds: NDArray[np.uint8]
    last: int = 0
    surest: Surest | None = None

    def admit(self, targets: NDArray[np.int64]) -> bool:
        """Goes on to the next round, if this one has a new target."""
        joined, firsts = np.unique(np.append(self.targets, targets), return_index=True)
        if len(joined) == len(self.targets):
            return False
        rounds = np.append(self.rounds, np.full(len(targets), self.last, np.uint8))
        self.targets, self.rounds, self.last = joined, rounds[firsts], self.last + 1
        return True

    def rounds_of(self, targets: NDArray[np.int64]) -> NDArray[np.uint8]:
        places = np.where(np.isin(targets, self.targets), self.targets.searchsorted(targets), -1)
        return np.append(self.rounds, np.uint8(self.last))[places]


@dataclass(frozen=True, eq=False)
class Profiler:
    """Runs the rounds before the last. Their work is added to `stats`."""

    store: Store
    settings: Settings
    scheduler: "str | Client | None"
    stats: StageStats
    checkpoint: Checkpoint = field(default_factory=Checkpoint)

    def run(
        self,
        queries: Sequences,
        alignment: QueryColumns | None,
        progress: Callable[[float], None] = lambda rounds_done: None,
    ) -> tuple[Sequences, list[History]]:
        """The queries with the profiles for their last rounds. A given alignment stays in each."""
        settings = self.settings.unfiltered(self.settings.include_evalue)
        plan = Plan.of(self.settings, PROTEIN, self.store.size)
        estimator = Estimator.of(plan.scoring)
        evalue, most = self.settings.evalue, plan.limits.max_hits
        profile = estimator.plain(queries.letters)
        profiles = [
            profile[start:][:length]
            for start, length in zip(queries.starts, queries.lengths, strict=False)
        ]
        if alignment:
            profiles[0][:] = estimator.profile(alignment)
        histories = [History(np.empty(0, np.int64), np.empty(0, np.uint8)) for _ in profiles]
        with_profiles, growing = replace(queries, profile=profile), list(range(len(queries)))
        for number in range(settings.iterations - 1):
            source = with_profiles if number or alignment else queries
            searched = source.take(np.array(growing))
            numbers, left, growing = iter(growing), len(growing), []
            with capturing_notices():  # the last round repeats those that still hold
                for table in self.tables(searched, settings):
                    for place, query in zip(range(len(table.queries)), numbers, strict=False):
                        rows = table.rows[slice(*table.query_bounds[place : place + 2])]
                        if number == 0:
                            first = Hits(rows, table.runs, table.targets)
                            histories[query].surest = Surest.of(first, evalue, most)
                        if histories[query].admit(rows["number"]):
                            hits = hit_columns(table, rows, profiles[query]["scores"])
                            own = alignment or QueryColumns.of_query(queries[query])
                            profiles[query][:] = estimator.profile(QueryColumns.stack([own, *hits]))
                            growing.append(query)
                    left -= len(table.queries)
                    progress(number + 1 - left / len(queries))
            if number == 0 and _has_filters(self.settings):
                self._filter_spares(searched, histories, most)
            if not growing:
                break
        return with_profiles, histories

    def _filter_spares(self, queries: Sequences, histories: list[History], most: int) -> None:
        """The first round again, as the user asked for it, since its hits may be reported."""
        with capturing_notices():
            found = (
                hits for table in self.tables(queries, self.settings) for hits in _apart(table)
            )
            for hits, history in zip(found, histories, strict=True):
                assert history.surest
                history.surest = replace(history.surest, spare=Surest.of(hits, None, most).spare)

    def tables(self, queries: Sequences, settings: Settings) -> Generator[HitTable, None, None]:
        """One round."""
        with capturing_notices():  # the search has told what it had to when it was opened
            stream = Stream(queries, self.store, settings, None, self.scheduler)
        with closing(stream):
            stream.use(self.checkpoint.within(queries, settings))
            yield from stream.tables
        self.stats.add(stream.stats.values())


class IteratedStream(Stream):
    """A search in rounds, or one from an alignment, with its inputs open and checked."""

    def __init__(
        self,
        queries: Source,
        database: AnyDatabase,
        settings: Settings,
        progress: Progress | None = None,
        scheduler: "str | Client | None" = None,
    ) -> None:
        limit = MemoryLimit.of(settings.memory)
        with ExitStack() as stack:
            reader = stack.enter_context(closing(ProfileQueries(queries, database, settings)))
            store = store_of(database, settings, limit, lasting=True)
            given = settings
            settings = replace(settings, **TaxonOptions()._asdict())  # `store` has applied them
            nothing = Sequences.join(PROTEIN, [], [])
            with closing(Stream(nothing, store, settings, progress, scheduler)) as trial:
                inputs = (*reader.paths, *trial.info.inputs)
                self.info = replace(trial.info, inputs=inputs, settings=given)
            self._resources = stack.pop_all()
        self.stats = new_stats()
        profiler = Profiler(store, settings, scheduler, self.stats)
        letters = min(limit.bytes // _LIMIT_FOR_A_LETTER, _MOST_LETTERS)
        self._store, self._alignment = store, reader.alignment
        self._tables_with = partial(_last_rounds, profiler, reader, letters, self.info, progress)
        self.tables = self._tables_with(Checkpoint())


def _last_rounds(
    profiler: Profiler,
    reader: ProfileQueries,
    letters: int,
    info: SearchInfo,
    progress: Progress | None,
    checkpoint: Checkpoint,
) -> Generator[HitTable, None, None]:
    profiler = replace(profiler, checkpoint=checkpoint)
    settings, told = profiler.settings, set[str]()
    # An order that the user chose stands. Otherwise the surest hits are placed before the limit.
    leads_with_surest = settings.iterations > 1 and settings.rank_by == Settings.rank_by
    last_round = replace(settings, max_hits=0) if leads_with_surest else settings
    queries_done = letters_done = letters_read = 0

    def report(rounds_done: float) -> None:
        if progress:
            done = letters_done + (letters_read - letters_done) * rounds_done / settings.iterations
            progress((share := reader.progress()) and share * done / letters_read, queries_done)

    with closing(reader):
        finished, chunks = checkpoint.replay(reader.chunks(letters))
        for queries, _, hits in finished:
            queries_done, letters_read = (
                queries_done + len(queries),
                letters_read + queries.letter_count,
            )
            yield HitTable.of(info, queries, hits)
        for chunk in chunks:
            letters_done, letters_read = letters_read, letters_read + chunk.letter_count
            queries, histories = profiler.run(chunk, reader.alignment, report)
            with closing(profiler.tables(queries, last_round)) as tables:
                for table in _telling_once(tables, told):
                    if leads_with_surest:
                        table = _with_surest_first(table, histories, info.max_hits)
                    bounds = table.query_bounds
                    for history, first, end in zip(histories, bounds, bounds[1:], strict=False):
                        rows = table.rows[first:end]
                        rows["round_index"] = history.rounds_of(rows["number"])
                    del histories[: len(table.queries)]
                    # A chunk counts as a whole, so that the next run finds its rounds again.
                    plain, remarks = (
                        replace(table.queries, profile=None),
                        np.zeros(len(table.queries), np.uint16),
                    )
                    hits = Hits(table.rows, table.runs, table.targets)
                    checkpoint.keep((plain, remarks, hits), final=not histories)
                    queries_done += len(table.queries)
                    report(settings.iterations - len(histories) / len(queries))
                    yield replace(table, info=info)


def _has_filters(settings: Settings) -> bool:
    """Whether more than the E-value and the count of hits shapes the report."""
    return settings.unfiltered(0) != replace(
        settings, evalue=0, max_hits=0, per_region=settings.per_region or 0
    )


def _apart(table: HitTable) -> Iterator[Hits]:
    """Each query's hits."""
    for start, end in pairwise(table.query_bounds):
        yield Hits(table.rows[start:end], table.runs, table.targets)


def _with_surest_first(table: HitTable, histories: list[History], most: int) -> HitTable:
    parts = []
    for query, (last, history) in enumerate(zip(_apart(table), histories, strict=False)):
        assert history.surest
        parts.append(history.surest.placed_first(last, most))
        parts[-1].rows["query"] = query
    return HitTable.of(table.info, table.queries, Hits.concatenate(parts))


def _telling_once(tables: Iterator[HitTable], told: set[str]) -> Iterator[HitTable]:
    """Each chunk of queries is a search of its own, and would repeat the notices of the last."""
    while True:
        with capturing_notices() as messages:
            table = next(tables, None)
        for message in messages:
            if message not in told:
                told.add(message)
                notice(message)
        if table is None:
            return
        yield table
