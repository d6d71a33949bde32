"""A table for a person to read."""

from collections.abc import Iterator

from seedsearch.report.document import Document, QueryText, size
from seedsearch.report.text import counted, in_columns
from seedsearch.results import SearchInfo

_COLUMNS = "evalue bitscore score short_pident qcovhsp qstart qend sstart send verified frameshifts"
_LEAST_DESCRIPTION = 8
_LEAST_ID = 20
_LEAST_NEEDED_FIRST = "Cover", "Bits", "In query", "In target", "Shifts", "Identity"
_UNVERIFIED = "(unverified)"


def render(document: Document) -> Iterator[str]:
    width = document.terminal_width
    for query in document.queries(_COLUMNS):
        facts = f"{size(query.length, query.table.queries)}, {counted(len(query.hits), 'hit')}"
        name = _shortened(query.name, width and max(width - len(f"Query  ({facts})"), 1))
        lines = [_followed_by(f"Query {name} ({facts})", query.description, width)]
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
    shifts = {"frameshifts": "Shifts"} if info.frameshift else {}
    rows = [
        ("Target", *scores.values(), "Identity", "Cover", *shifts.values(), "In query", "In target")
    ]
    marks, descriptions = [""], ["Description"]
    for hit in query.hits:
        for number, cell in enumerate(hit.alignments):
            rows.append(
                (
                    "" if number else hit.name,
                    *(cell[name] for name in scores),
                    f"{cell['short_pident']}%",
                    f"{cell['qcovhsp']}%",
                    *(cell[name] for name in shifts),
                    f"{cell['qstart']}-{cell['qend']}",
                    f"{cell['sstart']}-{cell['send']}",
                )
            )
            marks.append("" if cell["verified"] == "true" else f"  {_UNVERIFIED}")
            descriptions.append("" if number else hit.description)
    lines = in_columns(rows if width is None else _fitted(rows, width - max(map(len, marks))))
    return [
        _followed_by(line + mark, description, width, " " if mark else "  ")
        for line, mark, description in zip(lines, marks, descriptions, strict=True)
    ]


def _fitted(rows: list[tuple[str, ...]], width: int) -> list[tuple[str, ...]]:
    """Long ids are shortened, and where that is not enough, columns are left out."""
    ids, *others = zip(*rows, strict=True)
    least = min(max(map(len, ids)), _LEAST_ID)

    def left_for_ids() -> int:
        return width - sum(max(map(len, column)) + 2 for column in others)

    for heading in _LEAST_NEEDED_FIRST:
        if left_for_ids() < least:
            others = [column for column in others if column[0] != heading]
    most = max(left_for_ids(), len(ids[0]))
    return list(zip((_shortened(name, most) for name in ids), *others, strict=True))


def _shortened(name: str, most: int | None) -> str:
    """In the middle, since ids mostly differ at one end or the other."""
    if most is None or len(name) <= most:
        return name
    return name[: most // 2] + "…" + name[len(name) - (most - 1) // 2 :]


def _followed_by(line: str, description: str, width: int | None, gap: str = "  ") -> str:
    """Adds as much of a description as fits."""
    space = len(description) if width is None else width - len(line + gap)
    if len(description) > space:
        description = description[: space - 1] + "…" if space >= _LEAST_DESCRIPTION else ""
    return (line + gap + description).rstrip()
