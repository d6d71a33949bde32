"""The options that name a database's taxa, or choose among them."""

import os

import numpy as np

from seedsearch.database.derived import Labelled, Subset
from seedsearch.database.store import Store
from seedsearch.machine import MemoryLimit
from seedsearch.sequences.files import absolute_paths
from seedsearch.settings import TaxonOptions
from seedsearch.taxonomy.dump import dump_files, read_dump
from seedsearch.taxonomy.filter import TaxonFilter
from seedsearch.taxonomy.target_taxa import TaxonCensus, has_taxa, no_taxa
from seedsearch.taxonomy.taxon_map import BYTES_A_RECORD, mapped_taxa


def by_taxon(store: Store, options: TaxonOptions, limit: MemoryLimit) -> Store:
    """The store with the taxa that the options give, and only the records that they keep."""
    taxonomy = read_dump(options.taxonomy, limit) if options.taxonomy else store.taxonomy()
    chooser = options.filters and TaxonFilter(
        options.taxa, options.exclude_taxa, taxonomy, store.name
    )
    listed, lists = [np.empty(0, np.int64)], None
    if options.taxon_map:
        purpose = f"for {os.path.basename(options.taxon_map)}"
        limit.require(BYTES_A_RECORD * store.size.records, purpose)
        chunks = (listed.append(block.ordinals) or block.records for block in store.blocks())  # type: ignore[func-returns-value]
        lists = mapped_taxa(options.taxon_map, chunks, store.name)
    store = Labelled(store, taxonomy, np.concatenate(listed), lists)
    if chooser:
        store = Subset(store, taxonomy, chooser)
        store.taxon_options = options.absolute()
    elif options.taxon_map:
        census = TaxonCensus(store.name, taxonomy)
        for lists in store.all_taxa():
            census.add(lists)
        census.report("--taxonomy")
    elif not has_taxa(store.all_taxa()):
        raise no_taxa(store.name, "--taxonomy")
    read = [options.taxon_map, *(dump_files(options.taxonomy) if options.taxonomy else ())]
    store.paths += absolute_paths(read)
    return store
