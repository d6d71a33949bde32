"""Each alignment letter by letter, for a person to read."""

from collections.abc import Iterator

from seedsearch.report.document import Document, size
from seedsearch.report.text import counted, visible
from seedsearch.results import HitAlignment, SearchInfo
from seedsearch.sequences.alphabet import DNA, PROTEIN

_COLUMNS = "evalue bitscore score length nident positive gaps short_pident short_ppos"


def render(document: Document) -> Iterator[str]:
    for query in document.queries(_COLUMNS):
        length = size(query.length, query.table.queries)
        yield f"Query {query.title}\n{length}, {counted(len(query.hits), 'hit')}\n\n"
        for hit in query.hits:
            title = f"{hit.name} {hit.description}".rstrip()
            yield f">{title}\n{size(hit.length, document.info.size)}\n\n"
            for row, cell in zip(hit.rows, hit.alignments, strict=True):
                alignment = HitAlignment(query.table, row)
                lines = [*_heading(document.info, alignment, cell), *str(alignment).split("\n")[1:]]
                yield "\n".join(map(visible, lines)) + "\n\n"
    if (document.query_count, document.queries_with_hits) != (1, 1):
        yield document.summary() + "\n"


def _heading(info: SearchInfo, alignment: HitAlignment, cell: dict[str, str]) -> list[str]:
    scores = [f"Score {cell['score']}"]
    if info.has_statistics:
        scores += [f"{cell['bitscore']} bits", f"E-value {cell['evalue']}"]
    counts = [f"Identities {cell['nident']}/{cell['length']} ({cell['short_pident']}%)"]
    if info.scoring.alphabet == DNA:
        scores.append(f"{'minus' if alignment.target_frame < 0 else 'plus'} strand")
    elif info.scoring.alphabet == PROTEIN:
        counts.append(f"positives {cell['positive']}/{cell['length']} ({cell['short_ppos']}%)")
        frames = ("query", alignment.query_frame), ("target", alignment.target_frame)
        scores += [f"{side} frame {frame:+}" for side, frame in frames if frame]
    if not alignment.verified:
        scores.append("unverified")
    counts.append(f"gaps {cell['gaps']}/{cell['length']}")
    if alignment.frameshifts:
        counts.append(f"frameshifts {alignment.frameshifts}")
    return [", ".join(scores), ", ".join(counts)]
