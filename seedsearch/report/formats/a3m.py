"""A3M: the query, then each alignment in the query's columns, with insertions in lower case.

A stop is written as X: `*` has no lower case, and readers of A3M drop or refuse it.
"""

from collections.abc import Iterator

from seedsearch.errors import OptionError
from seedsearch.report.document import Document
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.messages import notice


def render(document: Document) -> Iterator[str]:
    if document.info.translates_query or document.info.scoring.alphabet not in (DNA, PROTEIN):
        raise OptionError("--format a3m needs a query that is a protein, or DNA compared as DNA")
    for number, query in enumerate(document.queries("qstart qend sstart send frameshifts a3m")):
        if number == 1:
            notice("the A3M output holds one alignment after another; most readers take only one")
        yield f">{query.title}\n{query.letters.replace('*', 'X')}\n"
        for hit in query.hits:
            for cell in hit.alignments:
                place = f"{cell['sstart']}-{cell['send']}"
                if cell["frameshifts"] != "0":  # A3M has no sign for one
                    place += f" frameshifts={cell['frameshifts']}"
                header = f">{hit.name} {place} {hit.description}".rstrip()
                before, after = int(cell["qstart"]) - 1, query.length - int(cell["qend"])
                yield f"{header}\n{'-' * before}{cell['a3m']}{'-' * after}\n"
