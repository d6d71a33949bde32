"""An alignment that a user gives as the query."""

import os
import re
import string
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from seedsearch.errors import InputError
from seedsearch.machine import MIN_WORKING_BYTES, MemoryLimit
from seedsearch.profiles.columns import (
    CELL_KINDS,
    DELETED,
    LONGEST_INSERTION,
    OUTSIDE,
    QueryColumns,
    lacked_columns,
)
from seedsearch.profiles.formats import Row, parse_rows
from seedsearch.sequences.alphabet import CODES, DNA, INVALID, PROTEIN, Codes
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.files import InputFile, absolute_paths, decode, first_character
from seedsearch.sequences.guess import LetterCounts
from seedsearch.sequences.messages import notice, short_id
from seedsearch.sequences.reader import read_sequences
from seedsearch.sequences.sources import as_named, header_of, with_keys

_TEXT_NAME = "the given alignment"
_GAPS = b"-.~"
_INSERTED = b"." + string.ascii_lowercase.encode()
_BYTES_FOR_A_BYTE = 8  # of memory for text, while it is read and made into a profile
_MARK_LOWER_CASE = bytes(b"01"[bytes([byte]).islower()] for byte in range(256))
_CODES = PROTEIN.code_table()
_CODES[list(_GAPS)] = DELETED


@dataclass(frozen=True, eq=False)
class QueryAlignment:
    """An alignment that was read: its first row as the query, and all rows in its columns.

    If that row is a fragment, the query is that row with the family's consensus in its gaps.
    """

    name: str
    paths: tuple[str, ...]
    query: Sequences
    columns: QueryColumns


def read_alignment(source: Any, limit: MemoryLimit, *, surely_protein: bool) -> QueryAlignment:
    """From a file, a text, an alignment of Biopython's or of `msa`, or its rows one by one."""
    name, path = _TEXT_NAME, None
    if (
        isinstance(source, str)
        and re.search(r"^>|[\r\n]|^$", source)
        and not os.path.isfile(source)
    ):
        given = parse_rows([source.encode(errors="replace")], name)
    elif isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        file = InputFile(source)
        name, path, given = file.name, file.path, parse_rows(_within(limit, file), file.name)
    else:
        given = _rows_of_object(source)
    rows = list(_of_one_length(given, name))
    if not rows:
        raise InputError(f"{name}: the alignment is empty")
    is_a3m = _is_a3m(rows)
    columns = _in_query_columns(rows, name, is_a3m)
    if not surely_protein and _is_dna(columns.cells):
        raise InputError(
            f"{name}: this looks like an alignment of DNA, but a profile is made of proteins; "
            "if these are proteins, use --query-type protein"
        )
    if completed := _completed(rows, name, is_a3m):
        rows.insert(0, completed)
        columns = _in_query_columns(rows, name, is_a3m)
        notice(
            f"{_place(name, completed)}: the first row is a fragment, so the query is that row "
            f"with the consensus in its gaps, and positions count {len(columns.cells[0]):,} columns"
        )
    letters = rows[0].text.translate(None, _GAPS).decode()
    fasta = f">{decode(rows[0].header)}\n{letters}{'*' * letters.endswith('*')}\n"
    query = read_sequences(fasta, PROTEIN, type_option="--query-type")
    return QueryAlignment(name, absolute_paths([path]), query, columns)


def _within(limit: MemoryLimit, file: InputFile) -> Iterator[bytes]:
    size, blocks = 0, iter(file.blocks())
    for block in blocks:
        size += len(block)
        if limit.given and max(_BYTES_FOR_A_BYTE * size, MIN_WORKING_BYTES) > limit.unused():
            size += sum(map(len, blocks))  # so that the refusal allows for all of it
        limit.require(_BYTES_FOR_A_BYTE * size, f"for {file.name}")
        yield block


def _of_one_length(rows: Iterable[Row], name: str) -> Iterator[Row]:
    """Stops as soon as the rows can be no alignment, with lower case in columns or between them."""
    first, may_be_padded, may_be_a3m = None, True, True
    for row in rows:
        if (unpadded := row.text.rstrip(_GAPS)).endswith(b"*"):  # no letter, as in any other query
            row.text[len(unpadded) - 1] = _GAPS[0]
        padded, a3m = len(row.text), len(row.text.translate(None, _INSERTED))
        first = first or (padded, a3m)
        may_be_padded &= padded == first[0]
        may_be_a3m &= a3m == first[1]
        if not (may_be_padded or may_be_a3m):
            counts = (a3m, first[1]) if a3m != first[1] > 0 else (padded, first[0])
            raise _unequal(_place(name, row), *counts)
        yield row


def _unequal(place: str, columns: int, first: int) -> InputError:
    return InputError(
        f"{place}: this row has {columns:,} columns, but the first has {first:,}; --query-msa "
        "takes one alignment, whose rows are of equal length"
    )


def _completed(rows: list[Row], name: str, is_a3m: bool) -> Row | None:
    """The first row with the consensus in the family's columns that it lacks, if it lacks many."""
    first, in_first = _encode(rows[0], name, is_a3m)
    places = np.flatnonzero(in_first)
    # A2M and HMMER's alignments write what lies between the family's columns in lower case.
    marks_insertions = not is_a3m and b"." in rows[0].text and not rows[0].text.islower()
    counts, numbers = np.zeros((len(places), CELL_KINDS), np.int32), np.arange(len(places))
    for row in rows[1:]:
        codes, in_columns = _encode(row, name, is_a3m)
        if marks_insertions:
            codes[~_encode(row, name, True)[1]] = DELETED
        cells = codes[in_columns]
        if len(letters := np.flatnonzero(cells != DELETED)):
            span = slice(letters[0], letters[-1] + 1)
            counts[numbers[span], cells[span]] += 1
    lacking = lacked_columns(first[places] == DELETED, counts, len(rows) - 1)
    if not len(lacking):
        return None
    text = np.array(rows[0].text, np.uint8)
    consensus = PROTEIN.decode(counts[lacking, :CODES].argmax(axis=1).astype(np.uint8))
    text[places[lacking]] = list(consensus.encode())
    return Row(rows[0].header, rows[0].line, bytearray(text))


def _rows_of_object(alignment: Any) -> list[Row]:
    if hasattr(alignment, "coordinates"):  # Bio.Align.Alignment, whose rows are bare strings
        records, texts = alignment.sequences, [alignment[k] for k in range(len(alignment))]
    elif isinstance(rows := with_keys(getattr(alignment, "rows", alignment)), Iterable):
        records = [as_named(row) or row for row in rows]
        texts = [getattr(record, "seq", record) for record in records]
    else:
        kind = type(alignment).__name__
        raise TypeError(f"an alignment is given as a path, a text or its rows, not as {kind}")
    return [
        Row(
            header_of(record).encode(errors="replace"),
            text=bytearray(str(text).encode(errors="replace")),
        )
        for record, text in zip(records, texts, strict=True)
    ]


def _in_query_columns(rows: list[Row], name: str, is_a3m: bool) -> QueryColumns:
    first, in_first = _encode(rows[0], name, is_a3m)
    letters = np.flatnonzero(first != DELETED)
    if not len(letters):
        raise InputError(f"{_place(name, rows[0])}: the first row is the query, but has no letters")
    # Of the query's letters, those in a column; and of the columns, those with a query's letter.
    own, shared = in_first[letters], first[in_first] != DELETED
    columns = QueryColumns(*np.zeros((2, len(rows), len(letters)), np.uint8))
    for row, cells, insertions in zip(rows, columns.cells, columns.insertions, strict=True):
        codes, in_columns = _encode(row, name, is_a3m)
        places = np.flatnonzero(in_columns)
        if len(places) != len(shared):
            raise _unequal(_place(name, row), len(places), len(shared))
        places, is_letter = places[shared], codes != DELETED
        before = np.cumsum(is_letter)[places] - is_letter[places]
        cells[:] = DELETED
        cells[own] = codes[places]
        between = np.diff(before) - is_letter[places[:-1]]
        insertions[np.flatnonzero(own)[:-1]] = np.minimum(between, LONGEST_INSERTION)
        paired = np.flatnonzero(cells != DELETED)
        start, last = (paired[0], paired[-1]) if len(paired) else (len(cells), 0)
        cells[:start] = cells[last + 1 :] = OUTSIDE
        insertions[:start] = insertions[last:] = 0
    columns.cells[0], columns.insertions[0] = first[letters], 0
    return columns


def _is_a3m(rows: list[Row]) -> bool:
    """Whether lower case stands between the columns, or is only another way to write a letter."""
    if not re.search(rb"[A-Z]", rows[0].text):
        return False
    if len({len(row.text) for row in rows}) > 1:
        return any(re.search(rb"[a-z]", row.text) for row in rows)
    if any(b"." in row.text for row in rows):  # padded, so its insertions are columns too
        return False
    lower = {row.text.translate(_MARK_LOWER_CASE).decode() for row in rows}
    return len(lower) > 1 and len({marks.count("1") for marks in lower}) == 1


def _encode(row: Row, name: str, is_a3m: bool) -> tuple[Codes, Any]:
    """The code of each character, and whether it stands in a column."""
    characters = np.frombuffer(row.text, np.uint8)
    codes = _CODES[characters]
    for at in np.flatnonzero(codes == INVALID)[:1]:
        character = first_character(bytes(row.text[at : at + 100]))
        raise InputError(f"{_place(name, row)}: {character!r} is neither a residue nor a gap")
    inserted = ((characters >= ord("a")) & (characters <= ord("z"))) | (characters == ord("."))
    return codes, ~(inserted & is_a3m)


def _is_dna(cells: Codes) -> bool:
    counts = np.bincount(cells.ravel()[: 1 << 20], minlength=CODES)
    return LetterCounts(counts.tolist()).alphabet is DNA


def _place(name: str, row: Row) -> str:
    line = f", line {row.line}" if row.line else ""
    return f"{name}{line}, row {short_id(decode(row.header))}"
