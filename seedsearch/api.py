"""search and index."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from seedsearch.database import storage
from seedsearch.database.database import Database
from seedsearch.database.seed import Seed
from seedsearch.errors import OptionError
from seedsearch.pipeline.batch import USUAL_EVALUE
from seedsearch.pipeline.ledger import Ledger
from seedsearch.pipeline.notices import Herald
from seedsearch.pipeline.plan import Plan, reading_of
from seedsearch.pipeline.rank import merge
from seedsearch.results import HitTable, QueryResult, SearchInfo
from seedsearch.runners.local import round_letters, run_locally
from seedsearch.runners.threads import Threads
from seedsearch.sequences.alphabet import ALPHABETS, PROTEIN
from seedsearch.sequences.reader import SequenceReader, Source
from seedsearch.settings import FilePath, Settings, load_settings

Progress = Callable[[float | None, int], None]


class Search:
    """A search under way: an iterator of one QueryResult for each query, in the order given.

    The work is done as results are taken. `stats` counts what has entered and left each stage.
    """

    def __init__(
        self,
        queries: Source,
        database: Database | Source,
        settings: Settings,
        progress: Progress | None = None,
    ) -> None:
        if all(isinstance(source, str) and source == "-" for source in (queries, database)):
            raise OptionError("only one of the queries and the database can be standard input")
        with ExitStack() as stack:
            alphabet = ALPHABETS[settings.query_type] if settings.query_type else None
            reader = SequenceReader(queries, alphabet, type_option="--query-type")
            stack.enter_context(reader)
            opened = _open(database, settings)
            alphabet = opened.sequences.alphabet if reader.empty else reader.alphabet
            plan = Plan.of(settings, alphabet, opened.sequences)
            self._resources = stack.pop_all()
        self.stats = Ledger()
        self.info = _describe(plan, opened)
        self._tables = self._run(plan, reader, opened, opened is not database, progress)
        self._results = (result for table in self._tables for result in table)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> QueryResult:
        return next(self._results)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def tables(self) -> Iterator[HitTable]:
        """The same stream, a batch of queries at a time, in columns."""
        return self._tables

    def close(self) -> None:
        """Stops the work, if results are left."""
        self._tables.close()
        self._resources.close()

    def _run(
        self,
        plan: Plan,
        reader: SequenceReader,
        database: Database,
        once: bool,
        progress: Progress | None,
    ) -> Generator[HitTable, None, None]:
        herald = Herald()
        letters_read = letters_done = queries_done = 0
        with self._resources, Threads(plan.settings.threads) as workers:

            def rounds() -> Iterator[Any]:
                nonlocal letters_read
                for queries in reader.chunks(round_letters(plan, workers.threads)):
                    letters_read += queries.letter_count
                    yield queries

            for queries, outcomes in run_locally(plan, rounds(), database, workers, once=once):
                for outcome in outcomes:
                    self.stats.add(outcome.ledger)
                    for notice in outcome.notices:
                        herald.tell(*notice)
                parts = [part for outcome in outcomes for part in outcome.hits]
                hits = merge(parts, database.sequences, plan.settings.max_hits)
                self.stats["rank"].left -= sum(map(len, parts)) - len(hits)
                letters_done += queries.letter_count
                queries_done += len(queries)
                if progress:
                    share = reader.progress()
                    progress(share and share * letters_done / letters_read, queries_done)
                yield HitTable(self.info, queries, hits.rows, hits.runs)


def search(
    queries: Source,
    database: Database | Source,
    *,
    preset: str = "default",
    config: FilePath | None = None,
    evalue: float | None = None,
    max_hits: int | None = None,
    k_best: int | None = None,
    self_hits: bool | None = None,
    min_bitscore: float | None = None,
    min_identity: float | None = None,
    min_query_cover: float | None = None,
    min_target_cover: float | None = None,
    matrix: FilePath | None = None,
    match: float | None = None,
    mismatch: float | None = None,
    gap_open: float | None = None,
    gap_extend: float | None = None,
    db_size: float | None = None,
    composition: bool | None = None,
    query_type: str | None = None,
    db_type: str | None = None,
    translate: bool | None = None,
    genetic_code: int | None = None,
    strand: str | None = None,
    mask: bool | None = None,
    mask_lowercase: bool | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    progress: Progress | None = None,
) -> Search:
    """Finds each query's homologs in a database, and streams a QueryResult for each.

    `queries` and `database` are paths, strings of letters or of FASTA, Biopython records, or
    iterables of those; `database` may also be a Database or a folder made by `index`. The options
    are those of `seedsearch search`. One that is None is left to `config`, then to `preset`.
    `progress` is called with the share that is done, if known, and the count of queries done.

    >>> for result in search("data/queries.fa", "data/proteins.fa", max_hits=1):
    ...     print(result.query_id, [hit.target_id for hit in result.hits])  # doctest: +SKIP
    """
    options = dict(locals())
    del options["queries"], options["database"], options["progress"]
    return Search(queries, database, load_settings(**options), progress)


def index(
    sources: Source,
    output: FilePath,
    *,
    translate: bool = False,
    seeds: bool = True,
    db_type: str | None = None,
    genetic_code: int | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
) -> Database:
    """Stores sequences and their k-mer index in the folder `output`, and opens it."""
    settings = load_settings(
        db_type=db_type, genetic_code=genetic_code, threads=threads, memory=memory
    )
    database = Database.open(sources, db_type=db_type)
    sequences = database.sequences
    if translate and sequences.alphabet == PROTEIN:
        raise OptionError(f"translate is for DNA, but {database.name} holds proteins")
    reading = reading_of(sequences.alphabet, translate, genetic_code)
    seed = Seed.choose(
        PROTEIN if translate else sequences.alphabet, "auto", 1, sequences.letter_count
    )
    with Threads(settings.threads) as workers:
        shards = database.make_shards(reading, seed, workers) if seeds else ()
        storage.store(Path(output), sequences, reading, seed if seeds else None, shards)
    return Database.open(output)


def _open(database: Database | Source, settings: Settings) -> Database:
    if not isinstance(database, Database):
        database = Database.open(database, db_type=settings.db_type)
    holds = database.sequences.alphabet.name
    if settings.db_type not in (None, holds):
        raise OptionError(f"db_type is {settings.db_type}, but {database.name} holds {holds}")
    return database


def _describe(plan: Plan, database: Database) -> SearchInfo:
    settings, significance = plan.settings, plan.significance
    return SearchInfo(
        plan.program,
        database.name,
        database.sequences,
        plan.scoring,
        settings.genetic_code or 1,
        USUAL_EVALUE if settings.evalue is None else settings.evalue,
        significance.lambda_,
        significance.kappa,
        significance.entropy,
    )
