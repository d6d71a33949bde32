"""search and index."""

import os
from collections.abc import Collection, Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Self

from seedsearch.database.database import AnyDatabase, Database, source_of, store_of
from seedsearch.database.kinds import open_records
from seedsearch.database.store import Store
from seedsearch.errors import OptionError
from seedsearch.machine import MemoryLimit
from seedsearch.pipeline.plan import frame_spec_of
from seedsearch.pipeline.stats import Stage
from seedsearch.results import HitTable, QueryResult
from seedsearch.runners.rounds import Progress
from seedsearch.runners.stream import Stream
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.sequences.files import FilePath
from seedsearch.sequences.reader import Source
from seedsearch.settings import Settings, load_settings
from seedsearch.threads import Threads

if TYPE_CHECKING:
    from distributed import Client


class Search:
    """A search under way: an iterator of one QueryResult for each query, in the order given.

    The work is done as results are taken. It comes from `search`; the constructor is not public.
    """

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._table: HitTable | None = None
        self._next_query = 0

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> QueryResult:
        while self._table is None or self._next_query == len(self._table.queries):
            self._table, self._next_query = next(self._source()), 0
        self._next_query += 1
        return QueryResult(self._table, self._next_query - 1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def stages(self) -> list[Stage]:
        """What has entered and left each stage so far, as `--stats` shows it."""
        return list(self._stream.stats.values())

    def _source(self) -> Iterator[HitTable]:
        if self._stream.lacks_checkpoint:
            raise OptionError("resume needs a file: give this Search to `write`, with a path")
        return self._stream.tables

    def _tables(self) -> Iterator[HitTable]:
        """The rest of the same stream, a batch of queries at a time, in columns."""
        begun, self._table = self._table, None
        if begun and self._next_query < len(begun.queries):
            yield begun.part(self._next_query, len(begun.queries))
        for table in self._source():  # noqa: UP028 (`yield from` would close it with this one)
            yield table

    def close(self) -> None:
        """Stops the work, if results are left."""
        self._table = None
        self._stream.close()


def search(
    queries: Source,
    database: AnyDatabase,
    *,
    preset: str = "default",
    config: FilePath | None = None,
    evalue: float | None = None,
    max_hits: int | None = None,
    per_region: int | None = None,
    top: float | None = None,
    rank_by: str | None = None,
    k_best: int | None = None,
    x_drop: float | None = None,
    long_reads: bool | None = None,
    self_hits: bool | None = None,
    min_bitscore: float | None = None,
    min_identity: float | None = None,
    min_query_cover: float | None = None,
    min_target_cover: float | None = None,
    iterations: int | None = None,
    include_evalue: float | None = None,
    query_msa: bool | None = None,
    taxonomy: FilePath | None = None,
    taxon_map: FilePath | None = None,
    taxa: int | str | Collection[int | str] | None = None,
    exclude_taxa: int | str | Collection[int | str] | None = None,
    matrix: FilePath | None = None,
    match: float | None = None,
    mismatch: float | None = None,
    gap_open: float | None = None,
    gap_extend: float | None = None,
    frameshift: int | None = None,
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
    memory: float | str | None = None,
    scheduler: "str | Client | None" = None,
    worker_timeout: float | None = None,
    resume: bool | None = None,
    progress: Progress | None = None,
) -> Search:
    """Finds each query's homologs in a database, and streams a QueryResult for each.

    `queries` and `database` are paths, strings of letters or of FASTA, Biopython records, or
    iterables of those; `database` may also be a Database or a folder made by `index`, or a list of
    databases to search as one. The options are those of `seedsearch search`. One that is None is
    left to `config`, then to `preset`.
    With `query_msa`, `queries` is one alignment, which may also be Biopython's.
    `scheduler` is the address of a Dask cluster, or a `distributed.Client`.
    With `resume`, give the Search to `write` with a path, beside which it keeps its checkpoint.
    `progress` is called with the share that is done, if known, and the count of queries done.

    >>> for result in search("data/queries.fa", "data/proteins.fa", max_hits=1):
    ...     print(result.query_id, [hit.target_id for hit in result.hits])  # doctest: +SKIP
    """
    options = dict(locals())
    del options["queries"], options["database"], options["progress"], options["scheduler"]
    return start_search(queries, database, load_settings(**options), progress, scheduler)


def start_search(
    queries: Source,
    database: AnyDatabase,
    settings: Settings,
    progress: Progress | None,
    scheduler: "str | Client | None",
) -> Search:
    if settings.uses_profiles:
        from seedsearch.runners.iterations import IteratedStream

        return Search(IteratedStream(queries, database, settings, progress, scheduler))
    return Search(Stream(queries, database, settings, progress, scheduler))


def index(
    sources: AnyDatabase,
    output: FilePath,
    *,
    translate: bool = False,
    seeds: bool = True,
    taxonomy: FilePath | None = None,
    taxon_map: FilePath | None = None,
    db_type: str | None = None,
    genetic_code: int | None = None,
    threads: int | None = None,
    memory: float | str | None = None,
) -> Database:
    """Stores sequences and their k-mer index in the folder `output`, and opens it.

    The sources may be databases of any kind. Their taxa are stored too, and the taxonomy.
    """
    from seedsearch.database.writing import write_database
    from seedsearch.taxonomy.dump import read_dump

    settings = load_settings(
        taxonomy=taxonomy,
        taxon_map=taxon_map,
        db_type=db_type,
        genetic_code=genetic_code,
        threads=threads,
        memory=memory,
    )
    limit, folder = MemoryLimit.of(memory), os.fspath(output)
    options = settings.taxon_options
    reader = open_records(source_of(sources), db_type, limit)
    with closing(reader), Threads(settings.threads) as workers:
        if translate and reader.alphabet == PROTEIN:
            raise OptionError(f"translate is for DNA, but {reader.name} holds proteins")
        frame_spec = frame_spec_of(reader.alphabet, translate, genetic_code)
        if options.taxon_map:
            reader = store_of(reader, settings, limit)
        tree = reader.taxonomy() if isinstance(reader, Store) else None
        if options.taxonomy and not options.taxon_map:
            tree = read_dump(options.taxonomy, limit)
        stored = write_database(
            folder,
            reader,
            frame_spec,
            seeds=seeds,
            taxonomy=tree,
            needs_taxa=any(options),
            limit=limit,
            workers=workers,
        )
    return Database(stored)
