"""GFF3: each alignment as a feature of its query, for a genome browser."""

import re
from collections.abc import Iterator
from urllib.parse import quote

import numpy as np

from seedsearch.report.columns import Cells
from seedsearch.report.document import Document
from seedsearch.report.text import visible
from seedsearch.results import SearchInfo
from seedsearch.sequences.alphabet import DNA, PROTEIN

_COLUMNS = "qseqid sseqid stitle evalue bitscore score pident scovhsp frameshifts"
_FIELDS = ["query_start", "query_end", "query_frame", "target_start", "target_end", "target_frame"]
_RESERVED_IN_ATTRIBUTES = re.compile("[%;=&,]")


def render(document: Document) -> Iterator[str]:
    info, number = document.info, 0
    kind = _feature_type(info)
    yield "##gff-version 3\n"
    for table in document.tables:
        lines = []
        for cell, row in zip(
            Cells(table).strings(_COLUMNS), table.rows[_FIELDS].tolist(), strict=True
        ):
            start, end, frame, target_start, target_end, target_frame = row
            if start == end or target_start == target_end:  # `align` may match nothing
                continue
            if info.scoring.alphabet == DNA:  # the feature has the strand, as a gene would
                frame, target_frame = target_frame, frame
            number += 1
            name = _escaped(cell["sseqid"])
            target_strand = f" {_strand(target_frame)}" if target_frame else ""
            attributes = {
                "ID": f"match{number}",
                "Name": name,
                "Target": f"{name} {target_start + 1} {target_end}{target_strand}",
                "Note": _escaped(cell["stitle"][len(cell["sseqid"]) :].strip()),
                "bitscore": cell["bitscore"] if info.has_statistics else "",
                "identity": cell["pident"],
                "target_cover": cell["scovhsp"],
                "frameshifts": cell["frameshifts"] if info.frameshift else "",
            }
            lines.append(
                f"{quote(cell['qseqid'], ':^*$@!+?|').replace('~', '%7E')}\tseedsearch\t{kind}\t"
                f"{start + 1}\t{end}\t{cell['evalue' if info.has_statistics else 'score']}\t"
                f"{_strand(frame)}\t.\t"
                f"{';'.join(f'{key}={value}' for key, value in attributes.items() if value)}\n"
            )
        if document.keep_no_hits:
            unmatched = np.flatnonzero(np.diff(table.query_bounds) == 0).tolist()
            lines += (f"# no hits: {visible(table.queries.id(query))}\n" for query in unmatched)
        yield "".join(lines)


def _feature_type(info: SearchInfo) -> str:
    """A term of the Sequence Ontology, which names a match by what the target is."""
    if info.translates_targets:
        return "translated_nucleotide_match"
    return {PROTEIN: "protein_match", DNA: "nucleotide_match"}.get(info.scoring.alphabet, "match")


def _strand(frame: int) -> str:
    return "." if frame == 0 else "+" if frame > 0 else "-"


def _escaped(text: str) -> str:
    return _RESERVED_IN_ATTRIBUTES.sub(lambda found: quote(found[0]), text)
