"""BLAST's format 7: format 6 with comment lines. Like BLAST's, it lists every query."""

from collections.abc import Iterator

import numpy as np

from seedsearch.report.columns import COLUMNS
from seedsearch.report.document import Document, blast_version
from seedsearch.report.formats.tsv import lines_by_query
from seedsearch.report.text import visible


def render(document: Document) -> Iterator[str | bytes]:
    fields = f"# Fields: {', '.join(COLUMNS[name].title for name in document.columns)}\n"
    queries = 0
    for table in document.tables:
        counts = np.diff(table.query_bounds).tolist()
        for query, lines in enumerate(lines_by_query(table, document.columns)):
            yield (
                f"# {blast_version(document.info)}\n"
                f"# Query: {visible(table.queries.header(query))}\n"
                f"# Database: {visible(document.info.database_name)}\n"
                f"{fields if lines else ''}# {counts[query]} hits found\n"
            )
            yield lines
        queries += len(table.queries)
    yield f"# BLAST processed {queries} queries\n"
