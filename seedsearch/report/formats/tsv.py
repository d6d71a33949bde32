"""BLAST's format 6."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from seedsearch.report.columns import Cells
from seedsearch.report.document import Document
from seedsearch.report.text import visible
from seedsearch.results import HitTable


def render(document: Document) -> Iterator[bytes]:
    for table in document.tables:
        if document.keep_no_hits:
            for query, lines in enumerate(lines_by_query(table, document.columns)):
                yield lines or _line_without_hit(table, query, document.columns)
        else:
            yield Cells(table).lines(document.columns)


def lines_by_query(table: HitTable, columns: tuple[str, ...]) -> Iterator[bytes]:
    lines = Cells(table).lines(columns)
    starts = np.concatenate([[0], np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n")) + 1])
    return (lines[start:end] for start, end in pairwise(starts[table.query_bounds].tolist()))


def _line_without_hit(table: HitTable, query: int, columns: tuple[str, ...]) -> bytes:
    known = dict.fromkeys(("qseqid", "qacc", "qaccver"), table.queries.id(query))
    known |= {"qtitle": table.queries.header(query), "qlen": str(len(table.queries[query]))}
    return ("\t".join(visible(known.get(name, "*")) for name in columns) + "\n").encode()
