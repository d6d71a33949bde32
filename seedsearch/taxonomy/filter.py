"""Which records --taxa and --exclude-taxa keep."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from seedsearch.errors import OptionError
from seedsearch.sequences.collection import TaxidLists
from seedsearch.sequences.messages import notice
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
        self._name, self._census = name, TaxonCensus(name, taxonomy)
        self._tree = taxonomy if taxonomy and taxonomy.has_tree else None
        self._taxa = [_taxid("--taxa", word, taxonomy) for word in taxa]
        self._excluded = [_taxid("--exclude-taxa", word, taxonomy) for word in excluded]
        self._unseen, self._keeps_some = {*self._taxa, *self._excluded}, False

    def keeps(self, lists: TaxidLists) -> NDArray[np.bool_]:
        self._census.add(lists)
        distinct = lists.distinct
        self._unseen.difference_update(distinct.tolist())
        passes = ~self._are_within(distinct, self._excluded)
        if self._taxa:
            passes &= self._are_within(distinct, self._taxa)
        kept = lists.any_of(distinct[passes]) | ((lists.counts == 0) & (not self._taxa))
        self._keeps_some |= bool(kept.any())
        return np.asarray(kept)

    def finish(self) -> None:
        """Says what can be known only after the last record."""
        option = "--taxa" if self._taxa else "--exclude-taxa"
        self._census.report(option)
        if not self._tree and self._unseen:
            raise OptionError(
                f"no target in {self._name} has the taxid {min(self._unseen)} itself, and to find "
                f"the taxa below it needs the tree; {GIVE_TAXONOMY}"
            )
        if not self._keeps_some:
            raise OptionError(f"{option} leaves no target of {self._name}; choose other taxa")
        if not self._tree:
            notice(f"without --taxonomy, {option} covers just those taxids, and none below them")

    def _are_within(self, taxids: Taxids, ancestors: list[int]) -> NDArray[np.bool_]:
        if self._tree and ancestors:
            return self._tree.are_within(taxids, self._tree.nodes_of(ancestors))
        return np.isin(taxids, ancestors)


def _taxid(option: str, word: str, taxonomy: Taxonomy | None) -> int:
    """Of a taxon that is given by its taxid or its scientific name."""
    if word.isascii() and word.isdigit():
        if len(word) > 10 or not 0 < int(word) < 1 << 32:
            raise OptionError(f"{option} has {word[:20]}, which is no taxid; they count from 1")
        if taxonomy and taxonomy.has_tree and taxonomy.nodes_of([int(word)])[0] < 0:
            raise OptionError(
                f"{option} has the taxid {word}, which the taxonomy lacks; check it, or give a "
                "newer --taxonomy"
            )
        return int(word)
    if not (taxonomy and taxonomy.has_names):
        raise OptionError(f"{option} has the name {word!r}; give its taxid, or {GIVE_TAXONOMY}")
    nodes = taxonomy.nodes_named(word) or taxonomy.nodes_named(word.replace("_", " "))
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
    return int(taxonomy.taxids[nodes[0]])


def _describe(taxonomy: Taxonomy, node: int) -> str:
    if not taxonomy.has_tree:
        return str(taxonomy.taxids[node])
    parent = taxonomy.name(taxonomy.parents[node])
    return f"{taxonomy.taxids[node]} ({taxonomy.rank(node)} in {parent})"
