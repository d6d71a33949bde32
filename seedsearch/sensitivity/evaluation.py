"""A sample of queries and a database, on which any settings can be run and timed."""

import time
import warnings
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Self, TypeAlias

import numpy as np

from seedsearch.database.block import Block
from seedsearch.database.database import Database, store_of
from seedsearch.database.held import MemoryStore
from seedsearch.database.store import Store
from seedsearch.errors import InputError, OptionError, SeedsearchWarning
from seedsearch.hits import Hits
from seedsearch.machine import MemoryLimit, granted_cores
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.quota import MemoryQuota
from seedsearch.pipeline.run import Prepared, search_block
from seedsearch.pipeline.stages import new_stats
from seedsearch.pipeline.stats import Stage
from seedsearch.results import HitTable
from seedsearch.runners.budget import Budget
from seedsearch.runners.iterations import ProfileQueries, Profiler
from seedsearch.runners.layout import Layout
from seedsearch.runners.rounds import Progress
from seedsearch.runners.stream import Stream, open_queries
from seedsearch.sensitivity.excerpts import excerpt
from seedsearch.sensitivity.sample import draw, exact_cells, scatter
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import notice
from seedsearch.sequences.reader import SequenceReader, Source
from seedsearch.settings import Settings, TaxonOptions
from seedsearch.statistics.short_queries import USUAL_EVALUE

if TYPE_CHECKING:
    from distributed import Client

Scheduler: TypeAlias = "str | Client | None"

# A quick search is repeated and its best time taken, as the first also pays for cold caches.
_MOST_REPEATS = 3
_REPEAT_WITHIN_SECONDS = 1.0
_FORECAST_FROM_CELLS = 10**11
_TRIAL_QUERY_LETTERS, _TRIAL_CELLS = 1 << 13, 1 << 32


@dataclass(frozen=True, eq=False)
class Timed:
    """A search's hits and times. `seconds` leave out the `index_seconds` of readying an index.

    Those are None where no index can be kept, so that the search had to build its own.
    """

    table: HitTable
    stages: list[Stage]
    seconds: float
    cpu_seconds: float | None
    index_seconds: float | None

    @property
    def cells(self) -> int:
        return sum(stage.cells for stage in self.stages)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A sample of queries and a database, with the exact search's settings and the paths read."""

    query_name: str
    queries: Sequences
    total_queries: int
    database: Store
    settings: Settings
    progress: Progress | None
    scheduler: Scheduler
    inputs: tuple[str, ...]

    @classmethod
    def open(
        cls,
        queries: Source,
        database: Database | Source,
        settings: Settings,
        *,
        size: int | None,
        least: int,
        progress: Progress | None,
        scheduler: Scheduler = None,
        observe: Callable[[Sequences], None] | None = None,
    ) -> Self:
        """Draws the sample: see `sample.draw` for `size`, `least` and `observe`."""
        if size is not None and (not isinstance(size, Integral) or size < 0):
            raise OptionError(f"sample is {size!r}, but must be a whole number, 0 or more")
        paths, settings = settings.paths, replace(settings, name="exact", exact=True)
        reader: ProfileQueries | SequenceReader
        if settings.uses_profiles:
            reader = ProfileQueries(queries, database, settings)
        else:
            reader = open_queries(queries, database, settings.query_type)
        with closing(reader):
            if reader.empty:
                raise InputError(f"{reader.name}: there are no queries to measure recall on")
            limit = MemoryLimit.of(settings.memory)
            opened = store_of(database, settings, limit, lasting=True)
            plan = Plan.of(settings, reader.alphabet, opened.size, opened.lost_letters)
            cells_a_letter = exact_cells(plan, 1, opened.size.letter_count)
            cells_a_letter *= settings.iterations
            sample, total = draw(reader, size, least, cells_a_letter, observe)
        if len(sample) < total:
            notice(
                f"recall is measured on {len(sample):,} of the {total:,} queries, "
                "drawn at random with a fixed seed; --sample sets how many"
            )
        if isinstance(reader, ProfileQueries):  # every run then searches with the same profiles
            applied = replace(settings, **TaxonOptions()._asdict())
            profiler = Profiler(opened, applied, scheduler, new_stats())
            sample, _ = profiler.run(sample, reader.alignment)
        inputs = (*reader.paths, *opened.paths, *paths)
        return cls(reader.name, sample, total, opened, settings, progress, scheduler, inputs)

    @property
    def threads(self) -> int | None:
        """None on a cluster."""
        return None if self.scheduler else self.settings.threads or granted_cores()

    def plan(self, settings: Settings) -> Plan:
        return Plan.of(
            settings, self.queries.alphabet, self.database.size, self.database.lost_letters
        )

    def search_exactly(self) -> Timed:
        """Says beforehand how long it will take, unless that is a moment."""
        plan = self.plan(self.settings)
        cells = exact_cells(plan, self.queries.letter_count, self.database.size.letter_count)
        if cells >= _FORECAST_FROM_CELLS:
            seconds = cells / self._cells_a_second(plan) / (self.threads or 1)
            time_taken = _roughly(seconds) + " of one core" * (self.threads is None)
            notice(f"exact search will take about {time_taken}, for {cells:.1e} cells")
        return self.time(self.settings)

    def time(self, settings: Settings, max_hits: int = 0) -> Timed:
        index_seconds = 0.0 if settings.exact else self._make_index_ready(settings)
        runs = [self.search(settings, max_hits=max_hits)]
        while len(runs) < _MOST_REPEATS and runs[0].seconds * len(runs) < _REPEAT_WITHIN_SECONDS:
            runs.append(self.search(settings, max_hits=max_hits))
        return replace(min(runs, key=lambda run: run.seconds), index_seconds=index_seconds)

    def search(
        self, settings: Settings, queries: Sequences | None = None, max_hits: int = 0
    ) -> Timed:
        """Every hit of the sample, or the best `max_hits` of each query, in one table."""
        settings = replace(settings, max_hits=max_hits, per_region=0, top=None)
        settings = replace(settings, **TaxonOptions()._asdict())  # the database has applied them
        began, cpu_began = time.perf_counter(), time.process_time()
        queries = queries or self.queries
        stream = Stream(queries, self.database, settings, self.progress, self.scheduler)
        with closing(stream), warnings.catch_warnings():
            # Each run would tell of the same queries, and the report explains every miss.
            warnings.filterwarnings("ignore", "query ", SeedsearchWarning)
            tables = list(stream.tables)
        seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began

        hits = Hits.concatenate([Hits(table.rows, table.runs, table.targets) for table in tables])
        firsts = np.cumsum([0, *(len(table.queries) for table in tables[:-1])])
        hits.rows["query"] += np.repeat(firsts, [len(table.rows) for table in tables])
        table = HitTable.of(replace(stream.info, inputs=self.inputs), self.queries, hits)
        if settings.exact:  # explaining a miss takes its whole target, lower case included
            targets = self.database.fetch(np.unique(table.rows["ordinal"]))
            table = replace(table.with_whole_targets(), targets=targets)
        return Timed(
            table, [*stream.stats.values()], seconds, cpu_seconds if self.threads else None, 0.0
        )

    def _make_index_ready(self, settings: Settings) -> float | None:
        """The database keeps the index that one small query makes it build, if it fits."""
        if self.threads:
            limit = MemoryLimit.of(settings.memory)
            plan = self.plan(settings)
            budget = Budget.of(plan, self.database, limit, self.threads)
            layout = Layout.of(plan, self.database, budget, shares=True)
            if len(layout.spans) > 1 and not budget.stored:
                return None
        longest = np.argmax(self.queries.lengths, keepdims=True)
        ends = np.minimum(self.queries.lengths[longest], 200)
        query = excerpt(self.queries, longest, 0, ends)
        plain = replace(settings, evalue=USUAL_EVALUE, mask=False, mask_lowercase=False)
        return replace(self, progress=None).search(plain, query).seconds

    def _cells_a_second(self, plan: Plan) -> float:
        """Of one thread, on a little of the queries and of the database."""
        queries, _ = scatter(MemoryStore("", (), self.queries), _TRIAL_QUERY_LETTERS)
        letters = _TRIAL_CELLS / exact_cells(plan, queries.letter_count, 1)
        targets, _ = scatter(self.database, int(letters))
        block, quota = Block.of(targets).in_frames(plan.target_frame_spec), MemoryQuota()
        worst = np.full(len(queries), np.inf)
        began = time.perf_counter()
        search_block(Prepared.of(plan, queries, quota), block, worst, worst, quota)
        seconds = time.perf_counter() - began
        return exact_cells(plan, queries.letter_count, targets.letter_count) / seconds


def _roughly(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(float(f'{seconds:.1g}'), 2):.0f} seconds"
