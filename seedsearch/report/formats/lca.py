"""A line a query, with the lowest common ancestor of its best hits, or its regions' vote.

The first three columns are DIAMOND's format 102.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seedsearch.report.document import Document
from seedsearch.report.text import visible
from seedsearch.results import HitTable, SearchInfo
from seedsearch.sequences.alphabet import DNA
from seedsearch.sequences.messages import notice, short_id
from seedsearch.taxonomy.lca import USUAL_TOP, Assignment, assign, speak_for_their_queries


def render(document: Document) -> Iterator[str]:
    if len(document.info.size):
        document.info.require_taxa("--format lca", tree=True)
    has_warned = False
    for table in document.tables:
        taxonomy = table.taxa.taxonomy
        assignments = assignments_of(table, by_vote=not document.is_stand_ins)
        assert taxonomy
        best = table.rows[[assignment.row for assignment in assignments.values()]]
        evalues = document.cells(replace(table, rows=best)).strings("evalue")
        cells = {
            query: (taxonomy.taxids[node], row["evalue"], taxonomy.name(node), taxonomy.rank(node))
            for (query, (node, _)), row in zip(assignments.items(), evalues, strict=True)
        }
        for query in range(len(table.queries)):
            line = table.queries.id(query), *cells.get(query, (0, 0, "unclassified", "no rank"))
            shown = line[: document.dialect.lca_columns]
            if ending := document.dialect.lca_ending:
                shown += (ending(taxonomy, int(line[1])),)
            yield "\t".join(visible(str(cell)) for cell in shown) + "\n"
        has_warned = has_warned or _warn_of_cut_hits(table)


def assignments_of(table: HitTable, *, by_vote: bool = True) -> dict[int, Assignment]:
    taxa = table.taxa
    assert taxa.taxonomy
    # A primer's sites are reported past the cut-off, where chance puts some in any large database.
    is_site = (table.info.program == "blastn") & (
        np.exp(table.rows["log_evalue"]) > table.info.evalue
    )
    voters = np.flatnonzero(~is_site)
    rows = table.rows.take(voters)
    contigs = np.full(len(table.queries), by_vote and table.queries.alphabet == DNA)
    contigs[rows["query"][speak_for_their_queries(rows, table.queries.lengths)]] = False
    found = assign(rows, taxa.lists, taxa.taxonomy, top_of(table.info), contigs)
    return {query: each._replace(row=int(voters[each.row])) for query, each in found.items()}


def top_of(info: SearchInfo) -> float:
    return USUAL_TOP if info.top is None else info.top


def _warn_of_cut_hits(table: HitTable) -> bool:
    """Says whether max_hits may have left out hits that would count."""
    best = table.rows[table.hit_bounds[:-1]]
    for query in np.flatnonzero(np.bincount(best["query"]) == (table.info.max_hits or -1)).tolist():
        bits = best["bitscore"][best["query"] == query]
        if bits.min() >= bits.max() * (1 - top_of(table.info) / 100):
            notice(
                f"all {len(bits):,} hits of {short_id(table.queries.header(query))} score near its "
                "best, so others may be missing from its common ancestor; --max-hits 0 keeps all"
            )
            return True
    return False
