"""The rows of an alignment in aligned FASTA, A3M, Stockholm or Clustal, told by content."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from io import TextIOWrapper
from itertools import chain

from seedsearch.errors import InputError
from seedsearch.sequences.blocks import as_stream

Lines = Iterator[tuple[int, bytes]]

_CLUSTAL = re.compile(rb"(?i)\s*(CLUSTAL|MUSCLE|PROBCONS|MSAPROBS|Kalign|Biopython)\b")
_HH_SUITE_ANNOTATION = re.compile(rb">(ss_(pred|conf|dssp)|sa_dssp|aa_(pred|dssp))\b")


@dataclass
class Row:
    """A row as it was written. `line` is where it starts, if it comes from a text."""

    header: bytes
    line: int | None = None
    text: bytearray = field(default_factory=bytearray)
    starts_file: bool = False


def parse_rows(blocks: Iterable[bytes], name: str) -> Iterable[Row]:
    """Those of FASTA and A3M come as they are read."""
    lines = _lines(blocks, name)
    for number, line in lines:
        line = line.lstrip(b"\0")
        if re.match(rb"#\s*STOCKHOLM", line.strip()):
            return _stockholm(lines, name)
        if _CLUSTAL.match(line):
            return _interleaved(_clustal_lines(lines), name)
        if line.lstrip().startswith(b">"):
            return _without_repeated_query(_fasta(chain([(number, line)], lines)), name)
        if line.strip() and not line.lstrip().startswith((b"#", b";")):
            raise InputError(
                f"{name}, line {number}: this is not the start of an alignment in FASTA, A3M, "
                "Stockholm or Clustal"
            )
    return []


def _lines(blocks: Iterable[bytes], name: str) -> Lines:
    for number, line in enumerate(TextIOWrapper(as_stream(blocks), "latin-1"), 1):
        if "\0" in line.strip("\0\n"):
            raise InputError(f"{name}: this is not a text file")
        yield number, line.removesuffix("\n").encode("latin-1")


def _fasta(lines: Lines) -> Iterator[Row]:
    """MMseqs2 ends each A3M file with a zero byte, which remains where they are joined."""
    row, has_ended = None, False
    for number, whole in lines:
        line = whole.strip(b"\0").strip()
        has_ended |= whole.startswith(b"\0")
        if line.startswith(b">"):
            if row:
                yield row
            row = None
            if not _HH_SUITE_ANNOTATION.match(line):
                row, has_ended = Row(line[1:].strip(), number, starts_file=has_ended), False
        elif row and not line.startswith((b"#", b";")):
            row.text += b"".join(line.split())
        has_ended |= whole.endswith(b"\0")
    if row:
        yield row


def _without_repeated_query(rows: Iterator[Row], name: str) -> Iterator[Row]:
    """Each of several joined files starts with the query."""
    query = None
    for row in rows:
        if query is None:
            query = bytes(row.text)
        elif row.starts_file:
            if row.text == query:
                continue
            raise InputError(
                f"{name}, line {row.line}: another query's alignment follows, but a query is one "
                "alignment"
            )
        yield row


def _stockholm(lines: Lines, name: str) -> list[Row]:
    descriptions: dict[bytes, bytes] = {}

    def until_the_end() -> Lines:
        for number, line in lines:
            if (line := line.strip()) == b"//":
                return
            if found := re.match(rb"#=GS\s+(\S+)\s+DE\s+(.*)", line):
                descriptions[found[1]] = descriptions.get(found[1], b"") + b" " + found[2]
            elif not line.startswith(b"#"):
                yield number, line
        raise InputError(f"{name}: the alignment does not end with //, so it may be cut short")

    rows = _interleaved(until_the_end(), name)
    for number, line in lines:
        if line.strip():
            raise InputError(f"{name}, line {number}: more follows, but a query is one alignment")
    for row in rows[:1]:
        row.header += descriptions.get(row.header, b"")
    return rows


def _clustal_lines(lines: Lines) -> Lines:
    """Without the marks of conserved columns, or the counts at the ends of lines."""
    for number, line in lines:
        yield number, re.sub(rb"\s+\d+\s*$", b"", line) if line.strip(b" \t*:.") else b""


def _interleaved(lines: Lines, name: str) -> list[Row]:
    """Blocks of a name and some letters a line. Rows of one name keep their order in each."""
    rows: dict[tuple[bytes, int], Row] = {}
    in_block: Counter[bytes] = Counter()
    for number, line in lines:
        if not (words := line.split()):
            in_block.clear()
            continue
        if len(words) == 1:
            raise InputError(f"{name}, line {number}: a line needs a name, and then the letters")
        in_block[words[0]] += 1
        row = rows.setdefault((words[0], in_block[words[0]]), Row(words[0], number))
        row.text += b"".join(words[1:])
    return list(rows.values())
