"""The columns of tables, under BLAST's names and with its conventions.

Each is computed for a whole table at once, and reads only the database records that it shows.
"""

import difflib
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.errors import OptionError
from seedsearch.kernels import portable
from seedsearch.report.spelling import Form, Notation, Speller, Texts
from seedsearch.report.text import visible_beyond_ascii
from seedsearch.results import HitTable
from seedsearch.sequences.alphabet import DNA, PROTEIN

_LETTERS_A_PART = 1 << 21


class Numbers(NamedTuple):
    form: portable.Form
    values: NDArray[np.float64]


def _numbers(values: NDArray[Any], form: portable.Form = Form.PLAIN) -> Numbers:
    return Numbers(form, np.ascontiguousarray(values, np.float64))


def in_parts(table: HitTable) -> Iterator[HitTable]:
    """Splits a table between queries, so that the text of each part takes little memory."""
    letters = np.concatenate([[0], np.cumsum(table.rows["length"], dtype=np.int64)])
    cuts = np.flatnonzero(np.diff(letters[table.query_bounds[:-1]] // _LETTERS_A_PART)) + 1
    for first, end in pairwise([0, *cuts.tolist(), len(table.queries)]):
        yield table.part(first, end)


class Cells:
    """A table's values. A side is "query" or "target"."""

    def __init__(self, table: HitTable) -> None:
        self.table, self.rows = table, table.rows
        self._sequences = {"query": table.queries, "target": table.info.targets}

    @cached_property
    def speller(self) -> Speller:
        return Speller(self.table)

    def lines(self, names: Sequence[str]) -> bytes:
        """These columns, as a tab-separated line a row."""
        lines = portable.format_lines([_KNOWN[name].values(self) for name in names], len(self.rows))
        if lines.isascii():
            return lines
        return visible_beyond_ascii(lines.decode(errors="replace")).encode()

    def strings(self, names: str) -> list[dict[str, str]]:
        """The columns that spaces separate in `names`, as a dictionary a row."""
        keys = names.split()
        lines = self.lines(keys).decode().split("\n")
        return [dict(zip(keys, line.split("\t"), strict=True)) for line in lines[:-1]]

    def headers(self, side: str, form: portable.Form) -> Texts:
        headers, bounds, numbers = self._sequences[side].headers_of(self.rows[side])
        records = numbers.astype(np.intp)
        return Texts(form, headers, bounds.take(records), bounds.take(records + 1))

    def record_lengths(self, side: str) -> NDArray[np.int64]:
        return self._sequences[side].lengths_of(self.rows[side])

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
    title: str
    """As in the header of BLAST's format 7, by which readers know the column."""
    values: Callable[[Cells], Numbers | Texts]


def _field(name: str, form: portable.Form = Form.PLAIN) -> Callable[[Cells], Numbers]:
    return lambda cells: _numbers(cells.rows[name], form)


def _header(side: str, form: portable.Form) -> Callable[[Cells], Texts]:
    return lambda cells: cells.headers(side, form)


def _percent(name: str, form: portable.Form) -> Callable[[Cells], Numbers]:
    return lambda cells: _numbers(cells.percent(name), form)


def _spelled(notation: portable.Notation) -> Callable[[Cells], Texts]:
    return lambda cells: cells.speller.spell(notation)


def _both_frames(cells: Cells) -> Texts:
    choices = [f"{query}/{target}" for query in range(-3, 4) for target in range(-3, 4)]
    return Texts.chosen(choices, 7 * (cells.frames("query") + 3) + cells.frames("target") + 3)


def _midline(cells: Cells) -> Texts:
    is_protein = cells.table.info.scoring.alphabet == PROTEIN
    return cells.speller.spell(Notation.PROTEIN_MARKS if is_protein else Notation.DNA_MARKS)


def _strand(cells: Cells) -> Texts:
    """BLAST gives a strand only where DNA is compared as DNA."""
    is_dna = cells.table.info.scoring.alphabet == DNA
    return Texts.chosen(["plus", "minus"] if is_dna else ["N/A"] * 2, cells.frames("target") < 0)


COLUMNS = {
    "qseqid": Column("query id", _header("query", Form.FIRST_WORD)),
    "sseqid": Column("subject id", _header("target", Form.FIRST_WORD)),
    "pident": Column("% identity", _percent("identities", Form.PERCENT_3)),
    "length": Column("alignment length", _field("length")),
    "mismatch": Column("mismatches", lambda cells: _numbers(cells.mismatches())),
    "gapopen": Column("gap opens", _field("gap_opens")),
    "qstart": Column("q. start", lambda cells: _numbers(cells.first("query"))),
    "qend": Column("q. end", lambda cells: _numbers(cells.last("query"))),
    "sstart": Column("s. start", lambda cells: _numbers(cells.first("target"))),
    "send": Column("s. end", lambda cells: _numbers(cells.last("target"))),
    "evalue": Column("evalue", _field("log_evalue", Form.LOG_EVALUE)),
    "bitscore": Column("bit score", _field("bitscore", Form.BITS)),
    "score": Column(
        "score", lambda cells: _numbers(cells.rows["score"] / cells.table.info.scoring.scale)
    ),
    "qlen": Column("query length", lambda cells: _numbers(cells.record_lengths("query"))),
    "slen": Column("subject length", lambda cells: _numbers(cells.record_lengths("target"))),
    "qtitle": Column("query title", _header("query", Form.TEXT)),
    "stitle": Column("subject title", _header("target", Form.TEXT)),
    "nident": Column("identical", _field("identities")),
    "positive": Column("positives", _field("positives")),
    "ppos": Column("% positives", _percent("positives", Form.PERCENT_2)),
    "gaps": Column("gaps", _field("gaps")),
    "qcovs": Column(
        "% query coverage per subject",
        lambda cells: _numbers(cells.cover("query", cells.query_letters_in_hit())),
    ),
    "qcovhsp": Column("% query coverage per hsp", lambda cells: _numbers(cells.cover("query"))),
    "scovhsp": Column("% subject coverage per hsp", lambda cells: _numbers(cells.cover("target"))),
    "qframe": Column("query frame", lambda cells: _numbers(cells.frames("query"))),
    "sframe": Column("sbjct frame", lambda cells: _numbers(cells.frames("target"))),
    "frames": Column("query/sbjct frames", _both_frames),
    "sstrand": Column("subject strand", _strand),
    "qseq": Column("query seq", _spelled(Notation.QUERY_ROW)),
    "sseq": Column("subject seq", _spelled(Notation.TARGET_ROW)),
    "btop": Column("BTOP", _spelled(Notation.BTOP)),
    "cigar": Column("CIGAR", _spelled(Notation.CIGAR)),
    "verified": Column(
        "verified", lambda cells: Texts.chosen(["false", "true"], cells.rows["verified"])
    ),
    "snumber": Column("subject number", lambda cells: _numbers(cells.rows["target"] + 1)),
    # Without -parse_seqids, BLAST gives the first word for all of these.
    "qacc": Column("query acc.", _header("query", Form.FIRST_WORD)),
    "qaccver": Column("query acc.ver", _header("query", Form.FIRST_WORD)),
    "sacc": Column("subject acc.", _header("target", Form.FIRST_WORD)),
    "saccver": Column("subject acc.ver", _header("target", Form.FIRST_WORD)),
    "sallseqid": Column("subject ids", _header("target", Form.FIRST_WORD)),
    "salltitles": Column("subject titles", _header("target", Form.TEXT)),
}
STANDARD = tuple(COLUMNS)[:12]

# Other formats use these too.
_KNOWN = COLUMNS | {
    "short_pident": Column("", _percent("identities", Form.PERCENT_1)),
    "short_ppos": Column("", _percent("positives", Form.PERCENT_1)),
    "midline": Column("", _midline),
    "a3m": Column("", _spelled(Notation.A3M)),
}


def parse_columns(columns: str | Sequence[str]) -> tuple[str, ...]:
    """Checks names, which commas or spaces may separate. `std` stands for BLAST's twelve."""
    words = columns.replace(",", " ").split() if isinstance(columns, str) else columns
    names = tuple(name for word in words for name in (STANDARD if word == "std" else [word]))
    for name in names or [""]:
        if name not in COLUMNS:
            near = difflib.get_close_matches(name.lower(), COLUMNS, 1)
            hint = f"did you mean {near[0]}? Choose" if near else "choose"
            raise OptionError(f"--columns has no {name!r}; {hint} from std, {', '.join(COLUMNS)}")
    return names
