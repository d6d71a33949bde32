"""seedsearch compare"""

from pathlib import Path
from typing import Any

from seedsearch.cli import options
from seedsearch.cli.options import choice, group, option, switch
from seedsearch.settings import PRESETS

_options = group(
    option("What to measure", "--preset", type=choice(*PRESETS), metavar="NAME", multiple=True,
           usually="fast, default and sensitive, unless there is a --config",
           help="A preset of `search`. May be repeated."),
    option("What to measure", "--config", type=options.PATH, metavar="FILE.toml", multiple=True,
           help="Settings that override the default preset. May be repeated."),
    option("What to measure", "--hits", type=options.PATH, metavar="TABLE", multiple=True,
           help="Another tool's hits for the same queries and database, in BLAST's format 6. "
                "May be repeated."),
    options.sample,
    options.output,
    option("Output", "--format", type=choice("table", "json", "html"),
           usually="by the extension of -o, or else table", help="html is one page, with charts."),
    switch("Output", "--misses",
           help="List every miss, with its exact alignment and what lost it."),
)  # fmt: skip


@options.command(
    "seedsearch compare queries.fa proteins.fa",
    "seedsearch compare queries.fa proteins.db --sample 200 -o recall.html",
    "seedsearch compare queries.fa proteins.fa --preset default --config tuned.toml --misses",
    "seedsearch compare queries.fa proteins.db --preset fast --preset bulk --max-hits 25",
    "seedsearch compare queries.fa proteins.fa --hits diamond.tsv --hits blastp.tsv",
)
@options.query_and_database
@_options
@options.search_settings
def compare(
    query: Path | str,
    database: Path | str,
    output: str | None,
    format: str | None,
    misses: bool | None,
    **settings: Any,
) -> None:
    """Measure what the heuristics miss, and why.

    Runs exact search once, and gives for each preset, config or other tool's table its recall of
    the pairs that exact search finds. Each miss is charged to the stage that lost it. Every pair
    within the E-value counts. With --max-hits N, each query's N best targets are judged too.
    """
    from seedsearch.cli.progress import ProgressBar
    from seedsearch.cli.terminal import open_output
    from seedsearch.report.export import comparison_format, write
    from seedsearch.sensitivity.compare import compare

    inputs = (query, database, settings["matrix"], *settings["config"], *settings["hits"])
    with open_output(output, inputs) as stream:
        with ProgressBar("Searching") as bar:
            comparison = compare(query, database, progress=bar.update, **options.given(settings))
        write(comparison, stream, comparison_format(format, output), misses=bool(misses))
