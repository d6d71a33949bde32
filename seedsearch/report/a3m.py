"""A3M: the query, then each alignment in the query's columns, with insertions in lower case."""

from collections.abc import Iterable, Iterator

from seedsearch.errors import OptionError
from seedsearch.report.formats import Layout
from seedsearch.report.listing import Listing
from seedsearch.results import HitTable, SearchInfo
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.messages import notice


def render(info: SearchInfo, tables: Iterable[HitTable], layout: Layout) -> Iterator[str]:
    if info.program in ("blastx", "tblastx") or info.scoring.alphabet not in (DNA, PROTEIN):
        raise OptionError("--format a3m needs a query that is a protein, or DNA compared as DNA")
    listing = Listing(tables, "qstart qend sstart send a3m", keep_no_hits=layout.keep_no_hits)
    for number, query in enumerate(listing):
        if number == 1:
            notice("the A3M output holds one alignment after another; most readers take only one")
        queries = query.table.queries
        yield f">{query.title}\n{queries.alphabet.decode(queries[query.record])}\n"
        for hit in query.hits:
            for cell in hit.alignments:
                header = f">{hit.name} {cell['sstart']}-{cell['send']} {hit.description}".rstrip()
                before, after = int(cell["qstart"]) - 1, query.length - int(cell["qend"])
                yield f"{header}\n{'-' * before}{cell['a3m']}{'-' * after}\n"
