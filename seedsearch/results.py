"""What a search returns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.alignment.result import Alignment, RowField
from seedsearch.alignment.shifts import in_one_frame
from seedsearch.errors import OptionError
from seedsearch.frozen import frozen
from seedsearch.hits import Hits, hit_starts
from seedsearch.kernels.records import Records
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import Codes
from seedsearch.sequences.collection import Sequences, TaxidLists
from seedsearch.sequences.frames import read_in_frame
from seedsearch.sequences.messages import printable
from seedsearch.sequences.size import Size
from seedsearch.settings import Settings
from seedsearch.taxonomy.headers import taxa_of
from seedsearch.taxonomy.target_taxa import GIVE_TAXONOMY, TargetTaxa, has_taxa, no_taxa
from seedsearch.taxonomy.tree import Taxonomy


class Origin(Protocol):
    """What results may ask of the database that was searched."""

    def fetch(self, ordinals: NDArray[np.int64]) -> Sequences: ...
    def chunks(self, letters: int) -> Iterator[Sequences]: ...
    def taxa(self, ordinals: NDArray[np.int64], records: Sequences) -> TaxidLists: ...
    def all_taxa(self) -> Iterator[TaxidLists]: ...
    def taxonomy(self) -> Taxonomy | None: ...


@frozen
class SearchInfo:
    """The facts of a whole search. `program` is BLAST's name for its kind, such as "blastx".

    `inputs` are the paths that it read, which its results must not be written over. A pickled copy
    has no `origin`.
    """

    program: str
    database_name: str
    size: Size
    scoring: Scoring
    genetic_code: int
    evalue: float
    lambda_: float
    kappa: float
    entropy: float
    inputs: tuple[str, ...] = ()
    origin: Origin | None = None
    max_hits: int = 0
    top: float | None = None
    frameshift: int | None = None
    settings: Settings | None = None

    def __getstate__(self) -> dict[str, Any]:
        names = (*(key.name for key in fields(self)), "has_taxa", "_has_names_and_tree")
        return {name: getattr(self, name) for name in names} | {"origin": None}

    @cached_property
    def taxonomy(self) -> Taxonomy | None:
        return self.origin.taxonomy() if self.origin else None

    @cached_property
    def has_taxa(self) -> bool:
        return not self.origin or has_taxa(self.origin.all_taxa())

    @cached_property
    def _has_names_and_tree(self) -> tuple[bool, bool]:
        taxonomy = self.taxonomy
        return (taxonomy.has_names, taxonomy.has_tree) if taxonomy else (not self.origin,) * 2

    def require_taxa(self, purpose: str, *, names: bool = False, tree: bool = False) -> None:
        """Raises OptionError unless the database has taxa, with what else is asked for."""
        if not self.has_taxa:
            raise no_taxa(self.database_name, purpose)
        if names and not self._has_names_and_tree[0]:
            raise OptionError(f"{purpose} needs the names of taxa; {GIVE_TAXONOMY}")
        if tree and not self._has_names_and_tree[1]:
            raise OptionError(f"{purpose} needs the tree of taxa; {GIVE_TAXONOMY}")

    @property
    def heading(self) -> tuple[object, ...]:
        """What a document says once for all its results."""
        size = self.size.records, self.size.letter_count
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
        return self.size.alphabet != self.scoring.alphabet

    def code_for(self, sequences: Sequences) -> int | None:
        """The genetic code by which the search translates these queries or targets, if it does."""
        return None if sequences.alphabet == self.scoring.alphabet else self.genetic_code


@frozen
class HitTable:
    """The ranked alignments of a batch of queries, as rows of HIT in the order of output.

    `known_taxa` are those of `targets`, where the database cannot be asked for them.
    """

    info: SearchInfo
    queries: Sequences
    targets: Sequences
    rows: Records
    runs: NDArray[np.uint32]
    known_taxa: TargetTaxa | None = None

    @classmethod
    def of(cls, info: SearchInfo, queries: Sequences, hits: Hits) -> "HitTable":
        return cls(info, queries, hits.targets, hits.rows, hits.runs)

    def __reduce__(self) -> tuple[Any, ...]:
        table = self.with_whole_targets()
        taxa = table.taxa.take(np.arange(len(table.targets)))
        return HitTable, (self.info, self.queries, table.targets, table.rows, table.runs, taxa)

    @cached_property
    def taxa(self) -> TargetTaxa:
        if self.known_taxa or not self.info.origin:
            return self.known_taxa or TargetTaxa(taxa_of(self.targets), None)
        ordinals, firsts, which = np.unique(self.rows["ordinal"], True, True)
        headers = self.targets.take_headers(self.rows["target"][firsts])
        places = np.zeros(len(self.targets) * bool(len(ordinals)), np.intp)
        places[self.rows["target"]] = which
        return TargetTaxa(self.info.origin.taxa(ordinals, headers).take(places), self.info.taxonomy)

    @cached_property
    def target_origins(self) -> NDArray[np.int64]:
        """Where each row's aligned stretch starts in `targets.letters`."""
        rows = self.rows
        return np.asarray(
            self.targets.starts[rows["target"]] + rows["target_start"] - rows["target_offset"]
        )

    def aligned_target(self, row: int) -> Codes:
        """On the forward strand."""
        length = self.rows["target_end"][row] - self.rows["target_start"][row]
        return self.targets.letters[self.target_origins[row] :][:length]

    def whole_target(self, row: int) -> Codes:
        """A long one is read from the database."""
        codes = self.targets[self.rows["target"][row]]
        if len(codes) == self.rows["target_length"][row]:
            return codes
        assert self.info.origin
        return self.info.origin.fetch(self.rows["ordinal"][row : row + 1].copy())[0]

    def with_whole_targets(self) -> "HitTable":
        """A copy that holds each of its targets once and whole, in the database's order."""
        rows = self.rows.copy()
        ordinals, firsts, which = np.unique(rows["ordinal"], True, True)
        held = rows["target"][firsts]
        targets = self.targets.take(held)
        if self.info.origin and (targets.lengths < rows["target_length"][firsts]).any():
            targets = self.info.origin.fetch(ordinals)
        rows["target"], rows["target_offset"] = which, 0
        runs = AlignmentBatch(rows, self.runs).with_rows(rows).runs
        taxa = self.known_taxa and self.known_taxa.take(held)
        return HitTable(self.info, self.queries, targets, rows, runs, taxa)

    @cached_property
    def query_bounds(self) -> NDArray[np.intp]:
        """Query i has the rows from `query_bounds[i]` to `query_bounds[i + 1]`."""
        return np.searchsorted(self.rows["query"], np.arange(len(self.queries) + 1))

    @cached_property
    def hit_bounds(self) -> NDArray[np.intp]:
        """The same for each pair of a query and a target."""
        return np.append(hit_starts(self.rows), len(self.rows))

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
        return replace(self, queries=self.queries.part(first, end), rows=rows)

    def __iter__(self) -> Iterator["QueryResult"]:
        return (QueryResult(self, query) for query in range(len(self.queries)))


def _as_html(text: str) -> str:
    from html import escape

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

        def in_frame(side: str, sequences: Sequences, codes: Codes) -> Codes:
            strand = read_in_frame(codes, int(row[f"{side}_frame"]), None)
            return read_in_frame(in_one_frame(strand, runs, side), 1, info.code_for(sequences))

        runs = table.runs[row["first_run"] : row["first_run"] + row["run_count"]]
        query = table.queries[row["query"]][row["query_start"] : row["query_end"]]
        query = in_frame("query", table.queries, query)
        target = in_frame("target", table.targets, table.aligned_target(index))
        super().__init__(row, runs, query, target, info.scoring)
        self._index = index
        self._translated = [
            info.code_for(side) is not None for side in (table.queries, table.targets)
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
        self._best = table.rows[rows.start]
        self._held = int(self._best["target"])

    @property
    def target_index(self) -> int:
        """The target's place in the database, which tells records with one id apart."""
        return int(self._best["number"])

    @property
    def target_id(self) -> str:
        return self._table.targets.id(self._held)

    @property
    def target_description(self) -> str:
        return self._table.targets.description(self._held)

    @property
    def target_length(self) -> int:
        return int(self._best["target_length"])

    @property
    def target_sequence(self) -> str:
        """The whole target, in upper case."""
        return self._table.targets.alphabet.decode(self._table.whole_target(self._rows.start))

    @property
    def target_taxids(self) -> tuple[int, ...]:
        """In ascending order; none if the target has no taxon."""
        return self._table.taxa.taxids(self._held)

    @property
    def target_scientific_names(self) -> tuple[str, ...]:
        """One for each taxid: "N/A" where no taxonomy has it."""
        return self._table.taxa.names(self._held)

    @property
    def target_lineages(self) -> tuple[tuple[str, ...], ...]:
        """For each taxid, the names from the top of the tree down to its own, if it is there."""
        return self._table.taxa.lineages(self._held)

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

    def __reduce__(self) -> tuple[Any, ...]:
        """With only its own query and targets."""
        table = self._as_table()
        return QueryResult, (table, 0)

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
