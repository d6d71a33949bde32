"""BLAST's format 0, the report that BioPerl reads. Like BLAST's, it lists every query."""

import math
from collections.abc import Iterator

from seedsearch.errors import OptionError
from seedsearch.report.document import Document, HitText, QueryText
from seedsearch.report.text import visible
from seedsearch.results import SearchInfo
from seedsearch.sequences.alphabet import DNA

_COLUMNS = (
    "evalue bitscore score length nident positive gaps qstart sstart qframe sframe "
    "qseq sseq midline"
)
_TITLE_WIDTH = 68
_SUMMARY_HEADING = (
    f"{'Score':>75}{'E':>6}\n{'Sequences producing significant alignments:':69}(Bits)  Value\n\n"
)


def render(document: Document) -> Iterator[str]:
    info, dialect = document.info, document.dialect
    if not info.has_statistics:
        raise OptionError("--format blast needs the E-values of a search; pairwise does not")
    database = visible(dialect.database_title or document.database_name)
    records, letters = len(info.size), info.size.letter_count
    yield (
        f"{document.program_version}\n\n\n"
        f"Database: {database}\n{'':11}{records:,} sequences; {letters:,} total letters\n\n\n\n"
    )
    constants = (
        "\nLambda      K        H\n"
        f"{info.lambda_ * info.scoring.scale:#8.3g} {info.kappa:#8.3g} {info.entropy:#8.3g} \n\n\n"
    )
    for query in document.queries(_COLUMNS, every=True):
        yield "".join(_query(document, query)) + constants
    scoring = info.scoring
    matrix = visible(scoring.name)
    if scores := document.match_scores:
        matrix = "blastn matrix {:g} {:g}".format(*scores)
    yield (
        f"  Database: {database}\n    Posted date:  Unknown\n"
        f"  Number of letters in database: {letters:,}\n"
        f"  Number of sequences in database:  {records:,}\n\n\n\nMatrix: {matrix}\n"
        f"Gap Penalties: Existence: {scoring.gap_costs[0]}, Extension: {scoring.gap_costs[1]}\n"
    )


def _query(document: Document, query: QueryText) -> Iterator[str]:
    dialect = document.dialect
    yield f"Query= {query.title}\n\nLength={query.length}\n"
    if not query.hits:
        yield "\n\n***** No hits found *****\n\n\n"
        return
    if summarised := query.hits[: dialect.descriptions]:
        yield _SUMMARY_HEADING
    for hit in summarised:
        title, best = hit.title, hit.alignments[0]
        if len(title) > _TITLE_WIDTH:  # a reader finds the hit by its id, so that stays whole
            title = title[: max(_TITLE_WIDTH - 3, len(title.split(" ")[0]) + 1)] + "..."
        yield f"{title:{_TITLE_WIDTH}}  {best['bitscore']:6}  {_evalue(query, hit.rows[0], best)}\n"
    yield "\n\n"
    for hit in query.hits[: dialect.alignments]:
        yield f">{hit.title}\nLength={hit.length}\n\n"
        yield from _alignments(document, query, hit)


def _alignments(document: Document, query: QueryText, hit: HitText) -> Iterator[str]:
    info = document.info
    for row, cell in zip(hit.rows, hit.alignments, strict=True):
        shares = {"Identities": "nident", "Positives": "positive", "Gaps": "gaps"}
        if info.scoring.alphabet == DNA:
            del shares["Positives"]
        counts = ", ".join(
            f"{label} = {cell[name]}/{cell['length']} ({_percent(cell[name], cell['length'])}%)"
            for label, name in shares.items()
        )
        yield (
            f" Score = {cell['bitscore']} bits ({int(float(cell['score']))}),  "
            f"Expect = {_evalue(query, row, cell)}\n {counts}\n{_frames(info, cell)}\n"
        )
        yield from _blocks(info, cell, document.dialect.line_length)
        yield "\n"


def _evalue(query: QueryText, row: int, cell: dict[str, str]) -> str:
    """As in a table, but with one digit before an exponent."""
    if "e" not in cell["evalue"]:
        return cell["evalue"]
    return f"{math.exp(query.table.rows['log_evalue'][row]):.0e}"


def _percent(part: str, whole: str) -> int:
    return 100 if part == whole else min(99, int(0.5 + 100 * int(part) / int(whole)))


def _frames(info: SearchInfo, cell: dict[str, str]) -> str:
    if info.scoring.alphabet == DNA:
        return f" Strand=Plus/{'Minus' if int(cell['sframe']) < 0 else 'Plus'}\n"
    sides = ("qframe", info.translates_query), ("sframe", info.translates_targets)
    frames = "/".join(f"{int(cell[name]):+}" for name, is_translated in sides if is_translated)
    return f" Frame = {frames}\n" if frames else ""


def _blocks(info: SearchInfo, cell: dict[str, str], line_length: int) -> Iterator[str]:
    query = _lines(cell, "q", info.translates_query, line_length)
    target = _lines(cell, "s", info.translates_targets, line_length)
    width = max(len(place) for line in query + target for place in line[::2]) + 2
    for number, (upper, lower) in enumerate(zip(query, target, strict=True)):
        midline = cell["midline"][number * line_length : (number + 1) * line_length]
        yield (
            f"Query  {upper[0]:{width}}{upper[1]}  {upper[2]}\n{'':{7 + width}}{midline}\n"
            f"Sbjct  {lower[0]:{width}}{lower[1]}  {lower[2]}\n\n"
        )


def _lines(
    cell: dict[str, str], side: str, is_translated: bool, line_length: int
) -> list[tuple[str, str, str]]:
    """One row cut into lines, each between its first and last positions. A gap has none."""
    row, position = cell[f"{side}seq"], int(cell[f"{side}start"])
    direction = -1 if int(cell[f"{side}frame"]) < 0 else 1
    lines = []
    for start in range(0, len(row), line_length):
        letters = row[start : start + line_length]
        gaps, skips, rereads = map(letters.count, "-\\/")
        residues = len(letters) - gaps - skips - rereads
        span = (residues * (3 if is_translated else 1) + skips - rereads) * direction
        lines.append(
            (str(position), letters, str(position + span - direction))
            if span
            else ("", letters, "")
        )
        position += span
    return lines
