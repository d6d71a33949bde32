"""Which of a search's files are queries, and which are databases."""

import shlex
from pathlib import Path

import click

from seedsearch.database.kinds import is_sequence_file
from seedsearch.errors import OptionError

Files = list[Path | str]


def queries_and_databases(
    arguments: Files, queries: Files, databases: Files
) -> tuple[Files, Files]:
    """From the arguments and the values of --query and --db, each of which replaces one argument.

    A file whose part is in doubt is refused: a shell's `*.fq` may have put it there.
    """
    left = list(arguments)
    if not queries:
        if not left:
            raise click.UsageError("Missing argument 'QUERY'.")
        queries = [left.pop(0)]
    if databases and left:
        raise OptionError(
            f"{left[0]} could be queries or a database; put --query or --db before each file"
        )
    if len(left) > 1 and is_sequence_file(left[0]):
        raise OptionError(
            f"{left[0]} could be queries or a database; say which, as in "
            f"`{_spelled_out(queries + left[:-1], left[-1:])}` or `{_spelled_out(queries, left)}`"
        )
    if not (databases := databases or left):
        raise click.UsageError("Missing argument 'DB'.")
    if len(queries) > 1 and (queries + databases).count("-") > 1:
        raise OptionError("only one of the files can be standard input")
    return queries, databases


def _spelled_out(queries: Files, databases: Files) -> str:
    def flagged(flag: str, files: Files) -> str:
        shown = [f"{flag} {shlex.quote(str(file))}" for file in files[:3]]
        return " ".join(shown) + " ..." * (len(files) > 3)

    return f"{flagged('--query', queries)} {flagged('--db', databases)}"
