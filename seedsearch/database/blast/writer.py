"""Writing a BLAST database, as makeblastdb does."""

import os
import re
import struct
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seedsearch.atomic import scratch_folder
from seedsearch.database.blast import seqids, tables
from seedsearch.database.blast.names import LETTER_OF, SUFFIXES, Location
from seedsearch.database.blast.seqids import SeqId, fields, integer, items, string, tagged
from seedsearch.database.blast.volume import STORED_LETTERS
from seedsearch.database.encoded import header_lines
from seedsearch.errors import InputError
from seedsearch.sequences.alphabet import CODES, DNA, PROTEIN
from seedsearch.sequences.collection import MARGIN, SPACER, Sequences
from seedsearch.sequences.messages import short_id

LONGEST_LOCAL_ID = 50
_LONGEST_ID = 255
_LONGEST_RUN = 4095
_VISIBLE = bytes(byte if byte == 1 or 32 <= byte < 127 else ord("#") for byte in range(256))
_ORDINAL_ID = items(tagged(10, fields(string("BL_ORD_ID"), tagged(0, b"%b"))))
_UNPARSED = items(fields(b"%b", _ORDINAL_ID, b"%b"))


def write_blast_database(
    database: Location,
    chunks: Iterable[Sequences],
    *,
    title: str,
    version: int = 5,
    parse_ids: bool = False,
    taxid: int = 0,
    taxid_of: Mapping[str, int] | None = None,
    volume_bytes: int = 10**9,
) -> int:
    """Replaces any database of that name and alphabet once the new one is whole; counts records.

    With `parse_ids`, `taxid_of` has taxids by an id's name in lower case; the rest get `taxid`.
    """
    with scratch_folder(database.stem) as folder, ExitStack() as files:
        draft = database._replace(stem=str(folder / os.path.basename(database.stem)))
        headers = _Headers(database, parse_ids, taxid, taxid_of or {})
        volumes: list[_VolumeWriter] = []
        for chunk in chunks:
            stored = _residues(chunk) if database.alphabet == PROTEIN else _bases(chunk)
            records = zip(header_lines(chunk), stored, chunk.lengths.tolist(), strict=True)
            for line, (letters, ambiguities), length in records:
                size = len(letters) + len(ambiguities)
                if not volumes or volumes[-1].is_full(volume_bytes, size):
                    files.close()
                    stem = f"{draft.stem}.{len(volumes):02}"
                    volumes.append(_VolumeWriter(draft._replace(stem=stem), files))
                header = headers.encode(line, volumes[-1].records)
                volumes[-1].add(header, letters, ambiguities, length)
        files.close()
        if volumes:
            _finish(draft, volumes, headers, title, version)
            _remove(database)
            for path in sorted(folder.iterdir(), key=lambda path: path.suffix[2:] in ("in", "al")):
                path.replace(Path(database.stem).with_name(path.name))
        return len(headers.taxids)


class _Headers:
    """Encodes headers, and keeps each record's ids and taxids for the tables."""

    def __init__(
        self, database: Location, parse_ids: bool, taxid: int, taxid_of: Mapping[str, int]
    ) -> None:
        self._alphabet, self._parse_ids = database.alphabet, parse_ids
        self._taxid, self._taxid_of = taxid, taxid_of
        self._only_taxid, self._seen = [taxid], set[str]()
        self.ids: list[list[SeqId]] = []
        self.taxids: list[list[int]] = []

    def encode(self, line: bytes, number: int) -> bytes:
        text = line.replace(b"\t", b"   ").translate(_VISIBLE).decode()
        if not self._parse_ids:
            self.taxids.append(self._only_taxid)
            title = string(text.replace("\x01", " "))
            return _UNPARSED % (title, integer(number), integer(self._taxid))
        deflines, all_ids, taxids = [], [], set()
        for word, _, rest in (part.strip().partition(" ") for part in text.split("\x01")):
            ids = self._parse(word)
            listed = (self._taxid_of.get(name.lower()) for each in ids for name in each.names)
            taxids.add(taxid := next(filter(None, listed), self._taxid))
            deflines.append(fields(string(rest), items(*map(SeqId.encode, ids)), integer(taxid)))
            all_ids += ids
        self.ids.append(all_ids)
        self.taxids.append(sorted(taxids))
        return items(*deflines)

    def _parse(self, word: str) -> list[SeqId]:
        place = f"record {len(self.ids) + 1:,}"
        try:
            ids = seqids.parse_seqids(word, self._alphabet) if word else []
        except ValueError:
            ids = []
        if not ids or len(word) > _LONGEST_ID:
            raise InputError(f"{place}: {short_id(word)!r} is not an id in any of NCBI's forms")
        for seqid in ids:
            if seqid.prefix == "lcl" and len(seqid.fields[0]) > LONGEST_LOCAL_ID:
                raise InputError(
                    f"{place}: the id {short_id(word)} has over {LONGEST_LOCAL_ID} characters"
                )
            name = seqid.names[0] if seqid.prefix == "pdb" else seqid.names[0].lower()
            if (key := f"{seqid.prefix}|{name}") in self._seen:
                raise InputError(f"{place}: an earlier record has the id {short_id(word)} too")
            self._seen.add(key)
        return ids


class _VolumeWriter:
    """The headers and letters of one volume as they come, and then its index."""

    def __init__(self, location: Location, files: ExitStack) -> None:
        self.location = location
        self._headers, self._letters = (
            files.enter_context(open(location.file(suffix), "xb", 1 << 20))  # noqa: SIM115
            for suffix in ("hr", "sq")
        )
        self._header_starts, self._starts = [0], [self._letters.write(b"\0")]
        self._ambiguity_starts: list[int] = []
        self.records = self._total = self._longest = 0

    def is_full(self, most: int, size: int) -> bool:
        return max(self._starts[-1] + size, self._header_starts[-1]) > most

    def add(self, header: bytes, letters: bytes, ambiguities: bytes, length: int) -> None:
        self._header_starts.append(self._header_starts[-1] + self._headers.write(header))
        self._ambiguity_starts.append(self._starts[-1] + self._letters.write(letters))
        self._starts.append(self._ambiguity_starts[-1] + self._letters.write(ambiguities))
        self.records += 1
        self._total += length
        self._longest = max(self._longest, length)

    def rename(self, location: Location) -> None:
        for suffix in ("hr", "sq"):
            os.rename(self.location.file(suffix), location.file(suffix))
        self.location = location

    def write_index(self, version: int, number: int, title: str, lookup_file: str) -> None:
        is_protein = self.location.alphabet == PROTEIN
        head = struct.pack(">2I", version, is_protein)
        if version == 5:
            head += number.to_bytes(4) + _counted(title) + _counted(lookup_file)
        else:
            head += _counted(title)
        date = _date()
        head += _counted(date + "\0" * (-(len(head) + 4 + len(date)) % 8))
        head += self.records.to_bytes(4) + struct.pack("<Q", self._total)
        offsets = [self._longest, *self._header_starts, *self._starts]
        offsets += [] if is_protein else [*self._ambiguity_starts, self._starts[-1]]
        Path(self.location.file("in")).write_bytes(head + np.array(offsets, ">u4").tobytes())


def _finish(
    draft: Location, volumes: list[_VolumeWriter], headers: _Headers, title: str, version: int
) -> None:
    if len(volumes) == 1:
        volumes[0].rename(draft)
    counts = {os.path.basename(each.location.stem): each.records for each in volumes}
    first = 0
    for number, volume in enumerate(volumes):
        volume.write_index(version, number, title, os.path.basename(draft.file("db")))
        if ids := headers.ids[first : (first := first + volume.records)]:
            tables.write_gi_index(volume.location, ids)
            if version == 4:
                tables.write_name_index(volume.location, ids)
    if version == 5:
        tables.write_version_5_tables(draft, counts, headers.ids, headers.taxids)
    if len(volumes) > 1:
        listed = " ".join(f'"{name}"' if " " in name else name for name in counts)
        text = f"TITLE {' '.join(title.splitlines())}\nDBLIST {listed}\n"
        Path(draft.file("al")).write_bytes(os.fsencode(text))


def _remove(database: Location) -> None:
    """An old alias or table would hide or contradict the new volumes."""
    if not database.exists():
        return
    folder, name = os.path.split(database.stem)
    # Only beside the other files of version 5 is NAME.pdb sure not to be a structure.
    suffixes = [each for each in SUFFIXES if each != "db" or os.path.exists(database.file("tf"))]
    volumes = r"(\.\d{2,})?" * os.path.exists(database.file("al"))
    own = rf"{re.escape(name)}{volumes}\.{LETTER_OF[database.alphabet]}({'|'.join(suffixes)})"
    for each in filter(re.compile(own).fullmatch, os.listdir(folder or ".")):
        os.remove(os.path.join(folder, each))


def _stored_codes(chunk: Sequences) -> NDArray[np.uint8]:
    """By our code. A pad is 0."""
    codes = [STORED_LETTERS[chunk.alphabet].rindex(letter) for letter in chunk.alphabet.letters]
    return np.array(codes + [0] * (CODES - len(codes)), np.uint8)


def _residues(chunk: Sequences) -> Iterator[tuple[bytes, bytes]]:
    stored = chunk.letters.tobytes().translate(_stored_codes(chunk).tobytes().ljust(256))
    return (
        (stored[start : end - SPACER + 1], b"") for start, end in pairwise(chunk.starts.tolist())
    )


def _bases(chunk: Sequences) -> Iterator[tuple[bytes, bytes]]:
    """Four a byte, of which the last counts its own in two bits; and the runs that are not ACGT."""
    sizes = chunk.lengths // 4 + 1
    stretches = np.column_stack([4 * sizes, chunk.lengths + SPACER - 4 * sizes]).ravel()
    letters = chunk.letters[MARGIN : chunk.starts[-1]]
    bases = letters[np.repeat(np.tile([True, False], len(chunk)), stretches)]
    # BLAST seeds on what is stored under an ambiguous base, so that must not be a long repeat.
    is_open = bases >= DNA.core
    bases[is_open] = np.random.default_rng(0).integers(4, size=is_open.sum(), dtype=np.uint8)
    ends = np.cumsum(sizes)
    bases[4 * ends - 1] = chunk.lengths % 4
    packed = (bases[::4] << 6 | bases[1::4] << 4 | bases[2::4] << 2 | bases[3::4]).tobytes()
    runs = _ambiguous_runs(chunk)
    for record, (start, end) in enumerate(pairwise([0, *ends.tolist()])):
        own = runs.get(record)
        yield packed[start:end], _words([1 << 31 | len(own), *own]) if own else b""


def _ambiguous_runs(chunk: Sequences) -> dict[int, list[int]]:
    """By record, in the long form: a word with a run's code and length, and one with its start."""
    letters = chunk.letters[: chunk.starts[-1]]
    is_ambiguous = (letters >= DNA.core) & (letters < len(DNA.letters))
    is_ambiguous[:MARGIN] = False
    changes = letters[1:] != letters[:-1]
    starts = np.flatnonzero(changes & is_ambiguous[1:]) + 1
    ends = np.flatnonzero(changes & is_ambiguous[:-1]) + 1
    records = np.searchsorted(chunk.starts, starts, "right") - 1
    codes, shifts = _stored_codes(chunk)[letters[starts]], chunk.starts[records]
    runs: dict[int, list[int]] = {}
    for record, code, start, end in np.c_[records, codes, starts - shifts, ends - shifts].tolist():
        for first in range(start, end, _LONGEST_RUN):
            length = min(end - first, _LONGEST_RUN)
            runs.setdefault(record, []).extend((code << 28 | (length - 1) << 16, first))
    return runs


def _words(numbers: list[int]) -> bytes:
    return struct.pack(f">{len(numbers)}I", *numbers)


def _counted(text: str) -> bytes:
    return len(encoded := os.fsencode(text)).to_bytes(4) + encoded


def _date() -> str:
    now = time.localtime()
    return time.strftime(f"%b {now.tm_mday}, %Y  {now.tm_hour % 12 or 12}:%M %p", now)
