"""FILE, FILE:ID and FILE:ID:START-END.

A samtools index (FILE.fai) beside a plain FASTA file leads straight to the record, and is believed
only if the record lies there exactly as it says. Otherwise the file is read as far as the record.
Nothing is written.
"""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from seedsearch.errors import InputError
from seedsearch.sequences.alphabet import INVALID, Alphabet, Codes
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.files import decode
from seedsearch.sequences.messages import id_of, printable
from seedsearch.sequences.reader import SequenceReader, read_sequences

_RANGE = re.compile(r"(.+):(\d[\d,]{0,20})-(\d[\d,]{0,20})")
_CHUNK = 1 << 22
_LONGEST_INDEXED_HEADER = 1 << 16


@dataclass(frozen=True)
class Region:
    """A file, or the part of it that `selector` names: ID or ID:START-END."""

    path: str
    selector: str | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        """Both paths and ids may hold colons, so the longest path that exists is the file."""
        if text != "-" and not os.path.exists(text):
            for colon in reversed([found.start() for found in re.finditer(":", text)]):
                if text[:colon] == "-" or os.path.exists(text[:colon]):
                    return cls(text[:colon], text[colon + 1 :])
        return cls(text)

    def read(self, alphabet: Alphabet | None, *, type_option: str) -> Sequences:
        """A range counts from 1, ends included, and becomes a record named ID:START-END."""
        source = self.path if self.path == "-" else Path(self.path)
        if self.selector is None:
            return read_sequences(source, alphabet, type_option=type_option)
        ranged = _RANGE.fullmatch(self.selector)
        # An id may itself end like a range, as those that samtools writes do.
        ids = [self.selector, ranged[1]] if ranged else [self.selector]
        with SequenceReader(source, alphabet, type_option=type_option) as reader:
            found = _through_index(self.path, ids, reader.alphabet) or _by_reading(reader, ids)
        if found is None:
            raise InputError(f"{reader.name}: no record has the id {printable(ids[-1])!r}")
        name, header, codes = found
        if ranged and name != self.selector:
            start, end = (int(number.replace(",", "")) for number in ranged.groups()[1:])
            if not 1 <= start <= end <= len(codes):
                raise InputError(
                    f"{reader.name}, record {printable(name)}: {start}-{end} is not a range within "
                    f"its {len(codes):,} letters, which count from 1"
                )
            header, codes = f"{name}:{start}-{end}{header[len(name) :]}", codes[start - 1 : end]
        return Sequences.join(reader.alphabet, [codes], [header])


def _by_reading(reader: SequenceReader, ids: list[str]) -> tuple[str, str, Codes] | None:
    patterns = [name.encode(errors="replace") for name in ids]
    for chunk in reader.chunks(_CHUNK):
        headers = chunk.headers.tobytes()
        if any(pattern in headers for pattern in patterns):
            for record in range(len(chunk)):
                if chunk.id(record) in ids:
                    return chunk.id(record), chunk.header(record), chunk[record]
    return None


def _through_index(path: str, ids: list[str], alphabet: Alphabet) -> tuple[str, str, Codes] | None:
    if not (os.path.isfile(path) and os.path.isfile(f"{path}.fai")):
        return None
    found, starts = None, tuple(name.encode(errors="replace") + b"\t" for name in ids)
    # Where the index is of no use, the file can be read without it.
    with suppress(OSError, ValueError), open(f"{path}.fai", "rb") as index:
        fields = next((line for line in index if line.startswith(starts)), b"").split()
        length, offset, line_letters, line_bytes = map(int, fields[1:5])
        name, found = decode(fields[0]), _record_at(path, length, offset, line_letters, line_bytes)
    if found is None or id_of(found[0]) != name:
        return None
    codes = alphabet.code_table()[np.frombuffer(found[1], np.uint8)]
    return None if INVALID in codes else (name, found[0], codes)


def _record_at(
    path: str, length: int, offset: int, line_letters: int, line_bytes: int
) -> tuple[str, bytes] | None:
    """The header and letters, if a whole record of plain letters lies where the index says."""
    size = length + (length - 1) // max(line_letters, 1) * (line_bytes - line_letters)
    if not 0 < offset < offset + size <= os.path.getsize(path):
        return None
    with open(path, "rb") as file:
        start = file.seek(max(0, offset - _LONGEST_INDEXED_HEADER))
        before = (b"" if start else b"\n") + file.read(offset - start)
        letters = file.read(size)
        after = file.read(256)
    _, line_end, header = before.rstrip(b"\r\n").rpartition(b"\n")
    follows_header = line_end and header.startswith(b">") and before.endswith(b"\n")
    ends_record = (len(after) < 256 and not after.strip()) or re.match(rb"\s*\n>", after)
    letters = letters.translate(None, b"\r\n")
    if follows_header and ends_record and len(letters) == length and letters.isalpha():
        return decode(header[1:].rstrip()), letters
    return None
