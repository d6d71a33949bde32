"""BLAST's -outfmt, and the ways in which BLAST names a subject."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.compat.subjects import taxdb_of
from seedsearch.compat.taxon_names import Taxdb
from seedsearch.compat.versions import BLAST_VERSION
from seedsearch.database.blast.reader import BlastDatabase, Defline
from seedsearch.errors import OptionError
from seedsearch.kernels.records import Records
from seedsearch.report.alignment_text import Texts
from seedsearch.report.columns import COLUMNS, STANDARD, Cells, Column
from seedsearch.report.document import Dialect
from seedsearch.report.writer import Writer
from seedsearch.results import HitTable
from seedsearch.sequences.collection import RecordReader
from seedsearch.sequences.messages import id_of

FORMATS = {"0": "blast", "5": "xml", "6": "tsv", "7": "commented", "10": "tsv", "20": "tsv"}
_STANDARD = ("qaccver", "saccver", *STANDARD[2:])

Deflines = list[Defline]


def _seqids(defline: Defline) -> str:
    return defline.seqids.removeprefix("lcl|") if defline.is_parsed else id_of(defline.title)


def _versioned(defline: Defline) -> str:
    return defline.accession if defline.is_parsed else id_of(defline.title)


def _accession(defline: Defline) -> str:
    """Without its version. The dot in a local or general id is part of its name."""
    stem, _, version = (accession := _versioned(defline)).rpartition(".")
    has_version = f"|{accession}|" in defline.seqid and defline.is_parsed and version.isdecimal()
    return stem if has_version else accession


def _taxids(deflines: Deflines) -> list[int]:
    return sorted({t for each in deflines for t in {each.taxid, *each.leaf_taxids} - {0} or {0}})


def _taxon_columns(taxdb: Taxdb) -> dict[str, tuple[str, Callable[[Deflines], str]]]:
    def first(field: str) -> Callable[[Deflines], str]:
        return lambda deflines: getattr(taxdb[deflines[0].taxid], field)

    def each(field: str) -> Callable[[Deflines], str]:
        return lambda d: ";".join(getattr(taxdb[taxid], field) for taxid in _taxids(d))

    def distinct(field: str) -> Callable[[Deflines], str]:
        return lambda d: ";".join(sorted({*each(field)(d).split(";")} - {"N/A"})) or "N/A"

    return {
        "ssciname": ("subject sci name", first("scientific")),
        "scomname": ("subject com names", first("common")),
        "sblastname": ("subject blast name", first("group")),
        "sskingdom": ("subject super kingdom", first("kingdom")),
        "sscinames": ("subject sci names", each("scientific")),
        "scomnames": ("subject com names", each("common")),
        "sblastnames": ("subject blast names", distinct("group")),
        "sskingdoms": ("subject super kingdoms", distinct("kingdom")),
    }


def _xml_definition(deflines: Deflines) -> str:
    first, *others = deflines
    titles = [first.title or "No definition line", *(f"{d.seqids} {d.title}" for d in others)]
    return " >".join(titles)


# Each column's title, and its text for a record's deflines.
_OF_DEFLINES: dict[str, tuple[str, Callable[[Deflines], str]]] = {
    "sseqid": ("subject id", lambda d: _seqids(d[0])),
    "sallseqid": ("subject ids", lambda d: ";".join(map(_seqids, d))),
    "sacc": ("subject acc.", lambda d: _accession(d[0])),
    "sallacc": ("subject accs.", lambda d: ";".join(map(_accession, d))),
    "stitle": ("subject title", lambda d: d[0].title or "N/A"),
    "salltitles": ("subject titles", lambda d: "<>".join(each.title or "N/A" for each in d)),
    "sgi": ("subject gi", lambda d: str(d[0].gi)),
    "sallgi": ("subject gis", lambda d: ";".join(str(each.gi) for each in d)),
    "staxid": ("subject tax id", lambda d: str(d[0].taxid or "N/A")),
    "staxids": ("subject tax ids", lambda d: ";".join(map(str, _taxids(d)))),
    "Hit_id": ("", lambda d: d[0].seqids.removeprefix("lcl|")),
    "Hit_def": ("", _xml_definition),
    "Hit_accession": ("", lambda d: _accession(d[0]) if d[0].is_parsed else str(d[0].ordinal)),
}
_OF_SUBJECT_FILE = {
    **{
        name: Column(_OF_DEFLINES[name][0], lambda c: Texts.of(["N/A"] * len(c.rows)))
        for name in ("stitle", "salltitles", "staxids")
    },
    "Hit_id": COLUMNS["sseqid"],
    "Hit_accession": Column(
        "", lambda c: Texts.of([f"Subject_{n + 1}" for n in c.rows["number"].tolist()])
    ),
}
_OTHERS = {
    "qgi": Column("query gi", lambda c: np.zeros(len(c.rows))),
    "qcovus": Column("% query coverage per uniq subject", COLUMNS["qcovs"].values),
}


class _SubjectNames:
    """The deflines of the targets that a table shows. A plain header is one unparsed defline."""

    def __init__(self, database: RecordReader) -> None:
        self._database = database
        self._table: HitTable | None = None
        self._deflines: list[Deflines] = []
        self._places = np.empty(0, np.intp)

    def column(self, title: str, text_of: Callable[[Deflines], str]) -> Column:
        def values(cells: Cells) -> Texts:
            if cells.table is not self._table:
                _, firsts, self._places = np.unique(cells.rows["number"], True, True)
                rows = cells.rows.take(firsts)
                self._table, self._deflines = cells.table, self._read(cells.table, rows)
            return Texts.chosen([*map(text_of, self._deflines)], self._places)

        return Column(title, values)

    def _read(self, table: HitTable, rows: Records) -> list[Deflines]:
        """`rows` has one for each target, in the database's order."""
        if not isinstance(self._database, BlastDatabase):
            return [
                [Defline(n, "", seqid, seqid, 0, table.targets.header(target), 0, [], 0)]
                for n, target in rows[["number", "target"]].tolist()
                for seqid in [f"gnl|BL_ORD_ID|{n}"]
            ]
        found: dict[int, Deflines] = {}
        for defline in self._database.deflines(rows["ordinal"].copy()):
            found.setdefault(defline.ordinal, []).append(defline)
        return list(found.values())


def _of_range(first: int, last: int | None) -> dict[str, Column]:
    """Under -query_loc, cover goes by the range. Even past a query's end, it counts in qlen."""

    def lengths(cells: Cells) -> NDArray[np.int64]:
        return np.asarray(np.minimum(cells.record_lengths("query"), last or 1 << 62) - first + 1)

    def cover(letters: Callable[[Cells], NDArray[Any]]) -> Callable[[Cells], NDArray[Any]]:
        return lambda c: c.cover("query", letters(c) * c.record_lengths("query") / lengths(c))

    values = {
        "qlen": lambda c: np.full(len(c.rows), last - first + 1) if last else lengths(c),
        "qcovhsp": cover(lambda c: c.rows["query_end"] - c.rows["query_start"]),
        **dict.fromkeys(("qcovs", "qcovus"), cover(Cells.query_letters_in_hit)),
    }
    return {name: Column((COLUMNS | _OTHERS)[name].title, own) for name, own in values.items()}


def format_of(outfmt: str) -> str:
    number = (outfmt.split() or [""])[0]
    if number not in FORMATS:
        raise OptionError(f"-outfmt is {number!r}, but seedsearch writes {', '.join(FORMATS)}")
    return FORMATS[number]


def writer_of(values: dict[str, Any], database: RecordReader) -> Writer:
    format, subjects = format_of(values["outfmt"]), _SubjectNames(database)
    texts = _OF_DEFLINES | _taxon_columns(taxdb_of(database))
    columns = {name: subjects.column(*column) for name, column in texts.items()} | _OTHERS
    number, *words = values["outfmt"].split()
    separator = "," if number in ("10", "20") else "\t"
    if words and words[0].startswith("delim="):
        separator = words.pop(0).removeprefix("delim=") or separator
    names = [name for word in words or ["std"] for name in (_STANDARD if word == "std" else [word])]
    for name in names:
        if name not in COLUMNS | columns or name.startswith("Hit_"):
            raise OptionError(f"seedsearch has no counterpart of the column {name} of -outfmt")

    name = values.get("db") or f"User specified sequence set (Input: {values['subject']})"
    xml = {"Parameters_filter": "F", "Parameters_expect": f"{values['evalue']:g}"}
    if values.get("seg") or values.get("dust"):
        xml["Parameters_filter"] = "L;m;" if "match" in values else "L;"
    if "query_range" in values:
        columns |= _of_range(*values["query_range"])
    if "subject" in values:
        columns |= _OF_SUBJECT_FILE
        xml["BlastOutput_db"] = ""
    if values.get("has_linear_gaps"):
        xml["Parameters_gap-extend"] = "0"
    dialect = Dialect(
        version=f"{BLAST_VERSION}+",
        database_name=name,
        database_title=database.title if isinstance(database, BlastDatabase) else None,
        columns=columns,
        heading=f"{separator.join(dict.fromkeys(names))}\n" * (number == "20"),
        separator=separator,
        xml=xml,
        **{
            key: values[key]
            for key in ("descriptions", "alignments", "line_length")
            if key in values
        },
    )
    writer = Writer(format, dialect=dialect)
    writer.columns = tuple(dict.fromkeys(names))
    return writer
