"""seedsearch tune"""

import sys
from pathlib import Path
from typing import Any

from seedsearch.cli import options
from seedsearch.cli.options import choice, group, option
from seedsearch.settings import PRESETS

_goal = group(
    option("What to tune for", "--recall", type=float, metavar="R", usually="0.99",
           help="The share of a query's true pairs to find, averaged over queries."),
    option("What to tune for", "--preset", type=choice(*PRESETS), metavar="NAME", usually="default",
           help="The preset to start from. Tuning keeps its seed."),
    option("What to tune for", "--config", type=options.PATH, metavar="FILE.toml",
           help="Settings to start from, over those of the preset."),
)  # fmt: skip


@options.command(
    "seedsearch tune queries.fa proteins.db --recall 0.99 -o tuned.toml",
    "seedsearch search queries.fa proteins.db --config tuned.toml",
)
@options.query_and_database
@_goal
@options.sample
@options.output
@options.search_settings
def tune(query: Path | str, database: Path | str, output: str | None, **settings: Any) -> None:
    """Find the fastest thresholds that reach a recall.

    Tunes on half of the queries, checks on the other half, and writes a file for --config. Pairs
    that match only in masked stretches do not count.
    """
    from seedsearch.cli.progress import ProgressBar
    from seedsearch.cli.terminal import open_output
    from seedsearch.report.sensitivity.tuning import render, summary
    from seedsearch.sensitivity.tune import tune

    inputs = (query, database, settings["config"], settings["matrix"])
    with open_output(output, inputs) as stream:
        with ProgressBar("Tuning") as bar:
            tuning = tune(query, database, progress=bar.update, **options.given(settings))
        stream.write(render(tuning).encode(errors="replace"))
    print(summary(tuning), end="", file=sys.stderr if output in (None, "-") else sys.stdout)
