"""The columns of tables, under BLAST's names and with its conventions.

Each is computed for a whole table at once, and reads only the database records that it shows.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.shifts import count_shifts
from seedsearch.errors import OptionError
from seedsearch.kernels import portable
from seedsearch.report.alignment_text import AlignmentText, Form, Notation, Texts
from seedsearch.report.text import visible_beyond_ascii
from seedsearch.results import HitTable, SearchInfo
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.taxonomy.target_taxa import UNKNOWN, TargetTaxa

FORMULA_STARTS = "=+-@"
"""A spreadsheet runs a cell that starts with one of these."""
_LETTERS_A_PART = 1 << 21


def in_parts(table: HitTable) -> Iterator[HitTable]:
    """Splits a table between queries, so that the text of each part takes little memory."""
    letters = np.concatenate([[0], np.cumsum(table.rows["length"], dtype=np.int64)])
    cuts = np.flatnonzero(np.diff(letters[table.query_bounds[:-1]] // _LETTERS_A_PART)) + 1
    for first, end in pairwise([0, *cuts.tolist(), len(table.queries)]):
        yield table.part(first, end)


class Cells:
    """The values of a HitTable's columns. A side is "query" or "target"."""

    def __init__(self, table: HitTable, columns: Mapping[str, "Column"] | None = None) -> None:
        self.table, self.rows, self.columns = table, table.rows, {**_KNOWN, **(columns or {})}
        self._sequences = {"query": table.queries, "target": table.targets}

    @cached_property
    def alignments(self) -> AlignmentText:
        return AlignmentText(self.table)

    def lines(self, names: Sequence[str]) -> bytes:
        """These columns, as a tab-separated line a row."""
        columns = [self.columns[name].for_kernel(self) for name in names]
        lines = portable.format_lines(columns, len(self.rows))
        if lines.isascii():
            return lines
        return visible_beyond_ascii(lines.decode(errors="replace")).encode()

    def is_text(self, name: str) -> bool:
        return isinstance(self.columns[name].values(Cells(self.table.part(0, 0))), Texts)

    def strings(self, names: str) -> list[dict[str, str]]:
        """The columns that spaces separate in `names`, as a dictionary a row."""
        keys = names.split()
        lines = self.lines(keys).decode().split("\n")
        return [dict(zip(keys, line.split("\t"), strict=True)) for line in lines[:-1]]

    def headers(self, side: str, form: portable.Form = Form.FIRST_WORD) -> Texts:
        sequences, records = self._sequences[side], self.rows[side].astype(np.intp)
        bounds = sequences.header_starts
        return Texts(form, sequences.headers, bounds.take(records), bounds.take(records + 1))

    def record_lengths(self, side: str) -> NDArray[np.int64]:
        if side == "target":
            return self.rows["target_length"].astype(np.int64)
        return self.table.queries.lengths_of(self.rows[side])

    def first(self, side: str) -> NDArray[np.int32]:
        """The place of the first aligned letter, from 1: the higher end on a reversed sequence."""
        minus = self.rows[f"{side}_frame"] < 0
        return np.where(minus, self.rows[f"{side}_end"], self.rows[f"{side}_start"] + 1)

    def last(self, side: str) -> NDArray[np.int32]:
        minus = self.rows[f"{side}_frame"] < 0
        return np.where(minus, self.rows[f"{side}_start"] + 1, self.rows[f"{side}_end"])

    def frames(self, side: str) -> NDArray[np.int8]:
        """BLAST's tables give frame 1 where two proteins are compared."""
        untranslated = (self.rows["query_frame"] == 0) & (self.rows["target_frame"] == 0)
        return np.where(untranslated, 1, self.rows[f"{side}_frame"])

    def mismatches(self) -> NDArray[np.int32]:
        return np.asarray(self.rows["length"] - self.rows["identities"] - self.rows["gaps"])

    def percent(self, field: str) -> NDArray[np.float64]:
        return np.asarray(self.rows[field] / np.maximum(self.rows["length"], 1) * 100)

    def cover(self, side: str, letters: NDArray[Any] | None = None) -> NDArray[np.int64]:
        """A whole percentage, which BLAST rounds down from 99 on, so that 100 means all."""
        if letters is None:
            letters = self.rows[f"{side}_end"] - self.rows[f"{side}_start"]
        percent = 100.0 * letters / np.maximum(self.record_lengths(side), 1)
        return np.asarray(percent + 0.5 * (percent < 99), np.int64)

    def query_letters_in_hit(self) -> NDArray[np.int64]:
        """For each row, the query's letters that lie in any alignment with that row's target."""
        counts = np.diff(self.table.hit_bounds)
        hits = np.repeat(np.arange(len(counts)), counts)
        # Each hit gets a stretch of its own on one line, so that one sweep serves them all.
        starts, ends = (self.rows[edge] + (hits << 32) for edge in ("query_start", "query_end"))
        order = np.argsort(starts, kind="stable")
        reach = np.maximum.accumulate(ends[order])
        added = reach - np.maximum(starts[order], np.concatenate([[0], reach])[:-1])
        return np.bincount(hits, added).astype(np.int64)[hits]


class Column(NamedTuple):
    """A column: its title in BLAST's format 7, by which readers know it, and its values."""

    title: str
    values: Callable[[Cells], NDArray[Any] | Texts]
    number_form: portable.Form = Form.PLAIN

    def for_kernel(self, cells: Cells) -> Texts | tuple[portable.Form, NDArray[np.float64]]:
        if isinstance(values := self.values(cells), Texts):
            return values
        return self.number_form, np.ascontiguousarray(values, np.float64)


def _both_frames(cells: Cells) -> Texts:
    choices = [f"{query}/{target}" for query in range(-3, 4) for target in range(-3, 4)]
    return Texts.chosen(choices, 7 * (cells.frames("query") + 3) + cells.frames("target") + 3)


def _midline(cells: Cells) -> Texts:
    is_protein = cells.table.info.scoring.alphabet == PROTEIN
    return cells.alignments.written_as(Notation.PROTEIN_MARKS if is_protein else Notation.DNA_MARKS)


def _strand(cells: Cells) -> Texts:
    """BLAST gives a strand only where DNA is compared as DNA."""
    is_dna = cells.table.info.scoring.alphabet == DNA
    return Texts.chosen(["plus", "minus"] if is_dna else ["N/A"] * 2, cells.frames("target") < 0)


def of_taxa(
    cells: Cells, texts: Callable[[TargetTaxa, int], Iterable[str]], between: str, none: str
) -> Texts:
    """A text for each of a target's taxa, joined, or `none`."""
    taxa = cells.table.taxa
    records, which = taxa.distinct(cells.rows["target"])
    return Texts.chosen([between.join(texts(taxa, record)) or none for record in records], which)


def _lineages(taxa: TargetTaxa, record: int) -> list[str]:
    return [";".join(names) or UNKNOWN for names in taxa.lineages(record)]


COLUMNS = {
    "qseqid": Column("query id", lambda c: c.headers("query")),
    "sseqid": Column("subject id", lambda c: c.headers("target")),
    "pident": Column("% identity", lambda c: c.percent("identities"), Form.PERCENT_3),
    "length": Column("alignment length", lambda c: c.rows["length"]),
    "mismatch": Column("mismatches", lambda c: c.mismatches()),
    "gapopen": Column("gap opens", lambda c: c.rows["gap_opens"]),
    "qstart": Column("q. start", lambda c: c.first("query")),
    "qend": Column("q. end", lambda c: c.last("query")),
    "sstart": Column("s. start", lambda c: c.first("target")),
    "send": Column("s. end", lambda c: c.last("target")),
    "evalue": Column("evalue", lambda c: c.rows["log_evalue"], Form.LOG_EVALUE),
    "bitscore": Column("bit score", lambda c: c.rows["bitscore"], Form.BITS),
    "score": Column("score", lambda c: c.rows["score"] / c.table.info.scoring.scale),
    "qlen": Column("query length", lambda c: c.record_lengths("query")),
    "slen": Column("subject length", lambda c: c.record_lengths("target")),
    "qtitle": Column("query title", lambda c: c.headers("query", Form.TEXT)),
    "stitle": Column("subject title", lambda c: c.headers("target", Form.TEXT)),
    "nident": Column("identical", lambda c: c.rows["identities"]),
    "positive": Column("positives", lambda c: c.rows["positives"]),
    "ppos": Column("% positives", lambda c: c.percent("positives"), Form.PERCENT_2),
    "gaps": Column("gaps", lambda c: c.rows["gaps"]),
    "qcovs": Column(
        "% query coverage per subject", lambda c: c.cover("query", c.query_letters_in_hit())
    ),
    "qcovhsp": Column("% query coverage per hsp", lambda c: c.cover("query")),
    "scovhsp": Column("% subject coverage per hsp", lambda c: c.cover("target")),
    "qframe": Column("query frame", lambda c: c.frames("query")),
    "sframe": Column("sbjct frame", lambda c: c.frames("target")),
    "frames": Column("query/sbjct frames", _both_frames),
    "sstrand": Column("subject strand", _strand),
    "qseq": Column("query seq", lambda c: c.alignments.written_as(Notation.QUERY_ROW)),
    "sseq": Column("subject seq", lambda c: c.alignments.written_as(Notation.TARGET_ROW)),
    "btop": Column("BTOP", lambda c: c.alignments.written_as(Notation.BTOP)),
    "cigar": Column("CIGAR", lambda c: c.alignments.written_as(Notation.CIGAR)),
    "frameshifts": Column("frameshifts", lambda c: count_shifts(c.rows, c.table.runs)),
    "verified": Column("verified", lambda c: Texts.chosen(["false", "true"], c.rows["verified"])),
    "round": Column("round", lambda c: c.rows["round_index"] + 1),
    "snumber": Column("subject number", lambda c: c.rows["number"] + 1),
    "staxids": Column(
        "subject tax ids", lambda c: of_taxa(c, lambda t, r: map(str, t.taxids(r)), ";", "0")
    ),
    "sscinames": Column("subject sci names", lambda c: of_taxa(c, TargetTaxa.names, ";", UNKNOWN)),
    "slineage": Column("subject lineage", lambda c: of_taxa(c, _lineages, "<>", UNKNOWN)),
    # Without -parse_seqids, BLAST gives the first word for all of these.
    "qacc": Column("query acc.", lambda c: c.headers("query")),
    "qaccver": Column("query acc.ver", lambda c: c.headers("query")),
    "sacc": Column("subject acc.", lambda c: c.headers("target")),
    "saccver": Column("subject acc.ver", lambda c: c.headers("target")),
    "sallseqid": Column("subject ids", lambda c: c.headers("target")),
    "salltitles": Column("subject titles", lambda c: c.headers("target", Form.TEXT)),
}
STANDARD = tuple(COLUMNS)[:12]

# Other formats use these too.
_KNOWN = COLUMNS | {
    "header": Column("", lambda c: c.headers("target", Form.TEXT)),
    "short_pident": Column("", lambda c: c.percent("identities"), Form.PERCENT_1),
    "short_ppos": Column("", lambda c: c.percent("positives"), Form.PERCENT_1),
    "midline": Column("", _midline),
    "a3m": Column("", lambda c: c.alignments.written_as(Notation.A3M)),
}


def require_taxa(columns: Sequence[str], info: SearchInfo) -> None:
    """Refuses a column of taxa that would be empty all through."""
    for name in ("staxids", "sscinames", "slineage"):
        if name in columns:
            info.require_taxa(
                f"the column {name}", names=name == "sscinames", tree=name == "slineage"
            )


def parse_columns(columns: str | Sequence[str]) -> tuple[str, ...]:
    """Checks names, which commas or spaces may separate. `std` stands for BLAST's twelve."""
    words = columns.replace(",", " ").split() if isinstance(columns, str) else columns
    names = tuple(name for word in words for name in (STANDARD if word == "std" else [word]))
    for name in names or [""]:
        if name not in COLUMNS:
            from difflib import get_close_matches

            near = get_close_matches(name.lower(), COLUMNS, 1)
            hint = f"did you mean {near[0]}? Choose" if near else "choose"
            raise OptionError(f"--columns has no {name!r}; {hint} from std, {', '.join(COLUMNS)}")
    return names
