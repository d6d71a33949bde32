"""One JSON document, a query a line, whose keys are the names of the table columns."""

import json
import math
from collections.abc import Iterator

from seedsearch.report.document import Document, HitText
from seedsearch.report.provenance import provenance
from seedsearch.results import HitTable

_INTEGERS = (
    *("qstart", "qend", "sstart", "send", "qframe", "sframe", "length", "nident", "positive"),
    *("mismatch", "gapopen", "gaps", "qcovhsp", "scovhsp"),
)
_TEXTS = ("cigar", "qseq", "sseq")


def render(document: Document) -> Iterator[str]:
    yield json.dumps(provenance(document.info)).removesuffix("}") + ', "queries": ['
    columns = " ".join(("pident", "qcovs", "frameshifts", *_INTEGERS, *_TEXTS))
    for number, query in enumerate(document.queries(columns)):
        queries = query.table.queries
        entry = {
            "qseqid": queries.id(query.record),
            "qtitle": queries.header(query.record),
            "qlen": query.length,
            "hits": [_hit(query.table, hit) for hit in query.hits],
        }
        yield (",\n" if number else "\n") + json.dumps(entry, allow_nan=False)
    yield "\n]}\n"


def _hit(table: HitTable, hit: HitText) -> dict[str, object]:
    best, targets = hit.alignments[0], table.targets
    record = table.rows["target"][hit.rows.start]
    return {
        "sseqid": targets.id(record),
        "stitle": targets.header(record),
        "slen": hit.length,
        "snumber": int(best["snumber"]),
        "qcovs": int(best["qcovs"]),
        "alignments": [
            _alignment(table, *pair) for pair in zip(hit.rows, hit.alignments, strict=True)
        ],
    }


def _alignment(table: HitTable, index: int, cell: dict[str, str]) -> dict[str, object]:
    row = table.rows[index]
    return {
        "evalue": _rounded(math.exp(row["log_evalue"])),
        "bitscore": _rounded(row["bitscore"]),
        "score": table.info.scoring.unscaled(int(row["score"])),
        "pident": float(cell["pident"]),
        **{name: int(cell[name]) for name in _INTEGERS},
        **({"frameshifts": int(cell["frameshifts"])} if table.info.frameshift else {}),
        "verified": bool(row["verified"]),
        **{name: cell[name] for name in _TEXTS},
    }


def _rounded(value: float) -> float | None:
    """To six digits: the last few of a double differ from one maths library to the next."""
    return float(f"{value:g}") if math.isfinite(value) else None
