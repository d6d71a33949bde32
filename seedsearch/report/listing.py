"""Tables as queries, hits and alignments in text, for the formats that nest them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from seedsearch.report.columns import Cells
from seedsearch.report.text import counted, visible
from seedsearch.results import HitTable
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.collection import Sequences


class ListedHit(NamedTuple):
    """`name` is the target's id, numbered if another hit of the query has the same one."""

    name: str
    description: str
    length: int
    rows: range
    alignments: list[dict[str, str]]


class ListedQuery(NamedTuple):
    table: HitTable
    record: int
    name: str
    description: str
    length: int
    hits: list[ListedHit]

    @property
    def title(self) -> str:
        return f"{self.name} {self.description}".rstrip()


def numbered(target_id: str, record: int) -> str:
    """Tells apart the records of a database that share an id."""
    return f"{target_id}#{record + 1}"


def size(length: int, sequences: Sequences) -> str:
    unit = {PROTEIN: "residue", DNA: "base"}.get(sequences.alphabet, "letter")
    return counted(length, unit)


class Listing:
    """Iterates over queries, with all text visible and these columns for each alignment."""

    def __init__(self, tables: Iterable[HitTable], columns: str, *, keep_no_hits: bool) -> None:
        self._tables, self._columns, self._keep_no_hits = tables, columns, keep_no_hits
        self.queries = self.queries_with_hits = 0

    def __iter__(self) -> Iterator[ListedQuery]:
        for table in self._tables:
            cells = Cells(table).strings(f"sseqid stitle slen snumber {self._columns}")
            queries = table.queries
            for query in range(len(queries)):
                hits = _hits(table.hits_of(query), cells)
                self.queries += 1
                self.queries_with_hits += bool(hits)
                if hits or self._keep_no_hits:
                    texts = visible(queries.id(query)), visible(queries.description(query))
                    yield ListedQuery(table, query, *texts, len(queries[query]), hits)

    def summary(self) -> str:
        """For the end of a report."""
        return f"{counted(self.queries, 'query', 'queries')}, {self.queries_with_hits:,} with hits"


def _hits(row_ranges: list[range], cells: list[dict[str, str]]) -> list[ListedHit]:
    uses = Counter(cells[rows.start]["sseqid"] for rows in row_ranges)
    hits = []
    for rows in row_ranges:
        best = cells[rows.start]
        name = best["sseqid"]
        rest = best["stitle"][len(name) :].strip()
        if uses[name] > 1:
            name = numbered(name, int(best["snumber"]) - 1)
        alignments = cells[rows.start : rows.stop]
        hits.append(ListedHit(name, rest, int(best["slen"]), rows, alignments))
    return hits
