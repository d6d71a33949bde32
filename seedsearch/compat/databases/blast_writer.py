"""Writing a BLAST database, as makeblastdb does."""

import json
import os
import re
import struct
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from itertools import pairwise
from pathlib import Path
from random import Random

import numpy as np
from numpy.typing import NDArray

from seedsearch.atomic import scratch_folder
from seedsearch.compat.databases import tables
from seedsearch.compat.databases.headers import Headers
from seedsearch.database.blast.names import LETTER_OF, SUFFIXES, Location
from seedsearch.database.blast.volume import STORED_LETTERS
from seedsearch.database.encoded import header_lines
from seedsearch.errors import InputError
from seedsearch.sequences.alphabet import CODES, DNA, PROTEIN
from seedsearch.sequences.collection import MARGIN, SPACER, Sequences

_LONGEST_RUN = 4095


def write_blast_database(
    database: Location,
    chunks: Iterable[Sequences],
    headers: Headers,
    *,
    title: str,
    version: int = 5,
    volume_bytes: int = 10**9,
) -> None:
    """Replaces any database of that name and alphabet, once the new one is whole and not empty."""
    with scratch_folder(database.stem) as folder, ExitStack() as files:
        draft = database._replace(stem=str(folder / os.path.basename(database.stem)))
        volumes: list[_VolumeWriter] = []
        for chunk in chunks:
            stored = _residues(chunk) if database.alphabet == PROTEIN else _bases(chunk)
            records = zip(header_lines(chunk), stored, chunk.lengths.tolist(), strict=True)
            for line, (letters, ambiguities), length in records:
                size = len(letters) + len(ambiguities)
                if not volumes or volumes[-1].is_full(volume_bytes, size):
                    if volumes and re.search(r'["\r\n]', os.path.basename(database.stem)):
                        raise InputError(
                            f"{database.stem} needs several volumes, and their list cannot hold "
                            "a name with a quotation mark or a line break; choose another -out"
                        )
                    files.close()
                    stem = f"{draft.stem}.{len(volumes):02}"
                    volumes.append(_VolumeWriter(draft._replace(stem=stem), files))
                header = headers.encode(line, volumes[-1].records)
                volumes[-1].add(header, letters, ambiguities, length)
        files.close()
        if volumes:
            _finish(draft, volumes, headers, title, version)
            _move_in(folder, database)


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
        self.records = self.letters = self._longest = 0

    def is_full(self, most: int, size: int) -> bool:
        return max(self._starts[-1] + size, self._header_starts[-1]) > most

    def add(self, header: bytes, letters: bytes, ambiguities: bytes, length: int) -> None:
        self._header_starts.append(self._header_starts[-1] + self._headers.write(header))
        self._ambiguity_starts.append(self._starts[-1] + self._letters.write(letters))
        self._starts.append(self._ambiguity_starts[-1] + self._letters.write(ambiguities))
        self.records += 1
        self.letters += length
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
        head += self.records.to_bytes(4) + struct.pack("<Q", self.letters)
        offsets = [self._longest, *self._header_starts, *self._starts]
        offsets += [] if is_protein else [*self._ambiguity_starts, self._starts[-1]]
        Path(self.location.file("in")).write_bytes(head + np.array(offsets, ">u4").tobytes())


def _finish(
    draft: Location, volumes: list[_VolumeWriter], headers: Headers, title: str, version: int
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
    if version == 5:
        _write_metadata(draft, volumes, title, {taxid for own in headers.taxids for taxid in own})


def _write_metadata(
    draft: Location, volumes: list[_VolumeWriter], title: str, taxids: set[int]
) -> None:
    """The .pjs or .njs file, which workflows list among makeblastdb's outputs."""
    sizes = {path.name: path.stat().st_size for path in sorted(Path(draft.stem).parent.iterdir())}
    metadata = {
        "version": "1.2",
        "dbname": os.path.basename(draft.stem),
        "dbtype": "Protein" if draft.alphabet == PROTEIN else "Nucleotide",
        "db-version": 5,
        "description": title,
        "number-of-letters": sum(each.letters for each in volumes),
        "number-of-sequences": sum(each.records for each in volumes),
        "last-updated": time.strftime("%Y-%m-%dT%H:%M:00"),
        "number-of-volumes": len(volumes),
        **({"number-of-taxids": len(taxids)} if any(taxids) else {}),
        "bytes-total": sum(sizes.values()),
        "bytes-to-cache": sum(sizes[name] for name in sizes if name.endswith(("in", "sq"))),
        "files": list(sizes),
    }
    Path(draft.file("js")).write_text(json.dumps(metadata, indent=2) + "\n")


def _move_in(folder: Path, database: Location) -> None:
    """Each file replaces its namesake, so that none is missing while other runs do the same."""
    drafts = sorted(folder.iterdir(), key=lambda path: path.suffix[2:] in ("in", "al"))
    stale = set(_files_of(database)).difference(path.name for path in drafts)
    for name in stale:  # an old alias or table would hide or contradict the new volumes
        with suppress(FileNotFoundError):
            Path(database.stem).with_name(name).unlink()
    for path in drafts:
        path.replace(Path(database.stem).with_name(path.name))


def _files_of(database: Location) -> Iterable[str]:
    if not database.exists():
        return ()
    folder, name = os.path.split(database.stem)
    # Only beside the other files of version 5 is NAME.pdb sure not to be a structure.
    suffixes = [each for each in SUFFIXES if each != "db" or os.path.exists(database.file("tf"))]
    volumes = r"(\.\d{2,})?" * os.path.exists(database.file("al"))
    own = rf"{re.escape(name)}{volumes}\.{LETTER_OF[database.alphabet]}({'|'.join(suffixes)})"
    return filter(re.compile(own).fullmatch, os.listdir(folder or "."))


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
    bases[is_open] = np.frombuffer(Random(0).randbytes(int(is_open.sum())), np.uint8) & 3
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
