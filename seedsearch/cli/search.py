"""seedsearch search"""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from seedsearch.cli import options
from seedsearch.settings import Settings, load_settings


class _Argument(click.Argument):
    """An argument that an option may replace, which the line of usage shows as the usual way."""

    def get_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [self.human_readable_name]


_files = options.group(
    click.argument("first", cls=_Argument, metavar="QUERY", required=False, type=options.SOURCE),
    click.argument("others", cls=_Argument, metavar="DB", nargs=-1, type=options.SOURCE),
    options.option("Files", "--query", "queries", type=options.SOURCE, metavar="FILE",
                   multiple=True, help="A file of queries, in place of QUERY. May be repeated."),
    options.option("Files", "--db", "databases", type=options.SOURCE, metavar="NAME", multiple=True,
                   help="A database, in place of DB. May be repeated, to search several as one."),
)  # fmt: skip


@options.command(
    "seedsearch search queries.fa proteins.fa",
    "seedsearch search queries.fa proteins.fa --preset sensitive -o report.html",
    "seedsearch search reads.fq.gz genome.fa --max-hits 1 -o reads.sam",
    "seedsearch search genes.fa proteins.db --columns qseqid,sseqid,evalue,qcovs,stitle",
    "seedsearch search --query R1.fq.gz --query R2.fq.gz --db genes.fa --db more.fa",
    most_used=("output", "format", "preset", "evalue", "max_hits", "threads"),
)
@_files
@options.report
@options.switch("Output", "--keep-no-hits", help="List the queries without a hit too.")
@options.switch(
    "Output", "--stats", help="Show on standard error what entered and left each stage."
)
@options.switch(
    "Output",
    "--progress",
    help="Write a line with the share done and the time left every so often, as for a log file.",
)
@options.switch(
    "Output",
    "--resume",
    help="Keep a checkpoint beside the file of -o, and go on from it if the search was killed.",
)
@options.method
@options.search_settings
def search(
    first: Path | str | None,
    others: tuple[Path | str, ...],
    queries: tuple[Path | str, ...],
    databases: tuple[Path | str, ...],
    output: str | None,
    format: str | None,
    columns: str | None,
    keep_no_hits: bool | None,
    stats: bool | None,
    progress: bool | None,
    **given: Any,
) -> None:
    """Find the homologs of each query in a database.

    QUERY and DB are FASTA, FASTQ, GenBank, EMBL or Swiss-Prot files, compressed or not, and - is
    standard input. DB may also be a BLAST or DIAMOND database, or a folder made by `seedsearch
    index`. Each may hold proteins or DNA; DNA is translated when it meets protein. For several
    files, use --query and --db.
    """
    from seedsearch import api
    from seedsearch.cli.files import queries_and_databases
    from seedsearch.cli.progress import ProgressBar, ProgressLines
    from seedsearch.cli.stats import show_stats
    from seedsearch.cli.terminal import choose_writer, may_reach_terminal, open_output, showing_log
    from seedsearch.report.destination import resumable_file

    arguments = [] if first is None else [first, *others]
    query_files, db_files = queries_and_databases(arguments, list(queries), list(databases))
    if given["query_msa"] and len(query_files) > 1:
        raise click.UsageError("--query-msa takes one file, which holds one alignment.")
    writer = choose_writer(output, format, columns, keep_no_hits=bool(keep_no_hits))
    scheduler = given.pop("scheduler")
    settings = load_settings(**given)
    if format == "lca":
        settings = _for_lca(settings)
    inputs = (*query_files, *db_files, *map(given.get, ("taxon_map", "config", "matrix")))
    source = query_files if len(query_files) > 1 else query_files[0]
    with ExitStack() as stack:
        if settings.resume:
            stream, folder = stack.enter_context(resumable_file(output, filter(None, inputs)))
            stack.enter_context(showing_log())
        else:
            stream = stack.enter_context(open_output(output, inputs))
        bar = (ProgressLines if progress else ProgressBar)("Searching")
        stack.enter_context(bar)
        results = api.start_search(source, db_files, settings, bar.update, scheduler)
        stack.enter_context(results)
        if settings.resume:
            results._stream.resume_in(folder)
        tables = results._tables()
        if may_reach_terminal(output):
            tables = bar.hidden_for_each(tables)
        writer.write(results._stream.info, tables, stream)
    if stats:
        show_stats(results.stages)


def _for_lca(settings: Settings) -> Settings:
    """Every hit near the best of its region, unless an option or the config says otherwise."""
    from seedsearch.taxonomy.lca import USUAL_TOP

    top = USUAL_TOP if settings.top is None else settings.top
    return replace(settings, top=top, max_hits=settings.max_hits or 0, for_votes=True)
