"""Opening a database with the options that name its taxa, or choose among them."""

import os
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.derived import CopiedTargets
from seedsearch.database.encoded import EncodedDatabase, Ordinals
from seedsearch.database.in_place import read_in_place
from seedsearch.database.kinds import DatabaseSource, open_records, taxonomy_loader, to_targets
from seedsearch.database.targets import Location, Targets, read_targets
from seedsearch.machine import MemoryLimit
from seedsearch.sequences.collection import RecordReader, Sequences
from seedsearch.sequences.files import absolute_paths
from seedsearch.settings import TaxonOptions
from seedsearch.taxonomy.dump import dump_files, read_dump
from seedsearch.taxonomy.filter import TaxonFilter
from seedsearch.taxonomy.headers import taxa_of
from seedsearch.taxonomy.taxon_map import BYTES_A_RECORD, mapped_taxa
from seedsearch.taxonomy.tree import Taxonomy

_CHUNK_LETTERS = 1 << 25
# A smaller share of a stored database is quicker to index anew than to pick out of its index.
_LEAST_SHARE_FOR_STORED_INDEX = 0.25


def open_by_taxon(
    source: DatabaseSource, db_type: str | None, limit: MemoryLimit, options: TaxonOptions
) -> Targets:
    """The targets with their taxa. Those that a filter leaves out are as if they were not there."""
    reader, path = open_records(source, db_type)
    with closing(reader):
        given = read_dump(options.taxonomy, limit) if options.taxonomy else None
        taxonomy = given or taxonomy_loader(reader, path)()
        chooser = None
        if options.filters:
            chooser = TaxonFilter(options.taxa, options.exclude_taxa, taxonomy, reader.name)
        if options.taxon_map:
            whole = with_taxon_map(to_targets(reader, path, limit), options.taxon_map, limit)
            targets = _subset(whole, path, limit, chooser) if chooser else whole
        elif chooser and isinstance(reader, EncodedDatabase):
            targets = read_in_place(reader, path, limit, partial(_chosen_chunks, chooser))
        elif chooser:
            targets = _subset(reader, path, limit, chooser)
        else:
            targets = to_targets(reader, path, limit).with_taxa(None)
    targets.load_taxonomy = partial(_given, taxonomy)
    read = [options.taxon_map, *(dump_files(options.taxonomy) if options.taxonomy else ())]
    targets.paths += absolute_paths(read)
    if chooser:
        targets.taxon_options, targets.taxa.is_reported = options.absolute(), True
    else:
        targets.taxa.require("--taxonomy")
    return targets


def with_taxon_map(targets: Targets, path: str, limit: MemoryLimit) -> Targets:
    """A record that the map does not list keeps the taxa that it has."""
    targets.verify(limit, None)
    limit.require(BYTES_A_RECORD * len(targets.sequences), f"for {os.path.basename(path)}")
    mapped = mapped_taxa(path, targets.chunks(1 << 23), targets.name)
    return targets.with_taxa(taxa_of(targets.paged).overridden_by(mapped))


def _chosen_chunks(
    chooser: TaxonFilter, database: EncodedDatabase, letters: int
) -> Iterator[tuple[Sequences, Ordinals]]:
    chunk = None
    for chunk, ordinals in database.numbered_chunks(min(letters, _CHUNK_LETTERS) // 2):
        lists = taxa_of(chunk)
        if len(records := np.flatnonzero(chooser.keeps(lists))):
            yield replace(chunk, taxa=lists).take(records), ordinals[records]
    if chunk:
        chooser.finish()


class _SubsetReader:
    """A RecordReader of those records of another that a filter keeps, which `kept` then marks."""

    def __init__(self, reader: RecordReader, chooser: TaxonFilter) -> None:
        self._reader, self._chooser = reader, chooser
        self.name, self.paths, self.alphabet = reader.name, reader.paths, reader.alphabet
        self.kept: list[NDArray[np.bool_]] = []

    def chunks(self, letters: int) -> Iterator[Sequences]:
        if not isinstance(self._reader, Targets):  # whose chunks are no copies
            letters = min(letters, _CHUNK_LETTERS)
        for chunk in self._reader.chunks(letters // 2):
            lists = taxa_of(chunk)
            self.kept.append(self._chooser.keeps(lists))
            if len(records := np.flatnonzero(self.kept[-1])):
                yield replace(chunk, taxa=lists).take(records)
        if self.kept:
            self._chooser.finish()

    def close(self) -> None:
        self._reader.close()


def _subset(
    reader: RecordReader, path: Location, limit: MemoryLimit, chooser: TaxonFilter
) -> Targets:
    subset = _SubsetReader(reader, chooser)
    originals = [each for each in getattr(reader, "readers", [reader]) if isinstance(each, Targets)]
    for original in originals:
        original.verify(limit, None)
    copy, kept = read_targets(subset, path, limit), np.concatenate(subset.kept)
    has_all = sum(len(original.sequences) for original in originals) == len(kept)
    letters = sum(original.size.letters for original in originals)
    # A stored index needs its own letters too, which a tight limit could not spare.
    if has_all and copy.size.letters > _LEAST_SHARE_FOR_STORED_INDEX * letters and not limit.given:
        return CopiedTargets(copy, originals, np.flatnonzero(kept))
    return copy


def _given(taxonomy: Taxonomy | None) -> Taxonomy | None:
    return taxonomy
