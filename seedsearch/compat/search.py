"""The one search, run as BLAST and DIAMOND run theirs."""

import math
from contextlib import AbstractContextManager, closing
from dataclasses import fields, replace
from typing import Any, BinaryIO

from seedsearch.compat.files import output
from seedsearch.compat.selection import Selection
from seedsearch.compat.subjects import sequence_file
from seedsearch.report.destination import whole_file
from seedsearch.report.writer import Writer
from seedsearch.runners.stream import Stream
from seedsearch.sequences.collection import RecordReader
from seedsearch.settings import Settings, load_settings

_LAXEST_SOUGHT, _BLASTS_EVALUE = 0.01, 10


def settings_of(values: dict[str, Any], selection: Selection) -> Settings:
    """From those of a stand-in's values that are options of the search."""
    options = {key.name: values[key.name] for key in fields(Settings) if key.name in values}
    min_score = options.pop("min_score", 0)
    options["max_hits"] = selection.targets_to_search
    for name in ("db_size", "threads"):  # 0 leaves these to the program
        options[name] = options.get(name) or None
    settings = _without_seeking_chance(load_settings(values.get("preset"), **options))
    return replace(settings, min_score=min_score, all_alignments=selection.max_hsps != 1)


def _without_seeking_chance(settings: Settings) -> Settings:
    """Pipelines leave BLAST's lax cut-off in place, for which BLAST looks no harder.

    Lowering the thresholds all the way would spend most of the time on chance alignments.
    """
    if not settings.protein or not settings.evalue or settings.evalue <= _LAXEST_SOUGHT:
        return settings
    spared = math.log2(min(settings.evalue, _BLASTS_EVALUE) / _LAXEST_SOUGHT)
    bits = settings.protein.ease_below_bits - spared
    return replace(settings, protein=replace(settings.protein, ease_below_bits=bits))


def run(
    values: dict[str, Any],
    database: RecordReader,
    settings: Settings,
    selection: Selection,
    writer: Writer,
    stdout: BinaryIO,
) -> None:
    """`values` has the query's path and kind, and the output's path."""
    with (
        closing(database),
        sequence_file(values["query"], values["query_type"]) as queries,
        _output(values, (*queries.paths, *database.paths), stdout) as stream,
    ):
        if not queries.empty:
            with closing(Stream(queries, database, settings)) as search:
                writer.write(search.info, map(selection.apply, search.tables), stream)


def _output(
    values: dict[str, Any], inputs: tuple[str, ...], stdout: BinaryIO
) -> AbstractContextManager[BinaryIO]:
    path, suffix = values["out"], values.get("compression")
    if suffix and path != "-":
        return whole_file(path.removesuffix(suffix) + suffix, inputs)
    return output(path, inputs, stdout)
