"""The hits' sequences, each once.

A protein is written whole. A DNA record may be a chromosome, so of that the aligned stretch is
written, on the strand that matched.
"""

from collections.abc import Iterator

from seedsearch.report.document import Document
from seedsearch.report.text import fasta_record
from seedsearch.results import HitTable
from seedsearch.sequences.alphabet import DNA
from seedsearch.sequences.frames import read_in_frame


def render(document: Document) -> Iterator[str]:
    fields = ["number", "target", "target_start", "target_end", "target_frame"]
    written = set()
    for table in document.tables:
        targets, database = table.targets, (table.info.database_name, table.info.size)
        for row, (number, target, start, end, frame) in enumerate(table.rows[fields].tolist()):
            stretch = (start, end, frame < 0) if targets.alphabet == DNA else None
            if (key := (database, number, targets.id(target), stretch)) not in written:
                written.add(key)
                yield _record(table, row, stretch)


def _record(table: HitTable, row: int, stretch: tuple[int, int, bool] | None) -> str:
    targets, target = table.targets, table.rows["target"][row]
    if stretch is None:
        return fasta_record(
            targets.header(target), targets.alphabet.decode(table.whole_target(row))
        )
    start, end, minus = stretch
    place = f"{end}-{start + 1}" if minus else f"{start + 1}-{end}"
    header = f"{targets.id(target)}:{place} {targets.description(target)}".rstrip()
    codes = read_in_frame(table.aligned_target(row), -1 if minus else 1, None)
    return fasta_record(header, targets.alphabet.decode(codes))
