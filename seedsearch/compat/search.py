"""The one search, run as BLAST and DIAMOND run theirs."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing
from dataclasses import fields, replace
from typing import Any, BinaryIO, TypeVar

from seedsearch.compat.files import output
from seedsearch.compat.query_ranges import QueryRanges
from seedsearch.compat.realign import Realignment
from seedsearch.compat.selection import Selection
from seedsearch.compat.sequence_files import BlastReader, DiamondReader
from seedsearch.database.store import Store
from seedsearch.report.destination import whole_file
from seedsearch.report.writer import Writer
from seedsearch.results import HitTable
from seedsearch.runners.stream import Stream
from seedsearch.sequences.collection import RecordReader
from seedsearch.sequences.size import Size
from seedsearch.settings import Settings, load_settings
from seedsearch.threads import Threads

_LAXEST_SOUGHT, _BLASTS_EVALUE = 0.01, 10
_NOTHING = ">nothing\nX"
"""What is searched where a list leaves no record, so that each query is still reported."""

Rules = TypeVar("Rules", Realignment, Selection)


def run(
    values: dict[str, Any],
    laxer: dict[str, Any],
    database: RecordReader,
    writer: Writer,
    stdout: BinaryIO,
) -> None:
    """Searches, aligns again, selects and writes, each by those `values` that it has fields for.

    For the search, `laxer` overrides them.
    """
    realignment, selection = _rules(Realignment, values), _rules(Selection, values)
    settings = _settings(values | laxer)
    reader = BlastReader if selection.is_blast else DiamondReader
    with (
        closing(database),
        reader(values["query"], values["query_type"]) as file,
        _output(values, (*file.paths, *database.paths), stdout) as stream,
    ):
        if file.empty:
            return
        ranges = QueryRanges(file, *values["query_range"]) if "query_range" in values else None
        is_empty = isinstance(database, Store) and not database.size.records
        with (
            closing(
                Stream(
                    ranges.parts if ranges else file, _NOTHING if is_empty else database, settings
                )
            ) as search,
            Threads(settings.threads) as threads,
        ):
            # Every hit that is left counts towards a common ancestor.
            info = replace(search.info, evalue=selection.evalue, max_hits=0, top=100)
            if is_empty:
                info = replace(info, size=Size(database.alphabet, 0, 0, 0))
            tables: Iterator[HitTable] = (
                selection.apply(realignment.apply(replace(table, info=info), threads))
                for table in search.tables
            )
            writer.write(info, ranges.restored(tables) if ranges else tables, stream)


def _rules(kind: type[Rules], values: dict[str, Any]) -> Rules:
    return kind(**{key.name: values[key.name] for key in fields(kind) if key.name in values})


def _settings(values: dict[str, Any]) -> Settings:
    options = {key.name: values[key.name] for key in fields(Settings) if key.name in values}
    min_score = options.pop("min_score", 0)
    for name in ("db_size", "threads", "frameshift"):  # for which 0 means none
        options[name] = options.get(name) or None
    settings = load_settings(values.get("preset"), rank_by="evalue", composition=False, **options)
    return replace(
        _without_seeking_chance(settings),
        min_score=min_score,
        all_alignments=values.get("max_hsps") != 1,
    )


def _without_seeking_chance(settings: Settings) -> Settings:
    """Pipelines leave BLAST's lax cut-off in place, for which BLAST looks no harder.

    Lowering the thresholds all the way would spend most of the time on chance alignments.
    """
    if not settings.protein or not settings.evalue or settings.evalue <= _LAXEST_SOUGHT:
        return settings
    spared = math.log2(min(settings.evalue, _BLASTS_EVALUE) / _LAXEST_SOUGHT)
    bits = settings.protein.ease_below_bits - spared
    return replace(settings, protein=replace(settings.protein, ease_below_bits=bits))


def _output(
    values: dict[str, Any], inputs: tuple[str, ...], stdout: BinaryIO
) -> AbstractContextManager[BinaryIO]:
    path, suffix = values["out"], values.get("compression")
    if suffix and path != "-":
        return whole_file(path.removesuffix(suffix) + suffix, inputs)
    return output(path, inputs, stdout)
