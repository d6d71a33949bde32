"""FILE, FILE:ID and FILE:ID:START-END.

pyfaidx fetches the record from a plain or bgzip FASTA file. Its two index files are kept in a
temporary folder, so nothing is written beside the input. An index from samtools is believed only
if the record lies exactly where it says. Any other file is read as far as the record.
"""

import os
import re
import shutil
import warnings
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

import numpy as np

from seedsearch.errors import InputError
from seedsearch.sequences.alphabet import INVALID, Alphabet, Codes
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import id_of, printable
from seedsearch.sequences.reader import SequenceReader, read_sequences

_RANGE = re.compile(r"(.+):(\d[\d,]{0,20})-(\d[\d,]{0,20})")
_CHUNK = 1 << 22
_LARGEST_TO_INDEX = 1 << 24  # bytes; indexing a file takes longer than reading it to any record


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
    if path == "-" or not os.path.isfile(path):
        return None
    suffixes = ("fai", "gzi") if path.lower().endswith((".gz", ".bgz")) else ("fai",)
    has_index = all(os.path.isfile(f"{path}.{suffix}") for suffix in suffixes)
    if not has_index and os.path.getsize(path) > _LARGEST_TO_INDEX:
        return None
    try:
        with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            for suffix in suffixes if has_index else ():
                shutil.copyfile(f"{path}.{suffix}", Path(folder, suffix))
            name, header, letters = _fetch(path, Path(folder), ids)
    except Exception:  # pyfaidx has no base for its errors, and the file can be read without it
        return None
    codes = alphabet.code_table()[np.frombuffer(letters, np.uint8)]
    return None if INVALID in codes else (name, header, codes)


def _fetch(path: str, indexes: Path, ids: list[str]) -> tuple[str, str, bytes]:
    """The id, header and letters. Raises unless they are a whole record of plain letters."""
    from pyfaidx import Faidx

    with Faidx(
        path,
        indexname=indexes / "fai",
        gzi_indexname=indexes / "gzi",
        filt_function=ids.__contains__,
        duplicate_action="first",
    ) as fasta:
        name, entry = next(iter(fasta.index.items()))
        header = fasta.get_long_name(name).rstrip().replace("\N{NO-BREAK SPACE}", " ")
        # A stale index may point into the middle of a header, or of a longer record.
        first_line = fasta.file.readline().rstrip()
        letters = fasta.from_file(name, 1, entry.rlen).encode()
        after = fasta.file.read(256)
    starts_record = id_of(header) == name and first_line and letters.startswith(first_line)
    ends_record = after.lstrip().startswith(b">") or (len(after) < 256 and not after.strip())
    if not (starts_record and ends_record and len(letters) == entry.rlen and letters.isalpha()):
        raise LookupError(name)
    return name, header, letters
