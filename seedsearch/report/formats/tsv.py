"""BLAST's format 6."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from seedsearch.report.columns import FORMULA_STARTS, Cells
from seedsearch.report.document import Document
from seedsearch.report.text import visible
from seedsearch.results import HitTable
from seedsearch.sequences.messages import notice, short_id

_MISREADINGS = {
    "#": "many programs skip as a comment",
    '"': "makes pandas swallow the rows after it",
    **dict.fromkeys(FORMULA_STARTS, "a spreadsheet takes as a formula"),
}
_IS_MISREAD = np.isin(np.arange(256), [*map(ord, _MISREADINGS)])


def render(document: Document) -> Iterator[bytes]:
    names, dialect = document.columns, document.dialect
    yield dialect.heading.encode()
    for cells in checked_cells(document):
        if not document.keep_no_hits:
            yield dialect.separated(cells.lines(names))
            continue
        for query, lines in enumerate(lines_by_query(cells, names)):
            if not lines:
                known = {**dialect.without_hit, **fields_without_hit(cells.table, query)}
                lines = ("\t".join(known.get(name, "*") for name in names) + "\n").encode()
            yield dialect.separated(lines)


def checked_cells(document: Document) -> Iterator[Cells]:
    """Each table's cells, with one notice if an id would mislead a reader of tab-separated text."""
    has_told = False
    for table in document.tables:
        cells = document.cells(table)
        if not has_told and (header := _misread_header(cells, document.keep_no_hits)):
            has_told = True
            notice(
                f"the id {short_id(header)} starts with {header[0]}, which "
                f"{_MISREADINGS[header[0]]}; BLAST's formats keep ids unchanged, but "
                "--format csv is safe"
            )
        yield cells


def _misread_header(cells: Cells, every_query: bool) -> str | None:
    queries = cells.table.queries
    shown_queries = np.arange(len(queries)) if every_query else cells.rows["query"]
    targets = cells.headers("target")
    for sequences, records, text, starts in (
        (queries, shown_queries, queries.headers, queries.header_starts.take(shown_queries)),
        (cells.table.targets, cells.rows["target"], targets.text, targets.starts),
    ):
        if len(text) and (misread := _IS_MISREAD.take(text.take(starts, mode="clip"))).any():
            return sequences.header(int(records[misread.argmax()]))
    return None


def lines_by_query(cells: Cells, names: tuple[str, ...]) -> Iterator[bytes]:
    lines = cells.lines(names)
    starts = np.concatenate([[0], np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n")) + 1])
    return (lines[start:end] for start, end in pairwise(starts[cells.table.query_bounds].tolist()))


def fields_without_hit(table: HitTable, query: int) -> dict[str, str]:
    """The columns that need no hit."""
    known = dict.fromkeys(("qseqid", "qacc", "qaccver"), visible(table.queries.id(query)))
    known["qtitle"] = visible(table.queries.header(query))
    return known | {"qlen": str(len(table.queries[query]))}
