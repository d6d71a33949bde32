"""seedsearch index"""

from pathlib import Path
from typing import Any

import click

from seedsearch.cli import options
from seedsearch.cli.options import group, option, switch

_options = group(
    option("Output", "-o", "--output", type=options.PATH, metavar="DB",
           help="The folder to make, or the database to replace.  [required]"),
    switch("Output", "--no-seeds", "seeds", value=False, help="Store the sequences alone, about a "
           "byte a letter; each search then seeds in memory."),
    options.db_type,
    switch("Sequences", "--translate",
           help="Index DNA in six frames, for searches that translate it."),
    options.genetic_code,
    options.taxon_sources,
    options.threads,
    options.memory,
)  # fmt: skip


@options.command(
    "seedsearch index uniprot.fa.gz -o uniprot.db",
    "seedsearch index genome1.fa genome2.fa --translate -o genomes.db",
)
@click.argument("sources", metavar="FASTA...", nargs=-1, required=True, type=options.SOURCE)
@_options
def index(sources: tuple[Path | str, ...], output: str | None, **settings: Any) -> None:
    """Store a database with its index, for searches that start at once.

    This is optional: `search` also takes the sequence file itself, and finds the same hits.
    """
    from seedsearch import api
    from seedsearch.cli.progress import ProgressBar
    from seedsearch.cli.terminal import showing_log

    if output is None or output == "-":
        raise click.UsageError("-o must name the folder to make.")
    with ProgressBar("Indexing"), showing_log():
        api.index(list(sources), output, **options.given(settings))
