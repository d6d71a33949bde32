"""seedsearch search"""

from pathlib import Path
from typing import Any

import click

from seedsearch.cli import options


class _Several(click.Argument):
    """An argument that may be repeated, which only the line of usage marks with dots."""

    def get_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [f"{self.metavar}..."]


@options.command(
    "seedsearch search queries.fa proteins.fa",
    "seedsearch search queries.fa proteins.fa --preset sensitive -o report.html",
    "seedsearch search reads.fq.gz genome.fa --max-hits 1 -o reads.sam",
    "seedsearch search genes.fa proteins.db --columns qseqid,sseqid,evalue,qcovs,stitle",
    most_used=("output", "format", "preset", "evalue", "max_hits", "threads"),
)
@click.argument("query", type=options.SOURCE)
@click.argument(
    "database", cls=_Several, metavar="DB", nargs=-1, required=True, type=options.SOURCE
)
@options.report
@options.switch("Output", "--keep-no-hits", help="List the queries without a hit too.")
@options.switch(
    "Output", "--stats", help="Show on standard error what entered and left each stage."
)
@options.method
@options.search_settings
def search(
    query: Path | str,
    database: tuple[Path | str, ...],
    output: str | None,
    format: str | None,
    columns: str | None,
    keep_no_hits: bool | None,
    stats: bool | None,
    **settings: Any,
) -> None:
    """Find the homologs of each query in a database.

    QUERY and DB are FASTA, FASTQ, GenBank, EMBL or Swiss-Prot files, compressed or not, and - is
    standard input. DB may also be a folder made by `seedsearch index`. Each may hold proteins or
    DNA; DNA is translated when it meets protein. Several DBs are searched as one.
    """
    from seedsearch import api
    from seedsearch.cli.progress import ProgressBar
    from seedsearch.cli.stats import show_stats
    from seedsearch.cli.terminal import choose_writer, may_reach_terminal, open_output

    writer = choose_writer(output, format, columns, keep_no_hits=bool(keep_no_hits))
    if format == "lca":
        settings |= _limits_for_lca(settings["preset"], settings["config"], settings)
    inputs = (query, *database, settings["taxon_map"], settings["config"], settings["matrix"])
    with (
        open_output(output, inputs) as stream,
        ProgressBar("Searching") as bar,
        api.search(
            query, list(database), progress=bar.update, **options.given(settings)
        ) as results,
    ):
        tables = results._tables()
        if may_reach_terminal(output):
            tables = bar.hidden_for_each(tables)
        writer.write(results._stream.info, tables, stream)
    if stats:
        show_stats(results.stages)


def _limits_for_lca(
    preset: str | None, config: str | None, given: dict[str, Any]
) -> dict[str, Any]:
    """Every hit near the best, unless an option or the config says otherwise.

    The cut-off is not eased for short reads, whose chance hits would be taken for a species.
    """
    from seedsearch.settings import Settings, load_settings
    from seedsearch.statistics.short_queries import USUAL_EVALUE
    from seedsearch.taxonomy.lca import USUAL_TOP

    loaded, usual = load_settings(preset, config), Settings()
    return {
        name: value
        for name, value in (("top", USUAL_TOP), ("max_hits", 0), ("evalue", USUAL_EVALUE))
        if given[name] is None and getattr(loaded, name) == getattr(usual, name)
    }
