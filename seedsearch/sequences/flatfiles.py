"""GenBank, EMBL and Swiss-Prot entries, read by Biopython."""

from collections.abc import Iterable, Iterator
from io import StringIO, TextIOWrapper
from typing import Any

from Bio import SeqIO
from Bio.GenBank.Scanner import EmblScanner, GenBankScanner

from seedsearch.errors import InputError
from seedsearch.sequences.blocks import as_stream
from seedsearch.sequences.files import decode
from seedsearch.sequences.messages import printable

_TITLES = {"genbank": "GenBank", "embl": "EMBL", "swiss": "Swiss-Prot"}
_LONGEST_LINE = 1 << 24


def read_flat_file(blocks: Iterable[bytes], kind: str, name: str, line: int) -> Iterator[Any]:
    """SeqRecords. `line` is the number of the first line."""
    for first_line, entry in _entries(blocks, kind, name, line):
        try:
            record = _parse(entry, kind)
        except MemoryError:
            raise
        except Exception as error:  # a damaged entry fails an assertion, an index, a conversion
            cause = printable(" ".join(str(error).split())[:120]) or "no cause is given"
            raise InputError(
                f"{name}, line {first_line}: this {_TITLES[kind]} entry cannot be read ({cause})"
            ) from None
        if record.id in ("", ".", "<unknown id>", "unknown", "XXX"):  # as editors leave it
            record.id = record.name
        yield record


def _parse(entry: StringIO, kind: str) -> Any:
    if kind == "swiss":
        return SeqIO.read(entry, kind)
    # The features are the slowest part and the most often malformed, and are not needed.
    scanner: Any = GenBankScanner() if kind == "genbank" else EmblScanner()
    [record] = scanner.parse_records(entry, do_features=False)
    return record


def _entries(
    blocks: Iterable[bytes], kind: str, name: str, number: int
) -> Iterator[tuple[int, StringIO]]:
    """Biopython passes over whatever lies between entries, and accepts one that is cut short."""
    opening = "LOCUS " if kind == "genbank" else "ID   "
    text = TextIOWrapper(as_stream(blocks), "utf-8", "surrogateescape")
    entry, first_line = StringIO(), 0
    while line := text.readline(_LONGEST_LINE):
        if not line.isascii():
            line = decode(line.encode(errors="surrogateescape"))
        if not first_line:
            line = line.lstrip("\N{BYTE ORDER MARK} \t")
        if line.startswith(opening):
            if first_line:
                break
            first_line = number
        if first_line and line.strip():
            entry.write(line)
            if line.startswith("//"):
                entry.seek(0)
                yield first_line, entry
                entry, first_line = StringIO(), 0
        elif line.startswith((">", "@", "//", "LOCUS ", "ID   ")):
            raise InputError(
                f"{name}, line {number}: expected another {_TITLES[kind]} entry, "
                f"but found {line.strip()[:40]!r}"
            )
        number += 1
    if first_line:
        raise InputError(
            f"{name}, line {first_line}: this {_TITLES[kind]} entry lacks its closing //, "
            "so it may be cut short"
        )
