"""A table for a person to read."""

from collections.abc import Iterator

from seedsearch.report.document import Document, QueryText, size
from seedsearch.report.text import counted, in_columns
from seedsearch.results import SearchInfo

_COLUMNS = "evalue bitscore score short_pident qcovhsp qstart qend sstart send verified"
_LEAST_DESCRIPTION = 8


def render(document: Document) -> Iterator[str]:
    width = document.terminal_width
    for query in document.queries(_COLUMNS):
        facts = f"{size(query.length, query.table.queries)}, {counted(len(query.hits), 'hit')}"
        lines = [_followed_by(f"Query {query.name} ({facts})", query.description, width)]
        if query.hits:
            lines += _hit_lines(query, document.info, width)
        if document.colour:
            lines[:2] = (f"\x1b[1m{line}\x1b[0m" for line in lines[:2])
        yield "\n".join(lines) + "\n\n"
    if (document.query_count, document.queries_with_hits) != (1, 1):
        yield document.summary() + "\n"


def _hit_lines(query: QueryText, info: SearchInfo, width: int | None) -> list[str]:
    scores = (
        {"evalue": "E-value", "bitscore": "Bits"} if info.has_statistics else {"score": "Score"}
    )
    rows = [("Target", *scores.values(), "Identity", "Cover", "In query", "In target")]
    descriptions = ["Description"]
    for hit in query.hits:
        for number, cell in enumerate(hit.alignments):
            rows.append(
                (
                    "" if number else hit.name,
                    *(cell[name] for name in scores),
                    f"{cell['short_pident']}%",
                    f"{cell['qcovhsp']}%",
                    f"{cell['qstart']}-{cell['qend']}",
                    f"{cell['sstart']}-{cell['send']}",
                )
            )
            warning = "" if cell["verified"] == "true" else "(unverified) "
            descriptions.append(warning + ("" if number else hit.description))
    return [
        _followed_by(*parts, width) for parts in zip(in_columns(rows), descriptions, strict=True)
    ]


def _followed_by(line: str, description: str, width: int | None) -> str:
    """Adds as much of a description as the terminal has room for."""
    room = len(description) if width is None else width - len(line) - 2
    if len(description) > room:
        description = description[: room - 1] + "…" if room >= _LEAST_DESCRIPTION else ""
    return f"{line}  {description}".rstrip()
