"""The table with a header, as RFC 4180 quotes it, for pandas and spreadsheets."""

import re
from collections.abc import Iterator

from seedsearch.report.columns import FORMULA_STARTS, Cells
from seedsearch.report.document import Document
from seedsearch.report.formats.tsv import fields_without_hit, lines_by_query

# Some readers take # for a comment, and a spreadsheet in much of Europe splits at a semicolon.
_NEEDS_QUOTES = re.compile('[",#;]')


def render(document: Document) -> Iterator[str]:
    names = document.columns
    yield ",".join(names) + "\n"
    for table in document.tables:
        cells = Cells(table)
        texts = [place for place, name in enumerate(names) if cells.is_text(name)]
        rows: list[list[str]] = []
        for query, lines in enumerate(lines_by_query(cells, names)):
            rows += (line.split("\t") for line in lines.decode().split("\n")[:-1])
            if document.keep_no_hits and not lines:
                known = fields_without_hit(table, query)
                rows.append([known.get(name, "") for name in names])
        for row in rows:
            for place in texts:
                row[place] = _as_text(row[place])
        yield "".join((",".join(row) or '""') + "\n" for row in rows)


def _as_text(field: str) -> str:
    if field.startswith(tuple(FORMULA_STARTS)):
        field = "'" + field
    return '"' + field.replace('"', '""') + '"' if _NEEDS_QUOTES.search(field) else field
