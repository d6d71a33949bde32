"""DIAMOND's --outfmt, whose columns differ from BLAST's in their digits and a few meanings."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.compat import diamond_taxa
from seedsearch.compat.versions import DIAMOND_VERSION, STAND_IN
from seedsearch.database.store import Store
from seedsearch.errors import OptionError
from seedsearch.report.alignment_text import Notation, Texts
from seedsearch.report.columns import COLUMNS, STANDARD, Cells, Column
from seedsearch.report.document import Dialect
from seedsearch.report.writer import Writer
from seedsearch.sequences.messages import id_of

FORMATS = {"0": "blast", "5": "xml", "xml": "xml", "6": "tsv", "tab": "tsv", "102": "lca"}
_BETWEEN_TITLES = re.compile("\x01| >")
_TENTHS = [f"{tenths / 10:.1f}" for tenths in range(1000)] + ["100"]


def _percent(values: Callable[[Cells], NDArray[Any]]) -> Callable[[Cells], Texts]:
    return lambda cells: Texts.chosen(_TENTHS, np.floor(10 * values(cells) + 0.5).astype(np.intp))


def _cover(side: str) -> Callable[[Cells], Texts]:
    return _percent(
        lambda c: 100 * (c.rows[f"{side}_end"] - c.rows[f"{side}_start"]) / c.record_lengths(side)
    )


def _evalues(cells: Cells) -> Texts:
    with np.errstate(under="ignore"):
        evalues = np.exp(cells.rows["log_evalue"]).tolist()
    return Texts.of([f"{evalue:.2e}" if evalue else "0.0" for evalue in evalues])


def _letters(side: str, whole: bool) -> Callable[[Cells], Texts]:
    def values(cells: Cells) -> Texts:
        table, rows = cells.table, range(len(cells.rows))
        sequences = table.queries if side == "query" else table.targets
        stretches = cells.rows[["query", "query_start", "query_end"]].tolist()
        codes = (sequences[n] if whole else sequences[n][start:end] for n, start, end in stretches)
        if side == "target":
            codes = ((table.whole_target if whole else table.aligned_target)(row) for row in rows)
        return Texts.of([*map(sequences.alphabet.decode, codes)])

    return values


def _translated(cells: Cells) -> Texts:
    rows = cells.alignments.written_as(Notation.QUERY_ROW).strings()
    return Texts.of([re.sub(r"[-/\\]", "", row) for row in rows])


def _of_titles(text_of: Callable[[int, list[str]], str]) -> Callable[[Cells], Texts]:
    """From a target's number and its titles, of which a merged record has several."""

    def values(cells: Cells) -> Texts:
        targets, records = cells.table.targets, cells.rows[["number", "target"]].tolist()
        return Texts.of([text_of(n, _BETWEEN_TITLES.split(targets.header(k))) for n, k in records])

    return values


def _description(titles: list[str]) -> str:
    return " >".join(titles).removeprefix(id_of(titles[0])).strip()


def _accession(id_: str) -> str:
    """The part after `sp|` or the like, without a version."""
    fields = id_.split("|")
    return fields[3 if fields[0] == "gi" and len(fields) > 3 else min(1, len(fields) - 1)].rsplit(
        ".", 1
    )[0]


_OWN: dict[str, Callable[[Cells], NDArray[Any] | Texts]] = {
    "pident": _percent(lambda c: c.percent("identities")),
    "ppos": _percent(lambda c: c.percent("positives")),
    "qcovhsp": _cover("query"),
    "scovhsp": _cover("target"),
    "evalue": _evalues,
    "qframe": lambda c: c.rows["query_frame"],
    "qstrand": lambda c: Texts.chosen("+-", c.rows["query_frame"] < 0),
    "qseq": _letters("query", whole=False),
    "sseq": _letters("target", whole=False),
    "full_qseq": _letters("query", whole=True),
    "full_sseq": _letters("target", whole=True),
    "qseq_translated": _translated,
    "qseq_gapped": COLUMNS["qseq"].values,
    "sseq_gapped": COLUMNS["sseq"].values,
    "snum": lambda c: c.rows["ordinal"],
    "sallseqid": _of_titles(lambda _, titles: ";".join(map(id_of, titles))),
    "stitle": _of_titles(lambda _, titles: titles[0]),
    "salltitles": _of_titles(lambda _, titles: "<>".join(titles)),
    **diamond_taxa.COLUMNS,
}
_SHARED = """qseqid qlen qtitle sseqid slen qstart qend sstart send bitscore score length nident
    mismatch positive gapopen gaps btop cigar"""
_NUMBERS = """slen qstart qend sstart send evalue bitscore score length pident nident mismatch
    positive gapopen gaps ppos qcovhsp scovhsp snum"""


def writer_of(values: dict[str, Any], database: Store) -> Writer:
    number, *names = " ".join(values["outfmt"]).split() or ["6"]
    if number not in FORMATS:
        raise OptionError(f"--outfmt is {number!r}, but seedsearch writes {', '.join(FORMATS)}")
    for name in names:
        if name not in _OWN and name not in _SHARED.split():
            raise OptionError(f"seedsearch has no counterpart of the column {name} of --outfmt")
        if name in diamond_taxa.COLUMNS:
            diamond_taxa.require_for_column(database, name)
    names = names or list(STANDARD)
    dialect = Dialect(version=f"{DIAMOND_VERSION}+", database_name=values["db"])
    if FORMATS[number] == "tsv":
        dialect = dialect._replace(
            columns={name: Column("", column) for name, column in _OWN.items()},
            without_hit=dict.fromkeys(_NUMBERS.split(), "-1") | {"qframe": "0", "staxids": "0"},
            heading=_heading(values.get("header", "0"), names),
        )
    elif FORMATS[number] == "lca":
        diamond_taxa.require(database, "--outfmt 102", tree=True)
        dialect = dialect._replace(
            columns={"evalue": Column("", _evalues)},
            lca_columns=3,
            lca_ending=diamond_taxa.lineage if "has_lineage" in values else None,
        )
    elif FORMATS[number] == "blast":
        header = _of_titles(lambda _, titles: " ".join(titles))
        dialect = dialect._replace(columns={"header": Column("", header)})
    elif FORMATS[number] == "xml":
        dialect = dialect._replace(
            columns=_xml_names(values),
            xml={"BlastOutput_version": f"diamond {DIAMOND_VERSION}", "Parameters_filter": "F"},
        )
    writer = Writer(FORMATS[number], dialect=dialect, keep_no_hits=values.get("unaligned", False))
    writer.columns = tuple(names)
    return writer


def _heading(kind: str, names: list[str]) -> str:
    if kind == "verbose":
        return (
            f"# DIAMOND v{DIAMOND_VERSION}. This is a {STAND_IN}.\n"
            f"# Invocation: diamond\n# Fields: {', '.join(names)}\n"
        )
    return "\t".join(names) + "\n" if kind == "simple" else ""


def _xml_names(values: dict[str, Any]) -> dict[str, Column]:
    accession = str if "whole_ids" in values else _accession
    names = {"Hit_accession": _of_titles(lambda _, titles: accession(id_of(titles[0])))}
    if "ordinal_ids" in values:
        names["Hit_id"] = _of_titles(lambda number, _: f"gnl|BL_ORD_ID|{number}")
        names["Hit_def"] = _of_titles(lambda _, titles: " >".join(titles))
    else:
        names["Hit_id"] = _of_titles(lambda _, titles: id_of(titles[0]))
        names["Hit_def"] = _of_titles(lambda _, titles: _description(titles))
    return {name: Column("", column) for name, column in names.items()}
