"""One self-contained page.

A query's hits travel as JSON and become elements only when its section is opened, which keeps the
page quick with a thousand queries.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import PurePath

from seedsearch.report.document import Document, QueryText, size
from seedsearch.report.formats.lca import assignments_of, top_of
from seedsearch.report.pages import template
from seedsearch.report.provenance import provenance
from seedsearch.results import HitTable
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.taxonomy.lca import Assignment, Clade, clades
from seedsearch.taxonomy.tree import Taxonomy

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


class _Placements:
    """Where in the tree the queries fall, counted as their tables go by."""

    def __init__(self, taxonomy: Taxonomy, top: float) -> None:
        self._taxonomy, self.top = taxonomy, top
        self._counts, self._of_table = Counter[int](), dict[int, Assignment]()
        self.queries = 0

    def counting(self, tables: Iterable[HitTable]) -> Iterator[HitTable]:
        for table in tables:
            self._of_table = assignments_of(table)
            self._counts.update(node for node, _ in self._of_table.values())
            self.queries += len(table.queries)
            yield table

    @property
    def unclassified(self) -> int:
        return self.queries - self._counts.total()

    def name_of(self, query: QueryText) -> str | None:
        """Of the taxon of a query of the present table."""
        assignment = self._of_table.get(query.record)
        return self._taxonomy.name(assignment.node) if assignment else None

    def rows(self) -> Iterator[tuple[int, Clade]]:
        """The tree from the top down, with the depth of each taxon."""
        left = [(0, root) for root in reversed(clades(self._counts, self._taxonomy))]
        while left:
            depth, clade = left.pop()
            yield depth, clade
            left += [(depth + 1, child) for child in reversed(clade.children)]


def render(document: Document) -> Iterator[str]:
    info = document.info
    scoring, letters = info.scoring, info.scoring.alphabet.letters
    steps = [3 if info.translates_query else 1, 3 if info.translates_targets else 1]
    # An untranslated query is sent once, and the page cuts each row out of it.
    columns = _COLUMNS.split() + (["qseq"] if info.translates_query else [])
    columns += ["frameshifts"] if info.frameshift else []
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

    placed, taxonomy = None, info.taxonomy
    if taxonomy and taxonomy.has_tree and info.has_taxa:
        placed = _Placements(taxonomy, top_of(info))
        document.tables = placed.counting(document.tables)
    return template("search.html").generate(
        info=info,
        database=PurePath(info.database_name).name or info.database_name,
        kind=_KINDS.get(info.program, "Alignment"),
        about=provenance(info),
        gap_costs=scoring.gap_costs,
        queries=document.queries(" ".join(columns)),
        summary=document.summary,
        conventions={"columns": columns, "steps": steps, "similar": similar},
        data=data,
        placed=placed,
        size=size,
    )
