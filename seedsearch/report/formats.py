"""The formats, and the one way to write any of them.

A format is a module with `render(info, tables, layout)`, which yields the document in pieces as the
tables arrive. Modules are imported on demand, and this one imports nothing heavy.
"""

import importlib
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, Any, Self

import seedsearch
from seedsearch.errors import OptionError
from seedsearch.report.destination import COMPRESSED
from seedsearch.sequences.files import FilePath
from seedsearch.sequences.messages import notice

if TYPE_CHECKING:
    from seedsearch.results import HitTable, SearchInfo

FORMATS = {
    "table": (),
    "tsv": (".tsv",),
    "commented": (),
    "pairwise": (),
    "xml": (".xml",),
    "json": (".json",),
    "sam": (".sam",),
    "a3m": (".a3m",),
    "fasta": (".fasta", ".fa", ".faa", ".fna", ".fas"),
    "html": (".html", ".htm"),
}
"""Each format, with the extensions that choose it."""
_WITHOUT_HEADING = ("tsv", "fasta")
_FOREIGN = (
    *(".bam", ".cram", ".paf", ".maf", ".psl", ".bed", ".gff", ".gff3", ".gtf", ".daa"),
    *(".csv", ".xls", ".xlsx", ".parquet", ".pdf", ".phy", ".sto", ".nex"),
)


def format_of(path: FilePath | None) -> str:
    """The format that a file's extension stands for, or tsv."""
    extension = _extension_of(path)
    tell_if_foreign(path, "tsv")
    return next((name for name, extensions in FORMATS.items() if extension in extensions), "tsv")


def tell_if_foreign(path: FilePath | None, format: str) -> None:
    """For a name that promises a format which is not on offer."""
    if (extension := _extension_of(path)) in _FOREIGN:
        notice(f"there is no format for {extension} files, so this one holds {format}")


def _extension_of(path: FilePath | None) -> str:
    stem, extension = os.path.splitext(os.fspath(path or "").lower())
    return os.path.splitext(stem)[1] if extension in COMPRESSED else extension


@dataclass(frozen=True)
class Layout:
    """How to write results. `terminal_width` is None unless they go to a terminal."""

    format: str
    columns: tuple[str, ...]
    keep_no_hits: bool
    terminal_width: int | None
    colour: bool

    @classmethod
    def of(
        cls,
        format: str,
        columns: str | Sequence[str] | None = None,
        *,
        keep_no_hits: bool = False,
        terminal_width: int | None = None,
        colour: bool = False,
    ) -> Self:
        from seedsearch.report.columns import parse_columns

        if format not in FORMATS:
            raise OptionError(f"format is {format!r}, but must be one of {', '.join(FORMATS)}")
        if columns is not None and format not in ("tsv", "commented"):
            raise OptionError(f"--columns is for the formats tsv and commented, not for {format}")
        names = parse_columns("std" if columns is None else columns)
        return cls(format, names, keep_no_hits, terminal_width, colour)


def blast_version(info: "SearchInfo") -> str:
    """Readers of BLAST's formats look for a program's name and then a version."""
    return f"{info.program.upper()} seedsearch-{seedsearch.__version__}"


def write_tables(
    info: "SearchInfo", tables: Iterable["HitTable"], stream: IO[Any], layout: Layout
) -> None:
    """Writes one document. A format that does not suit the search is refused before it runs."""
    from seedsearch.report.columns import in_parts

    def parts() -> Iterable["HitTable"]:
        for table in tables:
            if layout.format not in _WITHOUT_HEADING and table.info.heading != info.heading:
                raise OptionError(
                    f"one {layout.format} file takes the results of one kind of search, with one "
                    "database and scoring; write them apart, or as tsv"
                )
            yield from in_parts(table)
            stream.flush()  # the next table may be long in coming

    module = importlib.import_module(f"seedsearch.report.{layout.format}")
    takes_text = hasattr(stream, "encoding")
    for piece in module.render(info, parts(), layout):
        if isinstance(piece, str):
            stream.write(piece if takes_text else piece.encode(errors="replace"))
        else:
            stream.write(piece.decode() if takes_text else piece)
    stream.flush()
