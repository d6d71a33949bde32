"""Which records --taxa and --exclude-taxa keep."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from seedsearch.errors import OptionError
from seedsearch.sequences.collection import TaxidLists
from seedsearch.taxonomy.target_taxa import GIVE_TAXONOMY, TaxonCensus
from seedsearch.taxonomy.tree import Taxids, Taxonomy

_MOST_LISTED = 8


class TaxonFilter:
    """A test of records: one of their taxa must lie within `taxa`, if any, and outside `excluded`.

    A record without a taxon lies within nothing.
    """

    def __init__(
        self, taxa: Sequence[str], excluded: Sequence[str], taxonomy: Taxonomy | None, name: str
    ) -> None:
        self._option = "--taxa" if taxa else "--exclude-taxa"
        if not (taxonomy and taxonomy.has_tree):
            raise OptionError(
                f"{self._option} needs the tree of taxa, to find all below those given, and {name} "
                f"has none; {GIVE_TAXONOMY}"
            )
        self._name, self._census, self._tree = name, TaxonCensus(name, taxonomy), taxonomy
        names = [word for word in (*taxa, *excluded) if not _is_number(word)]
        named = taxonomy.nodes_named([*names, *(each.replace("_", " ") for each in names)])
        self._taxa = [_node("--taxa", word, taxonomy, named) for word in taxa]
        self._excluded = [_node("--exclude-taxa", word, taxonomy, named) for word in excluded]
        self._keeps_some = False

    def keeps(self, lists: TaxidLists) -> NDArray[np.bool_]:
        self._census.add(lists)
        kept = lists.any_of(self._passing(lists)) | ((lists.counts == 0) & (not self._taxa))
        self._keeps_some |= bool(kept.any())
        return np.asarray(kept)

    def passing(self, lists: TaxidLists) -> TaxidLists:
        """Each record with only those of its taxa that pass, so that the others have no vote."""
        passes = np.isin(lists.joined, self._passing(lists))
        totals = np.concatenate([[0], np.cumsum(passes)])
        return TaxidLists(lists.joined[passes], totals[lists.starts - lists.starts[0]])

    def finish(self) -> None:
        """Says what can be known only after the last record."""
        self._census.report(self._option)
        if not self._keeps_some:
            raise OptionError(f"{self._option} leaves no target of {self._name}; choose other taxa")

    def _passing(self, lists: TaxidLists) -> Taxids:
        taxids = lists.distinct
        if self._taxa:
            taxids = taxids[self._tree.are_within(taxids, np.array(self._taxa))]
        if self._excluded:
            taxids = taxids[~self._tree.are_within(taxids, np.array(self._excluded))]
        return taxids


def _is_number(word: str) -> bool:
    return word.isascii() and word.isdigit()


def _node(option: str, word: str, taxonomy: Taxonomy, named: dict[str, list[int]]) -> int:
    """Of a taxon that is given by its taxid or its scientific name."""
    if _is_number(word):
        if len(word) > 10 or not 0 < int(word) < 1 << 32:
            raise OptionError(f"{option} has {word[:20]}, which is no taxid; they count from 1")
        if (node := int(taxonomy.nodes_of([int(word)])[0])) < 0:
            raise OptionError(
                f"{option} has the taxid {word}, which the taxonomy lacks; check it, or give a "
                "newer --taxonomy"
            )
        return node
    if not taxonomy.has_names:
        raise OptionError(f"{option} has the name {word!r}; give its taxid, or {GIVE_TAXONOMY}")
    nodes = named[word] or named[word.replace("_", " ")]
    if not nodes:
        raise OptionError(
            f"{option} has {word!r}, which is no scientific name in the taxonomy; check its "
            "spelling, or give its taxid"
        )
    if len(nodes) > 1:
        meanings = ", ".join(_describe(taxonomy, node) for node in nodes[:_MOST_LISTED])
        raise OptionError(
            f"{option} has {word!r}, which names {len(nodes)} taxa; give one's taxid: {meanings}"
            + ", ..." * (len(nodes) > _MOST_LISTED)
        )
    return nodes[0]


def _describe(taxonomy: Taxonomy, node: int) -> str:
    parent = taxonomy.name(taxonomy.parents[node])
    return f"{taxonomy.taxids[node]} ({taxonomy.rank(node)} in {parent})"
