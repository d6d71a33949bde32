"""The table of formats, and the one way to write any of them. It imports nothing heavy."""

import importlib
import os
from collections.abc import Collection, Iterable, Sequence
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from seedsearch.errors import OptionError
from seedsearch.sequences.compression import SUFFIXES
from seedsearch.sequences.files import FilePath
from seedsearch.sequences.messages import notice

if TYPE_CHECKING:
    from seedsearch.results import HitTable, SearchInfo


class Format(NamedTuple):
    """An output format, as far as it is known before its module in formats/ is imported."""

    extensions: tuple[str, ...] = ()
    takes_columns: bool = False
    mixes_searches: bool = False


FORMATS = {
    "table": Format(),
    "tsv": Format((".tsv",), takes_columns=True, mixes_searches=True),
    "commented": Format(takes_columns=True),
    "csv": Format((".csv",), takes_columns=True, mixes_searches=True),
    "pairwise": Format(),
    "blast": Format(),
    "xml": Format((".xml",)),
    "json": Format((".json",)),
    "sam": Format((".sam",)),
    "gff": Format((".gff", ".gff3")),
    "a3m": Format((".a3m",)),
    "fasta": Format((".fasta", ".fa", ".faa", ".fna", ".fas"), mixes_searches=True),
    "lca": Format(),
    "html": Format((".html", ".htm")),
}
_FOREIGN = (
    *(".bam", ".cram", ".paf", ".maf", ".psl", ".bed", ".gtf", ".daa", ".gff", ".gff3"),
    *(".csv", ".xls", ".xlsx", ".parquet", ".pdf", ".phy", ".sto", ".nex"),
)


def format_of(
    path: FilePath | None, on_offer: Collection[str] = FORMATS, usual: str = "tsv"
) -> str:
    """The format that a file's extension stands for."""
    extension = _extension_of(path)
    for name in on_offer:
        if extension in FORMATS[name].extensions:
            return name
    tell_if_foreign(path, usual)
    return usual


def tell_if_foreign(path: FilePath | None, format: str) -> None:
    """For a name that promises a format which the command does not write."""
    if (extension := _extension_of(path)) in _FOREIGN:
        notice(f"there is no format for {extension} files, so this one holds {format}")


def _extension_of(path: FilePath | None) -> str:
    stem, extension = os.path.splitext(os.fspath(path or "").lower())
    return os.path.splitext(stem)[1] if extension in SUFFIXES else extension


class Writer:
    """A writer of hits in one format. The keywords are Document's fields that have a default."""

    def __init__(
        self, format: str, columns: str | Sequence[str] | None = None, **options: Any
    ) -> None:
        from seedsearch.report.columns import parse_columns

        if format not in FORMATS:
            raise OptionError(f"format is {format!r}, but must be one of {', '.join(FORMATS)}")
        if columns is not None and not FORMATS[format].takes_columns:
            tabular = ", ".join(name for name in FORMATS if FORMATS[name].takes_columns)
            raise OptionError(f"--columns is for the formats {tabular}, not for {format}")
        self.format, self.options = format, options
        self.columns = parse_columns("std" if columns is None else columns)

    def write(self, info: "SearchInfo", tables: Iterable["HitTable"], stream: IO[Any]) -> None:
        """Writes one document. A format that does not suit the search is refused before it runs."""
        from seedsearch.report.columns import in_parts, require_taxa
        from seedsearch.report.document import Dialect, Document

        def parts() -> Iterable["HitTable"]:
            for table in tables:
                if not FORMATS[self.format].mixes_searches and table.info.heading != info.heading:
                    raise OptionError(
                        f"one {self.format} file takes the results of one kind of search, with one "
                        "database and scoring; write them apart, or as tsv"
                    )
                yield from in_parts(table)
                stream.flush()  # the next table may be long in coming

        if len(info.size):
            theirs = self.options.get("dialect", Dialect()).columns
            require_taxa([name for name in self.columns if name not in theirs], info)
        module = importlib.import_module(f"seedsearch.report.formats.{self.format}")
        for piece in module.render(Document(info, parts(), self.columns, **self.options)):
            put(piece, stream)
        stream.flush()


def put(piece: str | bytes, stream: IO[Any]) -> None:
    """Writes to a stream of either text or bytes."""
    if hasattr(stream, "encoding"):
        stream.write(piece if isinstance(piece, str) else piece.decode())
    else:
        stream.write(piece.encode(errors="replace") if isinstance(piece, str) else piece)
