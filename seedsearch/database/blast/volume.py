"""A volume of a BLAST database: an index, headers and letters."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seedsearch.database.blast.names import Location
from seedsearch.database.encoded import by_size
from seedsearch.database.files import DatabaseFile, Slices
from seedsearch.database.spans import Ordinals
from seedsearch.errors import InputError
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.collection import SPACER
from seedsearch.sequences.files import decode
from seedsearch.sequences.messages import printable

STORED_LETTERS = {PROTEIN: "-ABCDEFGHIKLMNPQRSTVWXYZU*OJ", DNA: "NACMGRSVTWYHKDBN"}
"""By code. A base's code has a bit for each of A, C, G and T; BLAST reads none as N."""
VERSIONS = (4, 5)
_LONGEST_TEXT = 1 << 24
_UNREAD = Slices.none(np.uint8)


class StoredRecords(NamedTuple):
    """Some records of a volume, as its files have them. Proteins have no ambiguities."""

    numbers: Ordinals
    headers: Slices
    letters: Slices
    ambiguities: Slices


class Volume:
    """The three files that hold some of a database's records, which it numbers from 0.

    `lookup_file` is the LMDB file of version 5, which all the volumes of a database share.
    """

    def __init__(self, location: Location) -> None:
        self.location, self.name = location, printable(location.stem)
        self._index = index = DatabaseFile(location.file("in"))
        self._position = 0
        self.version, is_protein = self._unpack(">2I")
        if self.version not in VERSIONS or is_protein != (location.alphabet == PROTEIN):
            raise InputError(
                f"{index.name}: this is not the index of a BLAST database of version 4 or 5 that "
                f"holds {location.alphabet.name}; make the database anew with makeblastdb"
            )
        if self.version == 5:
            self._unpack(">I")  # the volume's number
        self.title = self._text()
        self.lookup_file = self._text() if self.version == 5 else None
        self.date = self._text()
        self.records: int = self._unpack(">I")[0]
        self.letters: int = self._unpack("<Q")[0]
        self.longest: int = self._unpack(">I")[0]
        size = 4 * (self.records + 1)
        self._tables = [self._position + size * k for k in range(2 if is_protein else 3)]
        index.require(self._tables[-1] + size)
        self._headers, self._letters = (DatabaseFile(location.file(each)) for each in ("hr", "sq"))
        for file, table in zip((self._headers, self._letters), self._tables, strict=False):
            file.require(int.from_bytes(index.read(table + size - 4, 4)))
        self.paths = (index.path, self._headers.path, self._letters.path)

    def bytes_before(self, numbers: Ordinals) -> Ordinals:
        """About what the records before each of these, or before the end, take when decoded."""
        places = self._tables[1] + 4 * numbers
        values, starts, _ = self._index.slices(places, places + 4)
        offsets = values.view(">u4")[starts // 4].astype(np.int64)
        return np.asarray(offsets * (4 if self.location.alphabet == DNA else 1) + SPACER * numbers)

    def read(self, numbers: Ordinals, *, headers: bool = True) -> Iterator[StoredRecords]:
        """About a megabyte at a time."""
        starts, ends = self._offsets(1, numbers)
        header_starts, header_ends = self._offsets(0, numbers) if headers else (starts, starts)
        is_dna = self.location.alphabet == DNA
        middles = self._index.entries(self._tables[2], ">u4", numbers)[0] if is_dna else ends
        self._index.check_order(starts, middles, ends)
        for run in by_size(ends - starts + header_ends - header_starts):
            texts = (
                self._headers.slices(header_starts[run], header_ends[run]) if headers else _UNREAD
            )
            values, firsts, lasts = self._letters.slices(starts[run], ends[run])
            cuts = firsts + middles[run] - starts[run]
            ambiguities = Slices(values, cuts, lasts) if is_dna else _UNREAD
            yield StoredRecords(numbers[run], texts, Slices(values, firsts, cuts), ambiguities)

    def read_headers(self, numbers: Ordinals) -> Iterator[StoredRecords]:
        starts, ends = self._offsets(0, numbers)
        for run in by_size(ends - starts):
            headers = self._headers.slices(starts[run], ends[run])
            yield StoredRecords(numbers[run], headers, _UNREAD, _UNREAD)

    def _offsets(self, table: int, numbers: Ordinals) -> list[Ordinals]:
        entries = self._index.entries(self._tables[table], ">u4", numbers)
        offsets = [each.astype(np.int64) for each in entries]
        self._index.check_order(*offsets)
        return offsets

    def _unpack(self, layout: str) -> tuple[int, ...]:
        return struct.unpack(layout, self._next(struct.calcsize(layout)))

    def _text(self) -> str:
        if (size := self._unpack(">I")[0]) > _LONGEST_TEXT:
            raise self._index.damaged("its title or date cannot be read")
        return decode(self._next(size).rstrip(b"\0"))

    def _next(self, size: int) -> bytes:
        self._position += size
        return self._index.read(self._position - size, size)
