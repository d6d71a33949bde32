"""What a format is given: tables of hits, or the same as queries, hits and alignments in text."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from seedsearch.report.columns import Cells, Column
from seedsearch.report.text import counted, visible
from seedsearch.results import HitTable, SearchInfo
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import id_of
from seedsearch.sequences.size import Size
from seedsearch.taxonomy.tree import Taxonomy
from seedsearch.version import VERSION


class HitText(NamedTuple):
    """A hit as text. `name` is the target's id, numbered if another hit of the query has it too."""

    name: str
    description: str
    length: int
    rows: range
    alignments: list[dict[str, str]]

    @property
    def title(self) -> str:
        return self.alignments[0]["header"]


class QueryText(NamedTuple):
    """A query and its hits as text."""

    table: HitTable
    record: int
    name: str
    description: str
    length: int
    hits: list[HitText]

    @property
    def title(self) -> str:
        return f"{self.name} {self.description}".rstrip()

    @property
    def letters(self) -> str:
        return self.table.queries.alphabet.decode(self.table.queries[self.record])


def numbered(target_id: str, record: int) -> str:
    """Tells apart the records of a database that share an id."""
    return f"{target_id}#{record + 1}"


def size(length: int, sequences: Sequences | Size) -> str:
    unit = {PROTEIN: "residue", DNA: "base"}.get(sequences.alphabet, "letter")
    return counted(length, unit)


class Dialect(NamedTuple):
    """How BLAST's formats are worded. A stand-in for another program brings its own."""

    version: str = f"seedsearch-{VERSION}"
    database_name: str | None = None
    database_title: str | None = None
    columns: Mapping[str, Column] = {}  # in place of ours, and beside them
    without_hit: Mapping[str, str] = {}  # by column, in place of *
    heading: str = ""  # above format 6
    separator: str = "\t"
    xml: Mapping[str, object] = {}  # the texts of elements, by their names
    descriptions: int | None = None  # format 0's most hits in the summary,
    alignments: int | None = None  # and letter by letter
    line_length: int = 60
    lca_columns: int = 5
    lca_ending: Callable[[Taxonomy, int], str] | None = None  # a further column, by taxid

    def separated(self, lines: bytes) -> bytes:
        return lines.replace(b"\t", self.separator.encode()) if self.separator != "\t" else lines


@dataclass
class Document:
    """The results that go into one file, as they arrive, and the options for writing them."""

    info: SearchInfo
    tables: Iterable[HitTable]
    columns: tuple[str, ...]
    keep_no_hits: bool = False
    terminal_width: int | None = None
    colour: bool = False
    dialect: Dialect = Dialect()  # noqa: RUF009
    query_count = queries_with_hits = 0

    @property
    def is_stand_ins(self) -> bool:
        """Whether it is to hold what another program's would."""
        return self.dialect != Dialect()

    @property
    def program_version(self) -> str:
        """Readers of BLAST's formats look for a program's name and then a version."""
        return f"{self.info.program.upper()} {self.dialect.version}"

    @property
    def database_name(self) -> str:
        return self.dialect.database_name or self.info.database_name

    @property
    def match_scores(self) -> tuple[float, float] | None:
        """The scores of a match and a mismatch, where DNA has no others."""
        scoring = self.info.scoring
        scores = scoring.matrix[: DNA.core, : DNA.core]
        if scoring.alphabet != DNA or len(set(scores.flat)) != 2:
            return None
        return scoring.unscaled(scores[0, 0]), scoring.unscaled(scores[0, 1])

    def cells(self, table: HitTable) -> Cells:
        return Cells(table, self.dialect.columns)

    def queries(self, columns: str, *, every: bool = False) -> Iterator[QueryText]:
        """The tables query by query, with all text visible and these columns for each alignment."""
        for table in self.tables:
            cells = self.cells(table).strings(f"header slen snumber {columns}")
            queries = table.queries
            for query in range(len(queries)):
                hits = _hits(table.hits_of(query), cells)
                self.query_count += 1
                self.queries_with_hits += bool(hits)
                if hits or every or self.keep_no_hits:
                    texts = visible(queries.id(query)), visible(queries.description(query))
                    yield QueryText(table, query, *texts, len(queries[query]), hits)

    def summary(self) -> str:
        queries = counted(self.query_count, "query", "queries")
        return f"{queries}, {self.queries_with_hits:,} with hits"


def _hits(row_ranges: list[range], cells: list[dict[str, str]]) -> list[HitText]:
    uses = Counter(id_of(cells[rows.start]["header"]) for rows in row_ranges)
    hits = []
    for rows in row_ranges:
        best = cells[rows.start]
        name = id_of(best["header"])
        rest = best["header"][len(name) :].strip()
        if uses[name] > 1:
            name = numbered(name, int(best["snumber"]) - 1)
        alignments = cells[rows.start : rows.stop]
        hits.append(HitText(name, rest, int(best["slen"]), rows, alignments))
    return hits
