"""The lowest common ancestor of each query's best hits."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from seedsearch.kernels.records import Records
from seedsearch.sequences.collection import TaxidLists
from seedsearch.taxonomy.tree import Taxonomy

USUAL_TOP = 10.0
"""The percentage below a query's best bit score within which hits count."""


class Assignment(NamedTuple):
    """The node to which a query is assigned, and the best row that has a part in that."""

    node: int
    row: int


def assign(
    rows: Records, lists: TaxidLists, taxonomy: Taxonomy, top: float
) -> dict[int, Assignment]:
    """Of each query that has a hit of a known taxon within `top`. The rows are a HitTable's."""
    queries, bits = rows["query"], rows["bitscore"]
    best = np.full(queries.max(initial=0) + 1, -np.inf)
    np.maximum.at(best, queries, bits)
    counted = np.flatnonzero(bits >= best[queries] * (1 - top / 100))
    counted = counted[np.argsort(rows["log_evalue"][counted], kind="stable")]
    taxa = lists.take(rows["target"][counted])
    nodes, counted = taxonomy.nodes_of(taxa.joined), counted.repeat(taxa.counts)
    nodes, counted = nodes[nodes >= 0], counted[nodes >= 0]
    if not len(nodes):
        return {}

    # In the order of their lineages, the first and last of some taxa share what all of them do.
    distinct, which = np.unique(nodes, return_inverse=True)
    lineages = list(map(taxonomy.lineage, distinct.tolist()))
    order = sorted(range(len(lineages)), key=lineages.__getitem__)
    places = np.argsort(order)[which]
    by_query = np.argsort(queries[counted], kind="stable")
    found, firsts = np.unique(queries[counted][by_query], return_index=True)
    lows, highs = (end.reduceat(places[by_query], firsts) for end in (np.minimum, np.maximum))
    assignments = {}
    for query, row, low, high in zip(
        found.tolist(), counted[by_query][firsts].tolist(), lows, highs, strict=True
    ):
        pairs = zip(lineages[order[low]], lineages[order[high]], strict=False)
        if shared := [one for one, other in pairs if one == other]:
            assignments[query] = Assignment(shared[-1], row)
    return assignments


@dataclass
class Clade:
    """A taxon, with how many queries were assigned to it and to all that lies within it."""

    taxid: int
    name: str
    rank: str
    own: int = 0
    total: int = 0
    children: list["Clade"] = field(default_factory=list)


def clades(counts: dict[int, int], taxonomy: Taxonomy) -> list[Clade]:
    """The roots of the tree of these nodes, largest first, without taxa that merely lead on."""
    roots, made = list[Clade](), dict[int, Clade]()
    for node, count in counts.items():
        siblings = roots
        for step in taxonomy.lineage(node):
            if step not in made:
                taxid = int(taxonomy.taxids[step])
                made[step] = Clade(taxid, taxonomy.name(step), taxonomy.rank(step))
                siblings.append(made[step])
            made[step].total += count
            siblings = made[step].children
        made[node].own = count
    for siblings in (roots, *(clade.children for clade in made.values())):
        siblings[:] = sorted(map(_first_fork, siblings), key=lambda c: (-c.total, c.taxid))
    return roots


def _first_fork(clade: Clade) -> Clade:
    while not clade.own and len(clade.children) == 1:
        clade = clade.children[0]
    return clade
