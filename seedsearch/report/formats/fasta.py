"""The hits' sequences, each once.

A protein is written whole. A DNA record may be a chromosome, so of that the aligned stretch is
written, on the strand that matched.
"""

from collections.abc import Iterator

from seedsearch.report.document import Document
from seedsearch.report.text import fasta_record
from seedsearch.sequences.alphabet import DNA
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.frames import read_in_frame


def render(document: Document) -> Iterator[str]:
    fields = ["target", "target_start", "target_end", "target_frame"]
    written = set()
    for table in document.tables:
        targets = table.info.targets
        for target, start, end, frame in table.rows[fields].tolist():
            stretch = (start, end, frame < 0) if targets.alphabet == DNA else None
            if (key := (targets, target, stretch)) not in written:
                written.add(key)
                yield _record(targets, target, stretch)


def _record(targets: Sequences, target: int, stretch: tuple[int, int, bool] | None) -> str:
    header, codes = targets.header(target), targets[target]
    if stretch is not None:
        start, end, minus = stretch
        place = f"{end}-{start + 1}" if minus else f"{start + 1}-{end}"
        header = f"{targets.id(target)}:{place} {targets.description(target)}".rstrip()
        codes = read_in_frame(codes[start:end], -1 if minus else 1, None)
    return fasta_record(header, targets.alphabet.decode(codes))
