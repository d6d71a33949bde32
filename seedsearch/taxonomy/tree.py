"""The tree of taxa, in a few flat arrays that a database can store and map."""

import re
from collections.abc import Iterable
from functools import cached_property
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seedsearch.errors import InputError
from seedsearch.frozen import frozen

Taxids = NDArray[np.uint32]
Names = tuple[Taxids, NDArray[np.uint8]]
"""Taxids, and a line with the name of each."""
NO_NAMES: Names = np.empty(0, np.uint32), np.empty(0, np.uint8)

TAXONOMY_ARRAYS = {
    "taxon_ids": "<u4",
    "taxon_parents": "<i4",
    "taxon_ranks": "<u4",
    "taxon_name_starts": "<i8",
    "taxon_names": "u1",
    "rank_names": "u1",
    "merged_taxids": "<u4",
}
"""Taxonomy's fields, in order, under the names that a stored database gives them."""
_DEEPEST = 1 << 10


@frozen
class Taxonomy:
    """Taxa, each with its parent, rank and scientific name.

    A node is a place in `taxids`, which ascend. A root is its own parent, and `parents` is empty if
    only names are known. `names` and `rank_names` are lines, and `names` starts with an empty one.
    `merged` has the taxids that were merged into others, ascending, and then those others.
    """

    taxids: Taxids
    parents: NDArray[np.int32]
    ranks: NDArray[np.uint32]
    name_starts: NDArray[np.int64]
    names: NDArray[np.uint8]
    rank_names: NDArray[np.uint8]
    merged: Taxids

    @classmethod
    def of(
        cls,
        source: str,
        nodes: NDArray[np.uint32],
        rank_names: Iterable[str],
        names: Names,
        merged: NDArray[np.uint32],
    ) -> Self:
        """From rows of taxid, parent and rank, and rows of old and new taxid.

        Raises InputError unless the nodes, if there are any, form a tree.
        """
        nodes, (named, lines) = nodes[np.argsort(nodes[:, 0], kind="stable")], names
        taxids = nodes[:, 0].copy() if len(nodes) else np.unique(named)
        lines = np.concatenate([np.frombuffer(b"\n", np.uint8), lines])
        name_starts = np.zeros(len(taxids) + 1, np.int64)  # the last takes names without a node
        name_starts[_find(taxids, named)] = np.flatnonzero(lines == ord("\n"))[:-1] + 1
        parents = _find(taxids, np.where(nodes[:, 1], nodes[:, 1], nodes[:, 0])).astype(np.int32)
        _check_tree(source, nodes, parents)
        merged = merged[_find(taxids, merged[:, 0]) < 0]
        return cls(
            taxids,
            parents,
            nodes[:, 2].copy(),
            name_starts[:-1],
            lines,
            np.frombuffer("\n".join(rank_names).encode(), np.uint8),
            merged[np.argsort(merged[:, 0]), :2].T.ravel(),
        )

    @property
    def has_tree(self) -> bool:
        return len(self.parents) > 0

    @property
    def has_names(self) -> bool:
        return len(self.names) > 1

    def current(self, taxids: ArrayLike) -> Taxids:
        """With each merged taxid replaced by the one that it was merged into."""
        old, new = self.merged.reshape(2, -1)
        taxids = np.array(taxids, np.uint32)
        places = _find(old, taxids)
        taxids[places >= 0] = new[places[places >= 0]]
        return taxids

    def nodes_of(self, taxids: ArrayLike) -> NDArray[np.intp]:
        """-1 for a taxid that is unknown."""
        return _find(self.taxids, self.current(taxids))

    def name(self, node: int) -> str:
        """The taxid, if there is no name."""
        line = _LINE.match(self.names.data, int(self.name_starts[node]))
        return (line and line[0].decode(errors="replace")) or str(self.taxids[node])

    def rank(self, node: int) -> str:
        return self.known_ranks[self.ranks[node]] or "no rank"

    def nodes_named(self, names: Iterable[str]) -> dict[str, list[int]]:
        """The nodes of each name, whatever the case of its letters, in one pass over all names."""
        keys = {name: name.encode(errors="replace").lower() for name in names}
        starts: dict[bytes, list[int]] = {key: [] for key in keys.values()}
        for piece in _LINES.finditer(self.names.data) if keys else ():
            text = b"\n" + piece[0].lower()
            for key in starts.keys() & text.split(b"\n"):
                lines = re.finditer(b"\n" + re.escape(key) + b"(?=\n)", text)
                starts[key] += [piece.start() + line.start() for line in lines]
        nodes = np.flatnonzero(np.isin(self.name_starts, list(chain(*starts.values()))))
        node_at = dict(zip(self.name_starts[nodes].tolist(), nodes.tolist(), strict=True))
        return {
            name: sorted(node_at[start] for start in starts[key] if start in node_at)
            for name, key in keys.items()
        }

    def lineage(self, node: int) -> list[int]:
        """The nodes from the root down to this one."""
        nodes = [node]
        while (parent := int(self.parents[nodes[-1]])) != nodes[-1] and len(nodes) <= _DEEPEST:
            nodes.append(parent)
        return nodes[::-1]

    def are_within(self, taxids: Taxids, ancestors: NDArray[np.intp]) -> NDArray[np.bool_]:
        """Whether each taxon is one of these nodes, or below one."""
        nodes, within = self.nodes_of(taxids), np.zeros(len(taxids), np.bool_)
        known, is_ancestor = nodes >= 0, np.zeros(len(self.parents), np.bool_)
        is_ancestor[ancestors] = True
        for _ in range(_DEEPEST):
            within |= is_ancestor[nodes]
            below, nodes = nodes, self.parents[nodes].astype(np.intp)
            if np.array_equal(below, nodes):
                break
        return np.asarray(within & known)

    def pruned_to(self, taxids: Taxids) -> "Taxonomy":
        """With only these taxa and their ancestors."""
        nodes = [node for node in self.nodes_of(taxids).tolist() if node >= 0]
        if self.has_tree:  # the first node's root is kept, so that the tree stays one
            nodes = [step for node in [0, *nodes] for step in self.lineage(node)]
        kept = np.unique(np.array(nodes, np.intp))
        rows = np.empty((0, 3), np.uint32)
        if self.has_tree:
            parents = self.taxids[self.parents[kept]]
            rows = np.column_stack([self.taxids[kept], parents, self.ranks[kept]])
        named = kept[self.name_starts[kept] > 0]
        lines = "".join(f"{self.name(node)}\n" for node in named).encode()
        names = self.taxids[named], np.frombuffer(lines, np.uint8)
        merged = np.column_stack([taxids, self.current(taxids)])
        return Taxonomy.of("", rows, self.known_ranks, names, merged[merged[:, 0] != merged[:, 1]])

    @cached_property
    def known_ranks(self) -> list[str]:
        """By the numbers in `ranks`."""
        return self.rank_names.tobytes().decode(errors="replace").split("\n")


_LINE = re.compile(rb"[^\n]*")
_LINES = re.compile(rb"(?s).{0,262144}\n|.+")  # few enough at a time to split in the cache


def _find(ascending: Taxids, values: Taxids) -> NDArray[np.intp]:
    """Where each value stands, or -1."""
    if not len(ascending):
        return np.full(len(values), -1)
    places = np.minimum(np.searchsorted(ascending, values), len(ascending) - 1)
    return np.where(ascending[places] == values, places, -1)


def _check_tree(source: str, nodes: NDArray[np.uint32], parents: NDArray[np.int32]) -> None:
    def refuse(faulty: NDArray[np.bool_], fault: str) -> None:
        if faulty.any():
            taxid, parent, _ = nodes[faulty.argmax()]
            raise InputError(
                f"{source}: taxon {taxid} {fault.format(parent)}, so this is no tree; "
                "fetch the taxonomy again"
            )

    refuse(nodes[1:, 0] == nodes[:-1, 0], "is listed twice")
    refuse(parents < 0, "has the parent {}, which is not listed")
    ancestors, is_root = parents, parents == np.arange(len(parents))
    for _ in range(_DEEPEST.bit_length() - 1):
        if is_root[ancestors].all():
            return
        ancestors = ancestors[ancestors]
    refuse(~is_root[ancestors], "does not descend from a root")
