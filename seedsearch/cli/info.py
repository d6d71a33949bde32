"""seedsearch info"""

from pathlib import Path
from typing import Any

import click

from seedsearch.cli import options


@options.command("seedsearch info uniprot.db", "seedsearch info uniprot.db --check")
@click.argument("path", metavar="DB", type=options.SOURCE)
@options.switch("Other", "--check", help="Read every file and compare it with its checksum.")
def info(path: Path | str, check: bool | None) -> None:
    """Describe a database.

    DB is a folder made by `seedsearch index`, or a sequence file.
    """
    from seedsearch.cli.progress import ProgressBar
    from seedsearch.database.database import Database
    from seedsearch.report.text import visible

    with ProgressBar("Checking" if check else "Reading"):
        database = Database.open(path)
        facts = dict(_in_words(*fact) for fact in database.describe().items())
        if check:
            database.check()
            facts["check"] = "passed"
    width = max(map(len, facts))
    for name, value in facts.items():
        click.echo(f"{name:<{width}}  {visible(value)}")


def _in_words(name: str, value: Any) -> tuple[str, str]:
    from seedsearch.machine import size_text

    if name == "genetic_code":
        return "translated", f"six frames, genetic code {value}"
    if name == "with_taxa":
        return "with a taxon", f"{value:,}"
    if name == "size":
        return name, size_text(value)
    return name.replace("_", " "), f"{value:,}" if isinstance(value, int) else str(value or "none")
