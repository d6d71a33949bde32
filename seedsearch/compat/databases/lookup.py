"""Finding a BLAST database's records by their ids, in the tables that makeblastdb writes."""

import mmap
import os
from bisect import bisect_left
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import accumulate

import numpy as np

from seedsearch.compat.databases.tables import numbers_named
from seedsearch.database.blast.reader import BlastDatabase, Defline
from seedsearch.database.blast.volume import Volume
from seedsearch.database.spans import Ordinals
from seedsearch.kernels import portable

_LONG_GIS = 5  # the kind of index whose gis have 8 bytes


def find_deflines(database: BlastDatabase, words: Collection[str]) -> dict[str, list[Defline]]:
    """Those with each id."""
    found: dict[str, list[Defline]] = {word: [] for word in words}
    words_of: dict[str, list[str]] = {}
    for word in found:
        for key in portable.keys_meant_by(word):
            words_of.setdefault(key, []).append(word)
    for deflines, records, kept in database.scan(_candidates(database.volumes, words)):
        keys, owners = deflines.keys()
        matches = {
            (number, word)
            for key, number in zip(keys, owners.tolist(), strict=True)
            if key in words_of and kept[number]
            for word in words_of[key]
        }
        rows = deflines.describe() if matches else []
        for number, word in sorted(matches):
            found[word].append(Defline(int(records[number]), *rows[number]))
    return found


def lookup_path(volume: Volume) -> str | None:
    """Of the LMDB file that the volumes of a database of version 5 share."""
    folder = os.path.dirname(volume.paths[0])
    return os.path.join(folder, volume.lookup_file) if volume.lookup_file else None


def _candidates(volumes: list[Volume], words: Collection[str]) -> Ordinals:
    names = {name for word in words for name in portable.names_meant_by(word)}
    gis = [int(name[3:]) for name in names if name.startswith("gi|") and name[3:].isdecimal()]
    spellings = names | {name.upper() for name in names}
    listed = {path: numbers_named(path, spellings) for path in {*map(lookup_path, volumes)} if path}
    ordinals, firsts = list[int](), accumulate((each.records for each in volumes), initial=0)
    for volume, first in zip(volumes, firsts, strict=False):
        if path := lookup_path(volume):
            numbers = listed[path].get(os.path.basename(volume.location.stem), [])
        else:
            numbers = list(_in_name_index(volume, words))
        numbers += _in_gi_index(volume, gis)
        ordinals += (first + number for number in numbers if number < volume.records)
    return np.unique(np.array(ordinals, np.int64))


def _in_name_index(volume: Volume, words: Collection[str]) -> Iterator[int]:
    """Version 4 has sorted lines of a key, the byte 2 and a record's number."""
    with _mapped(volume.location.file("sd")) as lines:

        def line_at(place: int) -> bytes:
            return lines[lines.rfind(b"\n", 0, place) + 1 : lines.find(b"\n", place)]

        for key in {key for word in words for key in _index_keys(word)}:
            start = key.encode(errors="replace") + b"\x02"
            place = bisect_left(range(len(lines)), start, key=line_at)
            while place < len(lines) and (line := line_at(place)).startswith(start):
                if (number := line[len(start) :]).isdigit():
                    yield int(number)
                place += len(line) + 1


def _index_keys(word: str) -> set[str]:
    """It has a general or a numbered id only with its prefix."""
    wholes = ("|".join(parts) for parts, _ in portable.parse_seqids(word))
    general = "gnl|" + word.replace(":", "|", 1)
    return {key.lower() for key in (*portable.keys_meant_by(word), *wholes, general)}


def _in_gi_index(volume: Volume, gis: list[int]) -> Iterator[int]:
    """Sorted pairs of a gi and a record's number."""
    if not gis:
        return
    with _mapped(volume.location.file("ni")) as head, _mapped(volume.location.file("nd")) as pairs:
        size = 12 if int.from_bytes(head[4:8]) == _LONG_GIS else 8

        def gi_at(start: int) -> int:
            return int.from_bytes(pairs[start : start + size - 4])

        starts = range(0, len(pairs) - size + 1, size)
        for gi in gis:
            for start in starts[bisect_left(starts, gi, key=gi_at) :]:
                if gi_at(start) != gi:
                    break
                yield int.from_bytes(pairs[start + size - 4 : start + size])


@contextmanager
def _mapped(path: str) -> Iterator[mmap.mmap | bytes]:
    """A missing file is an empty one."""
    if not os.path.isfile(path) or not os.path.getsize(path):
        yield b""
        return
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        yield mapped
