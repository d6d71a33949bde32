"""BLAST's format 7: format 6 with comment lines. Like BLAST's, it lists every query."""

from collections.abc import Iterable, Iterator

import numpy as np

from seedsearch.report.columns import COLUMNS
from seedsearch.report.formats import Layout, blast_version
from seedsearch.report.text import visible
from seedsearch.report.tsv import lines_by_query
from seedsearch.results import HitTable, SearchInfo


def render(info: SearchInfo, tables: Iterable[HitTable], layout: Layout) -> Iterator[str | bytes]:
    fields = f"# Fields: {', '.join(COLUMNS[name].title for name in layout.columns)}\n"
    queries = 0
    for table in tables:
        counts = np.diff(table.query_bounds).tolist()
        for query, lines in enumerate(lines_by_query(table, layout.columns)):
            yield (
                f"# {blast_version(info)}\n"
                f"# Query: {visible(table.queries.header(query))}\n"
                f"# Database: {visible(info.database_name)}\n"
                f"{fields if lines else ''}# {counts[query]} hits found\n"
            )
            yield lines
        queries += len(table.queries)
    yield f"# BLAST processed {queries} queries\n"
