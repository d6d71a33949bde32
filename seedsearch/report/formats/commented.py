"""BLAST's format 7: format 6 with comment lines. Like BLAST's, it lists every query."""

from collections.abc import Iterator

import numpy as np

from seedsearch.report.document import Document
from seedsearch.report.formats.tsv import checked_cells, lines_by_query
from seedsearch.report.text import visible


def render(document: Document) -> Iterator[str | bytes]:
    queries = 0
    for cells in checked_cells(document):
        fields = f"# Fields: {', '.join(cells.columns[name].title for name in document.columns)}\n"
        counts = np.diff(cells.table.query_bounds).tolist()
        for query, lines in enumerate(lines_by_query(cells, document.columns)):
            yield (
                f"# {document.program_version}\n"
                f"# Query: {visible(cells.table.queries.header(query))}\n"
                f"# Database: {visible(document.database_name)}\n"
                f"{fields if lines else ''}# {counts[query]} hits found\n"
            )
            yield document.dialect.separated(lines)
        queries += len(counts)
    yield f"# BLAST processed {queries} queries\n"
