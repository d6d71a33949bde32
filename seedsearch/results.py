"""What a search returns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from html import escape
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import PATH
from seedsearch.alignment.result import Alignment, RowField
from seedsearch.alignment.shifts import in_one_frame
from seedsearch.errors import OptionError
from seedsearch.kernels.records import Records
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import Codes
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.frames import read_in_frame
from seedsearch.sequences.messages import printable
from seedsearch.taxonomy.target_taxa import TargetTaxa

HIT = np.dtype(
    [
        ("log_evalue", np.float64),
        ("bitscore", np.float64),
        ("rank_key", np.float64),
        *PATH.descr,
        ("core_start", np.int32),
        ("core_end", np.int32),
        ("query_frame", np.int8),
        ("target_frame", np.int8),
        ("verified", np.bool_),
        ("round_index", np.uint8),
        ("size_class", np.int8),
    ],
    align=True,
)
"""An alignment as it is reported.

`query` numbers the records of its table's `queries`, and `target` those of the database.
Coordinates count letters on the forward strand, from 0, end excluded. A frame is 0 for a protein, 1
or -1 for DNA compared as DNA (where, as in BLAST, the query's is always 1), and 1 to 3 or -1 to -3
for translated DNA. The runs follow each sequence in the direction of its frame, and like `length`
they count residues in a translated search. `log_evalue` is the natural logarithm.
`rank_key` is what the first limit on hits goes by, lowest first. `round_index` counts from 0.
The core and the class of sizes are for --long-reads: see pipeline/ranking/places.py.
"""


@dataclass(frozen=True, eq=False)
class SearchInfo:
    """The facts of a whole search. `program` is BLAST's name for its kind, such as "blastx".

    `inputs` are the paths that it read, which its results must not be written over.
    """

    program: str
    database_name: str
    targets: Sequences
    scoring: Scoring
    genetic_code: int
    evalue: float
    lambda_: float
    kappa: float
    entropy: float
    inputs: tuple[str, ...] = ()
    taxa: TargetTaxa | None = None
    max_hits: int = 0
    top: float | None = None
    frameshift: int | None = None

    @cached_property
    def target_taxa(self) -> TargetTaxa:
        """`taxa`, or without a database those in the targets' headers."""
        return self.taxa or TargetTaxa(self.database_name, self.targets)

    @property
    def heading(self) -> tuple[object, ...]:
        """What a document says once for all its results."""
        size = len(self.targets), self.targets.letter_count
        return self.program, self.database_name, size, self.scoring.name, self.scoring.gap_costs

    @property
    def has_statistics(self) -> bool:
        """False for a bare pair of sequences, whose bits and E-values are NaN."""
        return not math.isnan(self.lambda_)

    @property
    def translates_query(self) -> bool:
        return self.program in ("blastx", "tblastx")

    @property
    def translates_targets(self) -> bool:
        return self.targets.alphabet != self.scoring.alphabet

    def code_for(self, sequences: Sequences) -> int | None:
        """The genetic code by which the search translates these queries or targets, if it does."""
        return None if sequences.alphabet == self.scoring.alphabet else self.genetic_code


@dataclass(frozen=True, eq=False)
class HitTable:
    """The ranked alignments of a batch of queries, as rows of HIT in the order of output."""

    info: SearchInfo
    queries: Sequences
    rows: Records
    runs: NDArray[np.uint32]

    @cached_property
    def query_bounds(self) -> NDArray[np.intp]:
        """Query i has the rows from `query_bounds[i]` to `query_bounds[i + 1]`."""
        return np.searchsorted(self.rows["query"], np.arange(len(self.queries) + 1))

    @cached_property
    def hit_bounds(self) -> NDArray[np.intp]:
        """The same for each pair of a query and a target."""
        queries, targets = self.rows["query"], self.rows["target"]
        edges = np.ones(len(self.rows) + 1, bool)
        edges[1:-1] = (queries[1:] != queries[:-1]) | (targets[1:] != targets[:-1])
        return np.flatnonzero(edges)

    def hits_of(self, query: int) -> list[range]:
        """The rows of each of a query's hits."""
        first, last = self.hit_bounds.searchsorted(self.query_bounds[query : query + 2])
        return [range(*edges) for edges in pairwise(self.hit_bounds[first : last + 1].tolist())]

    def part(self, first: int, end: int) -> "HitTable":
        """The table of the queries from `first` to `end`."""
        if (first, end) == (0, len(self.queries)):
            return self
        rows = np.ascontiguousarray(self.rows[self.query_bounds[first] : self.query_bounds[end]])
        rows = rows.view(np.uint8).copy().view(rows.dtype)  # NumPy would copy field by field
        rows["query"] -= first
        return HitTable(self.info, self.queries.part(first, end), rows, self.runs)

    def __iter__(self) -> Iterator["QueryResult"]:
        return (QueryResult(self, query) for query in range(len(self.queries)))


def _as_html(text: str) -> str:
    return escape(printable(text))


def _percent(part: int, whole: int) -> str:
    """With one decimal, and 100.0 only for the whole."""
    return f"{min(100 * part / (whole or 1), 100 if part == whole else 99.9):.1f}"


class HitAlignment(Alignment):
    """An alignment that a search found.

    Its coordinates are on the forward strand whatever the frame, and count bases where DNA was
    translated. Its rows and its CIGAR follow each sequence in the direction of its frame.
    """

    __slots__ = ("_index", "_translated")

    def __init__(self, table: HitTable, index: int) -> None:
        row, info = table.rows[index], table.info

        def stretch(side: str, sequences: Sequences) -> Codes:
            codes = sequences[row[side]][row[f"{side}_start"] : row[f"{side}_end"]]
            strand = read_in_frame(codes, int(row[f"{side}_frame"]), None)
            return read_in_frame(in_one_frame(strand, runs, side), 1, info.code_for(sequences))

        runs = table.runs[row["first_run"] : row["first_run"] + row["run_count"]]
        query, target = stretch("query", table.queries), stretch("target", info.targets)
        super().__init__(row, runs, query, target, info.scoring)
        self._index = index
        self._translated = [
            info.code_for(side) is not None for side in (table.queries, info.targets)
        ]

    bitscore = RowField[float]("The score in bits.")
    log_evalue = RowField[float]("The E-value's natural logarithm, which never underflows.")
    query_frame = RowField[int]("0 for a protein, 1 for DNA, 1 to 3 or -1 to -3 if translated.")
    target_frame = RowField[int]("As `query_frame`, and -1 for the minus strand of DNA.")
    verified = RowField[bool]("False if the pair was too large to prove the alignment the best.")

    @property
    def evalue(self) -> float:
        """The number of alignments this good that chance would give in this database."""
        return math.exp(self.log_evalue)

    def _strides(self) -> tuple[int, int]:
        query, target = (
            (3 if translated else 1) * (-1 if frame < 0 else 1)
            for translated, frame in zip(
                self._translated, (self.query_frame, self.target_frame), strict=True
            )
        )
        return query, target


class Hit:
    """A target that a query matches. Its scores are those of its best alignment.

    Hits come from a QueryResult; the constructor is not public.
    """

    def __init__(self, table: HitTable, rows: range) -> None:
        self._table, self._rows = table, rows
        self._targets, self._best = table.info.targets, table.rows[rows.start]

    @property
    def target_index(self) -> int:
        """The target's place in the database, which tells records with one id apart."""
        return int(self._best["target"])

    @property
    def target_id(self) -> str:
        return self._targets.id(self.target_index)

    @property
    def target_description(self) -> str:
        return self._targets.description(self.target_index)

    @property
    def target_length(self) -> int:
        return len(self._targets[self.target_index])

    @property
    def target_sequence(self) -> str:
        """The whole target, in upper case."""
        return self._targets.alphabet.decode(self._targets[self.target_index])

    @property
    def target_taxids(self) -> tuple[int, ...]:
        """In ascending order; none if the target has no taxon."""
        return self._table.info.target_taxa.taxids(self.target_index)

    @property
    def target_scientific_names(self) -> tuple[str, ...]:
        """One for each taxid: "N/A" where no taxonomy has it."""
        return self._table.info.target_taxa.names(self.target_index)

    @property
    def target_lineages(self) -> tuple[tuple[str, ...], ...]:
        """For each taxid, the names from the top of the tree down to its own, if it is there."""
        return self._table.info.target_taxa.lineages(self.target_index)

    @property
    def score(self) -> float:
        return self._table.info.scoring.unscaled(int(self._best["score"]))

    @property
    def bitscore(self) -> float:
        return float(self._best["bitscore"])

    @property
    def evalue(self) -> float:
        return math.exp(self._best["log_evalue"])

    @property
    def round(self) -> int:
        """The round of an iterated search in which the target first came in, from 1."""
        return int(self._best["round_index"]) + 1

    @cached_property
    def alignments(self) -> list[HitAlignment]:
        """Best first."""
        return [HitAlignment(self._table, row) for row in self._rows]

    def _kept_rows(self) -> Sequence[int]:
        """Those of `alignments`, which the user may have filtered or sorted."""
        if "alignments" not in vars(self):
            return self._rows
        rows = [alignment._index for alignment in self.alignments]
        if any(row not in self._rows for row in rows):
            raise OptionError(f"the hit {self.target_id} was given another hit's alignment")
        return rows

    def __repr__(self) -> str:
        return (
            f"<Hit {self.target_id!r} evalue={self.evalue:.2g} bitscore={self.bitscore:.1f} "
            f"alignments={len(self._kept_rows())}>"
        )


class QueryResult:
    """A query and its hits. A notebook shows it as a table.

    Results come from a Search; the constructor is not public.
    """

    _HITS_SHOWN = 25

    def __init__(self, table: HitTable, query: int) -> None:
        self._table, self._query = table, query

    @property
    def query_id(self) -> str:
        return self._table.queries.id(self._query)

    @property
    def query_description(self) -> str:
        return self._table.queries.description(self._query)

    @property
    def query_length(self) -> int:
        return len(self._table.queries[self._query])

    @property
    def query_sequence(self) -> str:
        """The whole query, in upper case."""
        return self._table.queries.alphabet.decode(self._table.queries[self._query])

    @cached_property
    def hits(self) -> list[Hit]:
        """Best first."""
        return [Hit(self._table, rows) for rows in self._table.hits_of(self._query)]

    def _as_table(self) -> HitTable:
        """With the `hits` as they stand, since the user may have filtered or sorted them."""
        query = self._query, self._query + 1
        if "hits" not in vars(self):
            return self._table.part(*query)
        for hit in self.hits:
            if hit._table is not self._table or hit._best["query"] != self._query:
                raise OptionError(f"the result of {self.query_id} was given another query's hit")
        rows = self._table.rows[[row for hit in self.hits for row in hit._kept_rows()]]
        rows["query"] = 0
        return replace(self._table, queries=self._table.queries.part(*query), rows=rows)

    def __repr__(self) -> str:
        return f"<QueryResult {self.query_id!r} hits={len(self.hits)}>"

    def _repr_html_(self) -> str:
        def line(tag: str, *cells: object) -> str:
            return f"<tr>{''.join(f'<{tag}>{_as_html(str(cell))}</{tag}>' for cell in cells)}</tr>"

        lines = [line("th", "target", "E-value", "bits", "identity", "alignments", "description")]
        for hit in self.hits[: self._HITS_SHOWN]:
            identity = _percent(int(hit._best["identities"]), int(hit._best["length"]))
            scores = f"{hit.evalue:.2g}", f"{hit.bitscore:.1f}", f"{identity}%"
            count = len(hit._kept_rows())
            lines.append(line("td", hit.target_id, *scores, count, hit.target_description))
        caption = f"{_as_html(self.query_id)}: {len(lines) - 1} of {len(self.hits):,} hits"
        return f"<table><caption>{caption}</caption>{''.join(lines)}</table>"
