"""GenBank, EMBL and Swiss-Prot entries."""

import re
from collections.abc import Iterable, Iterator
from io import StringIO, TextIOWrapper
from typing import Any

from Bio import SeqIO
from Bio.GenBank.Scanner import EmblScanner
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from seedsearch.errors import InputError
from seedsearch.sequences.blocks import as_stream
from seedsearch.sequences.files import decode
from seedsearch.sequences.messages import notice, printable

_TITLES = {"genbank": "GenBank", "embl": "EMBL", "swiss": "Swiss-Prot"}
_LONGEST_LINE = 1 << 24
_NO_ACCESSION = ("", ".", "<unknown", "<unknown id>", "unknown", "XXX")  # as editors leave it
_NOT_LETTERS = str.maketrans("", "", "0123456789 \t\n")


def read_flat_file(blocks: Iterable[bytes], kind: str, name: str, line: int) -> Iterator[Any]:
    """SeqRecords. `line` is the number of the first line."""
    for first_line, entry in _entries(blocks, kind, name, line):
        try:
            record = _parse(entry, kind, f"{name}, line {first_line}")
        except MemoryError:
            raise
        except Exception as error:  # a damaged entry fails an assertion, an index, a conversion
            cause = printable(" ".join(str(error).split())[:120]) or "no cause is given"
            raise InputError(
                f"{name}, line {first_line}: this {_TITLES[kind]} entry cannot be read ({cause})"
            ) from None
        if record.id in _NO_ACCESSION:
            record.id = record.name
        yield record


def _parse(entry: StringIO, kind: str, place: str) -> Any:
    if kind == "genbank":
        return _parse_genbank(entry.getvalue(), place)
    if kind == "swiss":
        return SeqIO.read(entry, kind)
    # The features are the slowest part and the most often malformed, and are not needed.
    [record] = EmblScanner().parse_records(entry, do_features=False)
    return record


def _parse_genbank(entry: str, place: str) -> SeqRecord:
    """By keywords alone. Biopython goes by columns, which annotators and editors do not keep."""
    head, _, origin = entry.partition("\nORIGIN")
    lines = origin.partition("\n")[2].rpartition("//")[0].partition("CONTIG ")[0]
    letters = lines.translate(_NOT_LETTERS).upper()

    def field(keyword: str) -> str:
        found = re.search(rf"(?m)^{keyword}\b(.*(?:\n {{6}}.*)*)", head)
        return " ".join(line.strip() for line in found[1].split("\n")) if found else ""

    name, length = _name_and_length(field("LOCUS"), len(letters))
    if letters and length not in (None, len(letters)):
        notice(f"{place}: LOCUS gives {length:,} letters, but the entry has {len(letters):,}")
    words = (re.split(r"[\s;]", field(keyword))[0] for keyword in ("VERSION", "ACCESSION"))
    return SeqRecord(
        Seq(letters.encode(errors="replace")) if letters or not length else Seq(None, length),
        next((word for word in words if word not in _NO_ACCESSION and not word.isdigit()), name),
        description=field("DEFINITION").removesuffix("."),
    )


def _name_and_length(locus: str, letter_count: int) -> tuple[str, int | None]:
    """A long name may run into the length, and any field may be missing."""
    unit = re.search(r"(?i)(?<=\d)\s*(?:bp|aa|rc)(?!\S)(?!\s+\d+\s*(?:bp|aa))", locus)
    if not unit:
        return (locus.split() or [""])[0], None
    before = locus[: unit.start()]
    name = before.rstrip("0123456789")
    if letter_count and name[-1:].strip() and before.endswith(str(letter_count)):
        name = before.removesuffix(str(letter_count))
    return name.strip(), int(before[len(name) :])


def _entries(
    blocks: Iterable[bytes], kind: str, name: str, number: int
) -> Iterator[tuple[int, StringIO]]:
    """Biopython passes over whatever lies between entries, and accepts one that is cut short."""
    opening = ("LOCUS ", "LOCUS\t", "LOCUS\n") if kind == "genbank" else "ID   "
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
