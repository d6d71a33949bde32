"""The taxa of the targets, as the results show them."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from seedsearch.errors import OptionError
from seedsearch.frozen import frozen
from seedsearch.sequences.collection import TaxidLists
from seedsearch.sequences.messages import notice
from seedsearch.taxonomy.tree import Taxonomy

GIVE_TAXONOMY = "give --taxonomy, the folder of NCBI's taxdump"
UNKNOWN = "N/A"


def has_taxa(chunks: Iterable[TaxidLists]) -> bool:
    """Whether any record has a taxon. It reads only as far as the first that does."""
    return any(len(lists.joined) for lists in chunks)


def no_taxa(name: str, purpose: str) -> OptionError:
    return OptionError(
        f"{purpose} needs the targets' taxa, but {name} has none; give --taxon-map, a table of ids "
        "and taxids"
    )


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
            raise no_taxa(self._name, purpose)
        counts = {"no taxon": self._without, "a taxid that the taxonomy lacks": self._unknown}
        told = [
            f"{count:,} {'has' if count == 1 else 'have'} {what}"
            for what, count in counts.items()
            if count
        ]
        if told:
            notice(f"{self._name}: of {self._total:,} targets, {' and '.join(told)}")


@frozen
class TargetTaxa:
    """The taxa of some targets, and the taxonomy that names them."""

    lists: TaxidLists
    taxonomy: Taxonomy | None

    def take(self, records: NDArray[np.integer]) -> "TargetTaxa":
        """Those of some of the targets, with only as much of the taxonomy as they need."""
        lists = self.lists.take(records)
        return TargetTaxa(lists, self.taxonomy and self.taxonomy.pruned_to(lists.distinct))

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
