"""The taxon of each query: the lowest common ancestor of its best hits, or its regions' vote."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records
from seedsearch.sequences.collection import TaxidLists
from seedsearch.taxonomy.tree import Taxonomy

USUAL_TOP = 10.0
"""The percentage below a query's best bit score within which hits count."""
_SHORTEST_CONTIG = 1000
"""Bases. A shorter query is a read, or one gene, and its best hits decide wherever they lie."""
_SHARE_TO_DECIDE_ALONE = 0.8  # any less, and one alignment or region may be a foreign gene


class Assignment(NamedTuple):
    """The node to which a query is assigned, and the best row that has a part in that."""

    node: int
    row: int


def speak_for_their_queries(rows: Records, lengths: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Whether each alignment shows its DNA query to be one region: short, or mostly covered."""
    lengths, covered = lengths[rows["query"]], rows["query_end"] - rows["query_start"]
    return np.asarray((lengths < _SHORTEST_CONTIG) | (covered > _SHARE_TO_DECIDE_ALONE * lengths))


def assign(
    rows: Records, lists: TaxidLists, taxonomy: Taxonomy, top: float, contigs: NDArray[np.bool_]
) -> dict[int, Assignment]:
    """Of each query that has a hit of a known taxon within `top`. The rows are a HitTable's.

    Each region of the queries that are `contigs` gets a taxon as a read does, and then has a vote.
    """
    regions, owners, lengths = _regions(rows, contigs)
    voters: dict[int, list[tuple[Assignment, int]]] = {}
    for region, found in _common_ancestors(rows, regions, lists, taxonomy, top).items():
        voters.setdefault(owners[region], []).append((found, lengths[region]))
    elected = {query: _vote(each, rows, taxonomy) for query, each in voters.items()}
    return {query: found for query, found in elected.items() if found}


def _regions(
    rows: Records, contigs: NDArray[np.bool_]
) -> tuple[NDArray[np.intp], list[int], list[int]]:
    """Each row's region, and each region's query and length. Any other query is one region.

    From the best down, an alignment joins the region in which its middle lies, or else starts one
    in the stretch that is still free there.
    """
    regions = rows["query"].astype(np.intp)
    owners, lengths = list(range(len(contigs))), [1] * len(contigs)
    order = np.flatnonzero(contigs[regions])
    order = order[
        np.lexsort((rows["query_start"][order], -rows["bitscore"][order], regions[order]))
    ]
    ranges = rows[["query", "query_start", "query_end"]][order].tolist()
    edges, numbers, current = list[int](), list[int](), None
    for row, (query, start, end) in zip(order.tolist(), ranges, strict=True):
        if query != current:
            edges, numbers, current = [], [], query
        at = bisect_right(edges, (start + end) // 2)
        if at % 2 == 0:
            start, end = max([start, *edges[at - 1 : at]]), min([end, *edges[at : at + 1]])
            edges[at:at] = start, end
            numbers.insert(at // 2, len(owners))
            owners.append(query)
            lengths.append(end - start)
        regions[row] = numbers[at // 2]
    return regions, owners, lengths


def _vote(
    voters: list[tuple[Assignment, int]], rows: Records, taxonomy: Taxonomy
) -> Assignment | None:
    """The lowest taxon that holds over half of the regions' length, in two regions or more."""
    if len(voters) == 1:
        return voters[0][0]
    votes, supporters, depths = Counter[int](), dict[int, list[int]](), dict[int, int]()
    for (own, row), length in voters:
        for depth, node in enumerate(taxonomy.lineage(own)):
            votes[node] += length
            supporters.setdefault(node, []).append(row)
            depths[node] = depth
    total = sum(length for _, length in voters)
    winners = [
        node
        for node, length in votes.items()
        if length > total * (0.5 if len(supporters[node]) > 1 else _SHARE_TO_DECIDE_ALONE)
    ]
    if not winners:  # the regions share no root
        return None
    node = max(winners, key=depths.__getitem__)
    return Assignment(node, min(supporters[node], key=rows["log_evalue"].__getitem__))


def _common_ancestors(
    rows: Records, regions: NDArray[np.intp], lists: TaxidLists, taxonomy: Taxonomy, top: float
) -> dict[int, Assignment]:
    """Of the taxa of each region's rows that score within `top` of its best."""
    bits = rows["bitscore"]
    best = np.full(regions.max(initial=0) + 1, -np.inf)
    np.maximum.at(best, regions, bits)
    counted = np.flatnonzero(bits >= best[regions] * (1 - top / 100))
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
    by_region = np.argsort(regions[counted], kind="stable")
    found, firsts = np.unique(regions[counted][by_region], return_index=True)
    lows, highs = (end.reduceat(places[by_region], firsts) for end in (np.minimum, np.maximum))
    assignments = {}
    for region, row, low, high in zip(
        found.tolist(), counted[by_region][firsts].tolist(), lows, highs, strict=True
    ):
        pairs = zip(lineages[order[low]], lineages[order[high]], strict=False)
        if shared := [one for one, other in pairs if one == other]:
            assignments[region] = Assignment(shared[-1], row)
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
