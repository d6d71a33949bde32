"""The taxa of a database's records, as the results show them."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from seedsearch.errors import OptionError
from seedsearch.sequences.collection import Sequences, TaxidLists
from seedsearch.sequences.messages import notice
from seedsearch.taxonomy.headers import taxa_of
from seedsearch.taxonomy.tree import Taxonomy

TaxonomyLoader = Callable[[], Taxonomy | None]

GIVE_TAXONOMY = "give --taxonomy, the folder of NCBI's taxdump"
UNKNOWN = "N/A"


def no_taxonomy() -> None:
    """The TaxonomyLoader of a database that has none."""


class TaxonCensus:
    """A count of the targets that have no taxon, or none that the tree knows."""

    def __init__(self, database_name: str, taxonomy: Taxonomy | None) -> None:
        self._name, self._taxonomy = database_name, taxonomy
        self._total = self._without = self._unknown = 0

    def add(self, lists: TaxidLists) -> None:
        self._total += len(lists.counts)
        self._without += int((lists.counts == 0).sum())
        if self._taxonomy and self._taxonomy.has_tree:
            unknown = lists.distinct[self._taxonomy.nodes_of(lists.distinct) < 0]
            self._unknown += int(lists.any_of(unknown).sum()) if len(unknown) else 0

    def report(self, purpose: str) -> None:
        """Gives one notice, or raises OptionError if no target has a taxon."""
        if self._without == self._total:
            raise OptionError(
                f"{purpose} needs the targets' taxa, but {self._name} has none; give --taxon-map, "
                "a table of ids and taxids"
            )
        counts = {"no taxon": self._without, "a taxid that the taxonomy lacks": self._unknown}
        told = [
            f"{count:,} {'has' if count == 1 else 'have'} {what}"
            for what, count in counts.items()
            if count
        ]
        if told:
            notice(f"{self._name}: of {self._total:,} targets, {' and '.join(told)}")


class TargetTaxa:
    """The taxa of the targets, and their names. Nothing is read until it is asked for."""

    def __init__(self, name: str, targets: Sequences, load: TaxonomyLoader = no_taxonomy) -> None:
        self._name, self._targets, self._load = name, targets, load
        self.is_reported = False

    @cached_property
    def taxonomy(self) -> Taxonomy | None:
        return self._load()

    @cached_property
    def lists(self) -> TaxidLists:
        return taxa_of(self._targets)

    @property
    def has_tree(self) -> bool:
        return bool(self.taxonomy and self.taxonomy.has_tree and len(self.lists.joined))

    def require(self, purpose: str, *, names: bool = False, tree: bool = False) -> None:
        """Raises OptionError unless there are taxa, with what else is asked for."""
        if not self.is_reported:
            census = TaxonCensus(self._name, self.taxonomy)
            census.add(self.lists)
            census.report(purpose)
            self.is_reported = True
        if names and not (self.taxonomy and self.taxonomy.has_names):
            raise OptionError(f"{purpose} needs the names of taxa; {GIVE_TAXONOMY}")
        if tree and not (self.taxonomy and self.taxonomy.has_tree):
            raise OptionError(f"{purpose} needs the tree of taxa; {GIVE_TAXONOMY}")

    def taxids(self, record: int) -> tuple[int, ...]:
        taxids = self.lists.of_record(record)
        return tuple(
            sorted({*(self.taxonomy.current(taxids) if self.taxonomy else taxids).tolist()})
        )

    def names(self, record: int) -> tuple[str, ...]:
        taxonomy, taxids = self.taxonomy, self.taxids(record)
        if not taxonomy:
            return (UNKNOWN,) * len(taxids)
        return tuple(taxonomy.name(n) if n >= 0 else UNKNOWN for n in taxonomy.nodes_of(taxids))

    def lineages(self, record: int) -> tuple[tuple[str, ...], ...]:
        """For each taxon, the names from below the root down to its own."""
        taxonomy, taxids = self.taxonomy, self.taxids(record)
        if not (taxonomy and taxonomy.has_tree):
            return ((),) * len(taxids)
        paths = (taxonomy.lineage(node) if node >= 0 else [] for node in taxonomy.nodes_of(taxids))
        return tuple(tuple(map(taxonomy.name, path[1:] or path)) for path in paths)

    def distinct(self, records: NDArray[np.integer]) -> tuple[list[int], NDArray[np.intp]]:
        """Some of the records, which have all the lists of taxa there, and each one's stand-in."""
        lists = self.lists
        starts = lists.starts[records]
        is_single = lists.starts[1:][records] - starts == 1
        keys = -1 - records.astype(np.int64)
        keys[is_single] = lists.taxids[starts[is_single]]
        _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
        return records[firsts].tolist(), which
