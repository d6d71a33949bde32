"""Taxa as DIAMOND has them: its two filters, and its columns."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.derived import Subset
from seedsearch.database.store import Store
from seedsearch.errors import OptionError
from seedsearch.report.alignment_text import Texts
from seedsearch.report.columns import Cells, of_taxa
from seedsearch.sequences.collection import TaxidLists
from seedsearch.taxonomy.filter import TaxonFilter
from seedsearch.taxonomy.target_taxa import UNKNOWN, TargetTaxa, has_taxa
from seedsearch.taxonomy.tree import Taxonomy

_RANKS = {
    "sskingdoms": ("superkingdom", "domain"),
    "skingdoms": ("kingdom",),
    "sphylums": ("phylum",),
}


class _Chooser(TaxonFilter):
    """One listed taxon keeps a record, or excludes it, with all its taxa. None need be left."""

    def __init__(self, taxids: list[int], tree: Taxonomy, *, excludes: bool) -> None:
        nodes = tree.nodes_of(taxids)
        self._nodes, self._tree, self._excludes = nodes[nodes >= 0], tree, excludes

    def keeps(self, lists: TaxidLists) -> NDArray[np.bool_]:
        listed = lists.distinct[self._tree.are_within(lists.distinct, self._nodes)]
        return np.asarray(lists.any_of(listed) != self._excludes)

    def passing(self, lists: TaxidLists) -> TaxidLists:
        return lists

    def finish(self) -> None:
        pass


def narrowed(store: Store, values: dict[str, Any]) -> Store:
    """Under --taxonlist or --taxon-exclude."""
    excludes = "excluded_taxids" in values
    flag = "--taxon-exclude" if excludes else "--taxonlist"
    tree = require(store, flag, tree=True)
    assert tree
    taxids = values["excluded_taxids" if excludes else "taxids"]
    return Subset(store, tree, _Chooser(taxids, tree, excludes=excludes))


def require(
    store: Store, purpose: str, *, tree: bool = False, names: bool = False
) -> Taxonomy | None:
    """Names what the database lacks, and how it would have been given to it."""
    taxonomy = store.taxonomy() if tree or names else None
    for is_missing, part, source in (
        (not has_taxa(store.all_taxa()), "the records' taxa", "--taxonmap"),
        (tree and not (taxonomy and taxonomy.has_tree), "the tree of taxa", "--taxonnodes"),
        (names and not taxonomy, "the names of taxa", "--taxonnames"),
    ):
        if is_missing:
            raise OptionError(
                f"{purpose} needs {part}, which {store.name} lacks (a .dmnd file is made with "
                f"{source}, and a BLAST database needs the files of taxdb.tar.gz)"
            )
    return taxonomy


def require_for_column(store: Store, name: str) -> None:
    has_tree = name in _RANKS or name == "slineages"
    taxonomy = require(store, f"the column {name}", tree=has_tree, names=name != "staxids")
    if name in _RANKS and taxonomy and not taxonomy.ranks.any():
        raise OptionError(f"the column {name} needs the ranks of taxa, which {store.name} lacks")


def lineage(taxonomy: Taxonomy, taxid: int) -> str:
    node = int(taxonomy.nodes_of([taxid])[0])
    return "; ".join(map(taxonomy.name, taxonomy.lineage(node)[1:] if node >= 0 else [])) or UNKNOWN


def _lineages(taxa: TargetTaxa, record: int) -> Iterable[str]:
    assert taxa.taxonomy
    return map(partial(lineage, taxa.taxonomy), taxa.taxids(record))


def _of_rank(ranks: tuple[str, ...], taxa: TargetTaxa, record: int) -> Iterable[str]:
    """0 stands for a taxon that lies in none of that rank."""
    tree = taxa.taxonomy
    assert tree
    paths = (tree.lineage(node) if node >= 0 else [] for node in tree.nodes_of(taxa.taxids(record)))
    found = {next((node for node in path if tree.rank(node) in ranks), -1) for path in paths}
    return (tree.name(node) if node >= 0 else "0" for node in sorted(found))


def _column(
    texts: Callable[[TargetTaxa, int], Iterable[str]], between: str = ";", none: str = UNKNOWN
) -> Callable[[Cells], Texts]:
    return lambda cells: of_taxa(cells, texts, between, none)


COLUMNS = {
    "staxids": _column(lambda taxa, record: map(str, taxa.taxids(record)), none=""),
    "sscinames": _column(TargetTaxa.names),
    "slineages": _column(_lineages, "<>"),
    **{name: _column(partial(_of_rank, ranks)) for name, ranks in _RANKS.items()},
}
