"""Results from Python into a file, a DataFrame or Biopython's objects."""

import io
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from itertools import chain, groupby
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.shifts import count_shifts
from seedsearch.api import Search
from seedsearch.errors import OptionError
from seedsearch.hits import Hits
from seedsearch.report.alignment_text import Form, Notation, Texts
from seedsearch.report.columns import COLUMNS, Cells, in_parts, parse_columns, require_taxa
from seedsearch.report.destination import resumable_file, whole_file
from seedsearch.report.sensitivity import comparison_json, comparison_text, tuning
from seedsearch.report.writer import Writer, format_of, put
from seedsearch.results import HitTable, QueryResult, SearchInfo
from seedsearch.scoring.choose import make_scoring
from seedsearch.sensitivity.comparison import Comparison
from seedsearch.sensitivity.tuning import Tuning
from seedsearch.sequences.alphabet import DNA
from seedsearch.sequences.files import FilePath
from seedsearch.sequences.size import Size

if TYPE_CHECKING:
    import Bio.Blast
    import pandas

Results = QueryResult | Iterable[QueryResult]
_OF_COMPARISON = ("table", "json", "html")


def write(
    results: Results | Comparison | Tuning,
    output: FilePath | IO[Any],
    format: str | None = None,
    *,
    columns: str | Sequence[str] | None = None,
    keep_no_hits: bool = False,
    misses: bool = False,
) -> None:
    """Writes a search, or some of its results, as `seedsearch search` does.

    `output` is an open stream, "-" for standard output, or a path whose file then appears whole or
    not at all. Without `format`, the path's extension decides, or else it is tsv. A Comparison is
    written as `seedsearch compare` does it, where `misses` is its --misses, and a Tuning as a
    config file. A search with `resume` keeps its checkpoint beside the path.
    """
    _check_options(
        results, format=format, columns=columns, keep_no_hits=keep_no_hits, misses=misses
    )
    path = output if isinstance(output, str | os.PathLike) else None
    if isinstance(results, Comparison):
        with _opened(output, results._info) as stream:
            put(_comparison(results, comparison_format(format, path), misses), stream)
    elif isinstance(results, Tuning):
        with _opened(output, results._info) as stream:
            put(tuning.render(results), stream)
    else:
        writer = Writer(format or format_of(path), columns, keep_no_hits=keep_no_hits)
        info, tables = _tables(results)
        if isinstance(results, Search) and results._stream.lacks_checkpoint:
            with resumable_file(path, info.inputs) as (file, folder), results:
                results._stream.resume_in(folder)
                writer.write(info, tables, file)
            return
        with _opened(output, info) as stream:
            writer.write(info, tables, stream)


def to_dataframe(
    results: Results, *, columns: str | Sequence[str] | None = None
) -> "pandas.DataFrame":
    """A row an alignment, under the names of the objects' attributes, so counting from 0.

    With `columns`, it has those of a table that `write` makes, under BLAST's names and counting
    from 1. Numbers are not rounded.
    """
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_dataframe needs pandas: pip install pandas") from error

    names = None if columns is None else parse_columns(columns)
    info, tables = _tables(results)
    if names and len(info.size):
        require_taxa(names, info)
    no_hits = Hits.empty(info.size.alphabet)
    nothing = HitTable.of(info, no_hits.targets, no_hits)
    parts = [
        _named_columns(part, names) if names else _columns(part)
        for table in chain([nothing], tables)
        for part in in_parts(table)
    ]
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return pandas.DataFrame(joined, copy=False)


def to_biopython(results: Results) -> "list[Bio.Blast.Record]":
    """A `Bio.Blast.Record` for each query, as Biopython gives for BLAST's own results."""
    from Bio import Blast

    records = []
    for _, tables in groupby(_tables(results)[1], lambda table: table.info.heading):
        document, first = io.BytesIO(), next(tables)
        whole = map(_unshifted, chain([first], tables))  # noqa: B031
        Writer("xml").write(first.info, whole, document)
        document.seek(0)
        records += list(Blast.parse(document))
    for record in records:  # BLAST's XML gives each query a serial number for an id
        names = record.query.description.partition(" ")[::2]
        for query in (record.query, *(alignment.query for hit in record for alignment in hit)):
            query.id, query.description = names
    return records


def _unshifted(table: HitTable) -> HitTable:
    if count_shifts(table.rows, table.runs).any():
        raise OptionError(
            "a Bio.Blast.Record cannot hold a frameshift; each alignment's own to_biopython() "
            "gives its residues"
        )
    return table


def comparison_format(format: str | None, path: FilePath | None) -> str:
    if format is None:
        return format_of(path, _OF_COMPARISON, "table")
    if format not in _OF_COMPARISON:
        raise OptionError(f"format is {format!r}, but must be one of {', '.join(_OF_COMPARISON)}")
    return format


def _comparison(comparison: Comparison, format: str, misses: bool) -> str:
    if format == "json":
        return comparison_json.render(comparison)
    if format == "html":
        from seedsearch.report.sensitivity import comparison_page

        return comparison_page.render(comparison, every_miss=misses)
    return "".join(f"{line}\n" for line in comparison_text.lines(comparison, misses))


def _check_options(results: Results | Comparison | Tuning, **options: object) -> None:
    kind, taken = "the results of a search", {"format", "columns", "keep_no_hits"}
    if isinstance(results, Comparison):
        kind, taken = "a Comparison", {"format", "misses"}
    elif isinstance(results, Tuning):
        kind, taken = "a Tuning", set()
    for name, value in options.items():
        if name not in taken and value is not None and value is not False:
            raise OptionError(f"{name} has no use in writing {kind}")


def _table_of(result: QueryResult) -> HitTable:
    if not isinstance(result, QueryResult):
        raise TypeError(f"results are a Search or QueryResults, not {type(result).__name__}")
    return result._as_table()


def _opened(output: FilePath | IO[Any], info: SearchInfo) -> AbstractContextManager[IO[Any]]:
    if isinstance(output, str) and output == "-":
        return nullcontext(sys.stdout)
    if isinstance(output, str | os.PathLike):
        return whole_file(output, info.inputs)
    return nullcontext(output)


def _tables(results: Results) -> tuple[SearchInfo, Iterator[HitTable]]:
    if isinstance(results, Search):
        if results._stream.has_ended:
            raise OptionError("this Search was read or closed; to use it twice, make a list of it")
        return results._stream.info, results._tables()
    tables = map(_table_of, results if isinstance(results, Iterable) else [results])
    if (first := next(tables, None)) is not None:
        return first.info, chain([first], tables)
    return SearchInfo("none", "", Size(DNA, 0, 0, 0), make_scoring(DNA), 1, 0, 0, 0, 0), tables


def _named_columns(table: HitTable, names: Sequence[str]) -> dict[str, NDArray[Any]]:
    cells = Cells(table)

    def values_of(name: str) -> NDArray[Any]:
        values = COLUMNS[name].values(cells)
        if name == "verified":
            return table.rows[name].copy()
        if isinstance(values, Texts):
            return np.array(cells.lines([name]).decode().split("\n")[:-1], object)
        if COLUMNS[name].number_form == Form.LOG_EVALUE:
            return np.asarray(np.exp(values))
        is_whole = values.dtype.kind != "f" or (name == "score" and table.info.scoring.scale == 1)
        return values.astype(np.int64 if is_whole else np.float64)

    return {name: values_of(name) for name in names}


def _columns(table: HitTable) -> dict[str, NDArray[Any]]:
    cells, rows, targets = Cells(table), table.rows, table.targets

    def texts(side: str, text_of: Any) -> NDArray[Any]:
        records, places = np.unique(rows[side], return_inverse=True)
        return np.array([text_of(record) for record in records.tolist()], object)[places]

    def fields(names: str) -> dict[str, NDArray[Any]]:
        return {name: rows[name].astype(np.int64) for name in names.split()}

    scale = table.info.scoring.scale
    return {
        "query_id": texts("query", table.queries.id),
        "target_id": texts("target", targets.id),
        "evalue": np.exp(rows["log_evalue"]),
        "bitscore": rows["bitscore"].copy(),
        "score": rows["score"].astype(np.int64) if scale == 1 else rows["score"] / scale,
        "identity": 100.0 * rows["identities"] / rows["length"],
        **fields("query_start query_end target_start target_end query_frame target_frame"),
        **fields("length identities positives gaps gap_opens"),
        "mismatches": cells.mismatches().astype(np.int64),
        **({"frameshifts": count_shifts(rows, table.runs)} if table.info.frameshift else {}),
        "cigar": np.array(cells.alignments.written_as(Notation.CIGAR).strings(), object),
        "verified": rows["verified"].copy(),
        "query_length": cells.record_lengths("query"),
        "target_length": cells.record_lengths("target"),
        "target_index": rows["number"].copy(),
        "target_description": texts("target", targets.description),
    }
