"""BLAST's format 7: format 6 with comment lines. Like BLAST's, it lists every query."""

import re
from collections.abc import Iterator

import numpy as np

from seedsearch.report.document import Document
from seedsearch.report.formats.tsv import checked_cells, lines_by_query
from seedsearch.report.provenance import provenance_line
from seedsearch.report.text import visible

# Biopython's readers know a comment by these, wherever in it they stand.
_MISLEADING = re.compile(r"(?=BLAST|Query|Database|RID|Fields|processed| hits found).|(?<=:) ")


def render(document: Document) -> Iterator[str | bytes]:
    queries, made_by = 0, "" if document.is_stand_ins else _made_by(document)
    for cells in checked_cells(document):
        fields = f"# Fields: {', '.join(cells.columns[name].title for name in document.columns)}\n"
        counts = np.diff(cells.table.query_bounds).tolist()
        for query, lines in enumerate(lines_by_query(cells, document.columns)):
            yield (
                f"# {document.program_version}\n"
                f"# Query: {visible(cells.table.queries.header(query))}\n"
                f"# Database: {visible(document.database_name)}\n{made_by}"
                f"{fields if lines else ''}# {counts[query]} hits found\n"
            )
            yield document.dialect.separated(lines)
            made_by = ""
        queries += len(counts)
    yield f"# BLAST processed {queries} queries\n"


def _made_by(document: Document) -> str:
    """A comment of JSON, among those of the first query."""
    line = _MISLEADING.sub(lambda found: f"\\u{ord(found[0]):04x}", provenance_line(document.info))
    return f"# Search: {line}\n"
