"""One self-contained page.

A query's hits travel as JSON and become elements only when its section is opened, which keeps the
page quick with a thousand queries.
"""

from collections.abc import Iterator
from pathlib import PurePath

from seedsearch.report.document import Document, QueryText, size
from seedsearch.report.pages import template
from seedsearch.sequences.alphabet import PROTEIN

_COLUMNS = (
    "evalue bitscore score short_pident qcovhsp qstart qend sstart send qframe sframe "
    "length nident positive gaps verified cigar sseq"
)
_KINDS = {
    "blastp": "Protein against protein",
    "blastn": "DNA against DNA",
    "blastx": "Translated DNA against protein",
    "tblastn": "Protein against translated DNA",
    "tblastx": "Translated DNA against translated DNA",
}


def render(document: Document) -> Iterator[str]:
    info = document.info
    scoring, letters = info.scoring, info.scoring.alphabet.letters
    steps = [3 if info.translates_query else 1, 3 if info.translates_targets else 1]
    # An untranslated query is sent once, and the page cuts each row out of it.
    columns = _COLUMNS.split() + (["qseq"] if info.translates_query else [])
    similar = [
        upper + lower
        for row, upper in enumerate(letters)
        for column, lower in enumerate(letters)
        if scoring.alphabet == PROTEIN and scoring.matrix[row, column] > 0
    ]

    def data(query: QueryText) -> dict[str, object]:
        hits = [
            [hit.name, hit.description, hit.length]
            + ["\t".join(cell[name] for name in columns) for cell in hit.alignments]
            for hit in query.hits
        ]
        sequence = "" if info.translates_query else query.letters
        return {"length": query.length, "sequence": sequence, "hits": hits}

    return template("search.html").generate(
        info=info,
        database=PurePath(info.database_name).name or info.database_name,
        kind=_KINDS.get(info.program, "Alignment"),
        gap_costs=scoring.gap_costs,
        queries=document.queries(" ".join(columns)),
        summary=document.summary,
        conventions={"columns": columns, "steps": steps, "similar": similar},
        data=data,
        size=size,
    )
