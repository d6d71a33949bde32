"""BLAST's format 5. Like BLAST's, it lists every query."""

import math
from collections.abc import Iterator
from html import escape

from seedsearch.errors import OptionError
from seedsearch.report.document import Document, HitText, QueryText
from seedsearch.report.text import visible
from seedsearch.results import HitTable, SearchInfo
from seedsearch.sequences.alphabet import DNA
from seedsearch.version import VERSION

_PROLOGUE = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE BlastOutput PUBLIC "-//NCBI//NCBI BlastOutput/EN" \
"http://www.ncbi.nlm.nih.gov/dtd/NCBI_BlastOutput.dtd">
"""
_COLUMNS = "score nident positive gaps length qseq sseq midline"
_HIT_NAMES = {"Hit_id": "id", "Hit_def": "def", "Hit_accession": "accession"}
"""A dialect may have columns for these elements."""
_NO_CUT_OFF = 1e300
# Letters and numbers need no escaping.
_ALIGNMENT = """\
    <Hsp>
      <Hsp_num>{number}</Hsp_num>
      <Hsp_bit-score>{bits:g}</Hsp_bit-score>
      <Hsp_score>{score}</Hsp_score>
      <Hsp_evalue>{evalue:g}</Hsp_evalue>
      <Hsp_query-from>{query[0]}</Hsp_query-from>
      <Hsp_query-to>{query[1]}</Hsp_query-to>
      <Hsp_hit-from>{target[0]}</Hsp_hit-from>
      <Hsp_hit-to>{target[1]}</Hsp_hit-to>
      <Hsp_query-frame>{frames[0]}</Hsp_query-frame>
      <Hsp_hit-frame>{frames[1]}</Hsp_hit-frame>
      <Hsp_identity>{nident}</Hsp_identity>
      <Hsp_positive>{positive}</Hsp_positive>
      <Hsp_gaps>{gaps}</Hsp_gaps>
      <Hsp_align-len>{length}</Hsp_align-len>
      <Hsp_qseq>{qseq}</Hsp_qseq>
      <Hsp_hseq>{sseq}</Hsp_hseq>
      <Hsp_midline>{midline}</Hsp_midline>
    </Hsp>
"""


def render(document: Document) -> Iterator[str]:
    info = document.info
    if not info.has_statistics:
        raise OptionError("--format xml needs the E-values of a search; json does not")
    names = [name for name in _HIT_NAMES if name in document.dialect.columns]
    columns, number = " ".join([_COLUMNS, *names]), 0
    for number, query in enumerate(document.queries(columns, every=True), 1):
        if number == 1:
            yield _opening(document, _query_facts(1, query.title, query.length))
        yield from _iteration(info, number, query)
    if number == 0:
        yield _opening(document, _query_facts(0, "", 0))
    yield "</BlastOutput_iterations>\n</BlastOutput>\n"


def _elements(parent: str, values: dict[str, object], indent: int = 2) -> str:
    return "".join(
        f"{'':{indent}}<{parent}_{name}>{escape(str(value), quote=False)}</{parent}_{name}>\n"
        for name, value in values.items()
    )


def _query_facts(number: int, title: str, length: int) -> dict[str, object]:
    return {"query-ID": f"Query_{number}", "query-def": title, "query-len": length}


def _opening(document: Document, first_query: dict[str, object]) -> str:
    info, scoring = document.info, document.info.scoring
    about: dict[str, object] = {
        "program": info.program,
        "version": document.program_version,
        "reference": f"seedsearch {VERSION}",
        "db": visible(document.database_name),
    }
    costs = dict(zip(("gap-open", "gap-extend"), scoring.gap_costs, strict=True))
    expect = info.evalue if math.isfinite(info.evalue) else _NO_CUT_OFF
    parameters: dict[str, object] = {"matrix": visible(scoring.name), "expect": expect}
    if scores := document.match_scores:
        del parameters["matrix"]
        costs = {"sc-match": scores[0], "sc-mismatch": scores[1], **costs}
    parameters |= {name: round(cost) for name, cost in costs.items()}
    for parent, elements in (("BlastOutput_", about), ("Parameters_", parameters)):
        for name, text in document.dialect.xml.items():
            if name.startswith(parent):
                elements[name.removeprefix(parent)] = text
    return (
        f"{_PROLOGUE}<BlastOutput>\n{_elements('BlastOutput', about | first_query)}"
        "  <BlastOutput_param>\n    <Parameters>\n"
        f"{_elements('Parameters', parameters, 6)}"
        "    </Parameters>\n  </BlastOutput_param>\n<BlastOutput_iterations>\n"
    )


def _iteration(info: SearchInfo, number: int, query: QueryText) -> Iterator[str]:
    facts = {"iter-num": number, **_query_facts(number, query.title, query.length)}
    yield f"<Iteration>\n{_elements('Iteration', facts)}<Iteration_hits>\n"
    for rank, hit in enumerate(query.hits, 1):
        yield from _hit(query.table, rank, hit)
    statistics: dict[str, object] = {
        "db-num": len(info.size),
        "db-len": info.size.letter_count,
        "hsp-len": 0,  # the search space is not one number a query
        "eff-space": 0,
        "kappa": f"{info.kappa:g}",
        "lambda": f"{info.lambda_ * info.scoring.scale:g}",
        "entropy": f"{info.entropy:g}",
    }
    yield (
        "</Iteration_hits>\n  <Iteration_stat>\n    <Statistics>\n"
        f"{_elements('Statistics', statistics, 6)}    </Statistics>\n  </Iteration_stat>\n"
        f"{'' if query.hits else _elements('Iteration', {'message': 'No hits found'})}"
        "</Iteration>\n"
    )


def _hit(table: HitTable, rank: int, hit: HitText) -> Iterator[str]:
    facts = {"num": rank, "id": hit.name, "def": hit.description, "accession": hit.name}
    best = hit.alignments[0]
    facts |= {element: best[name] for name, element in _HIT_NAMES.items() if name in best}
    yield f"<Hit>\n{_elements('Hit', facts | {'len': hit.length})}  <Hit_hsps>\n"
    for number, (index, cell) in enumerate(zip(hit.rows, hit.alignments, strict=True), 1):
        row = table.rows[index]
        target = row["target_start"] + 1, row["target_end"]
        # Here BLAST turns a range round only for the minus strand of DNA compared as DNA.
        turned = table.info.scoring.alphabet == DNA and row["target_frame"] < 0
        yield _ALIGNMENT.format(
            number=number,
            bits=row["bitscore"],
            evalue=math.exp(row["log_evalue"]),
            query=(row["query_start"] + 1, row["query_end"]),
            target=target[::-1] if turned else target,
            frames=(row["query_frame"], row["target_frame"]),
            **cell | {"score": str(int(float(cell["score"])))},  # readers take a whole number
        )
    yield "  </Hit_hsps>\n</Hit>\n"
