"""The files in which BLAST looks records up by id and by taxon. A search needs none of them."""

import os
import re
import struct
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.compat.flags import DatabaseError
from seedsearch.database.blast.names import Location

_LINES_A_PAGE, _LONGEST_LINE, _GIS_A_PAGE = 64, 4096, 256
_BY_NAME, _BY_TAXID = b"acc2oid", b"taxid2offset"

Row = tuple[bytes, bytes]


class SeqId(NamedTuple):
    """One id of `portable.parse_seqids`. The first of its `names` is how blastdbcmd prints it."""

    parts: list[str]
    names: list[str]

    @property
    def prefix(self) -> str:
        return self.parts[0]


def write_name_index(volume: Location, ids: list[list[SeqId]]) -> None:
    """Of version 4: sorted lines of a key and a record's number, and each page's first line."""
    lines = sorted(
        {
            b"%b\x02%d\n" % (key.lower().encode(), number)
            for number, own in enumerate(ids)
            for seqid in own
            for key in filter(None, _keys(seqid))
        }
    )
    samples = [line[:-1] + b"\0" for line in lines[::_LINES_A_PAGE]]
    *starts, size = accumulate(map(len, lines), initial=0)
    head = [1, 2, size, len(lines), len(samples), _LINES_A_PAGE, _LONGEST_LINE, 0, 0]
    head += [*starts[::_LINES_A_PAGE], size]
    head += accumulate(map(len, samples), initial=4 * (len(head) + len(samples) + 1))
    Path(volume.file("sd")).write_bytes(b"".join(lines))
    Path(volume.file("si")).write_bytes(_words(head) + b"".join(samples))


def _keys(seqid: SeqId) -> list[str]:
    """Just those of makeblastdb: BLAST takes the first record that has any key of an id."""
    whole, first, last = "|".join(seqid.parts), seqid.parts[1], seqid.parts[-1]
    match seqid.prefix:
        case "gi":
            return []
        case "lcl" | "gnl":
            return [whole, "" if re.fullmatch("[1-9][0-9]{0,8}", last) else last]
        case "pdb":
            return [first, f"{first} {last}", f"{first}|{last}", whole]
        case "pat" | "bbs" | "bbm" | "gim":
            return [whole]
    return [first, re.sub(r"\.[0-9]+$", "", first), last]


def write_gi_index(volume: Location, ids: list[list[SeqId]]) -> None:
    """Each record's gi; and sorted pairs of a gi and a record's number, with each page's first."""
    none = 2**32 - 1
    gis = [[int(each.parts[1]) for each in own if each.prefix == "gi"] for own in ids]
    pairs = sorted((gi, number) for number, own in enumerate(gis) for gi in own if gi < none)
    firsts = [min(own[0], none) if own else none for own in gis]
    Path(volume.file("og")).write_bytes(_words([1, 0, 4, len(ids), 0, 0, 0, 0, *firsts]))
    if pairs:
        samples = pairs[::_GIS_A_PAGE]
        head = [1, 0, 8 * len(pairs), len(pairs), len(samples), _GIS_A_PAGE, 0, 0, 0]
        Path(volume.file("nd")).write_bytes(_words(pairs))
        Path(volume.file("ni")).write_bytes(_words(head) + _words([*samples, (none, 0)]))


def write_version_5_tables(
    database: Location, volumes: dict[str, int], ids: list[list[SeqId]], taxids: list[list[int]]
) -> None:
    """They serve all the volumes, whose names and counts are given, and are little-endian."""
    named = [[each.names for each in own if each.prefix != "gi"] for own in ids]
    by_name = {
        (key.encode(), _number(ordinal))
        for ordinal, own in enumerate(named)
        for names in own
        for name in names
        for key in (name, name.upper())[: 1 + (len(names) == 1)]  # a PDB chain keeps its case
    }
    tables = {
        b"volname": [(_number(k), os.fsencode(name)) for k, name in enumerate(volumes)],
        b"volinfo": [(_number(k), _number(count)) for k, count in enumerate(volumes.values())],
    }
    _write_lmdb(database.file("db"), tables | ({_BY_NAME: sorted(by_name)} if by_name else {}))
    if ids:
        lists = [b"".join(sorted(_counted(names[0]) for names in own)) for own in named]
        _write_lists(database.file("os"), map(len, lists), b"".join(lists))
    _write_taxon_tables(database, taxids)


def numbers_named(path: str, names: Iterable[str]) -> dict[str, list[int]]:
    """The records that the LMDB file of version 5 has for these names, by volume."""
    with _opened(path) as read:
        ordinals = sorted(
            int.from_bytes(ordinal, "little")
            for _, ordinal in read(_BY_NAME, (name.encode(errors="replace") for name in names))
        )
        volumes = zip(list(read(b"volname", None)), read(b"volinfo", None), strict=False)
        numbers, end = {}, 0
        for (_, name), (_, count) in volumes:
            first, end = end, end + int.from_bytes(count, "little")
            own = ordinals[bisect_left(ordinals, first) : bisect_left(ordinals, end)]
            numbers[os.fsdecode(name)] = [ordinal - first for ordinal in own]
    return numbers


def lists_any_taxid(path: str, taxids: NDArray[np.int64]) -> bool | None:
    """None if this table of taxa is missing."""
    if not os.path.isfile(path):
        return None
    with _opened(path) as read:
        keys = (_number(taxid) for taxid in taxids.tolist() if 0 < taxid < 1 << 32)
        return any(read(_BY_TAXID, keys))


@contextmanager
def _opened(path: str) -> Iterator[Callable[[bytes, Iterable[bytes] | None], Iterator[Row]]]:
    """A function that gives a table's rows with some keys, or all. A table may be absent."""
    import lmdb

    def read(name: bytes, keys: Iterable[bytes] | None) -> Iterator[Row]:
        with suppress(lmdb.NotFoundError):
            table = environment.open_db(name, create=False, **_flags(name))
            with environment.begin(table) as reading:
                cursor, longest = reading.cursor(), environment.max_key_size()
                if keys is None:
                    yield from list(cursor)
                for key in keys or ():
                    if 0 < len(key) <= longest and cursor.set_key(key):
                        yield from ((key, value) for value in cursor.iternext_dup())

    try:
        with lmdb.open(path, subdir=False, readonly=True, lock=False, max_dbs=3) as environment:
            yield read
    except lmdb.Error as error:
        raise DatabaseError(f"this table of the database cannot be read: {error}") from None


def _flags(table: bytes) -> dict[str, Any]:
    is_numbered = table.startswith(b"vol")
    return {"integerkey": is_numbered, "dupsort": not is_numbered, "dupfixed": not is_numbered}


def _write_taxon_tables(database: Location, taxids: list[list[int]]) -> None:
    counts = [len(own) for own in taxids]
    flat = np.array([taxid for own in taxids for taxid in own], "<u4")
    _write_lists(database.file("ot"), counts, flat.tobytes())
    ordinals = np.repeat(np.arange(len(taxids), dtype="<u4"), counts)[
        np.argsort(flat, kind="stable")
    ]
    distinct, firsts, sizes = np.unique(np.sort(flat), return_index=True, return_counts=True)
    Path(database.file("to")).write_bytes(np.insert(ordinals, firsts, sizes).tobytes())
    offsets = 4 * (firsts + np.arange(len(firsts)))
    pairs = zip(distinct.tolist(), offsets.tolist(), strict=True)
    table = [(_number(taxid), struct.pack("<Q", offset)) for taxid, offset in pairs]
    _write_lmdb(database.file("tf"), {_BY_TAXID: table})


def _write_lists(path: str, sizes: Iterable[int], content: bytes) -> None:
    """A list for each record: how many there are, where each ends, and then all of them."""
    ends: NDArray[np.uint64] = np.cumsum(np.fromiter(sizes, "<u8"))
    Path(path).write_bytes(struct.pack("<Q", len(ends)) + ends.tobytes() + content)


def _write_lmdb(path: str, tables: dict[bytes, list[Row]]) -> None:
    import lmdb

    size = (1 << 20) + 4 * sum(len(key) + 32 for rows in tables.values() for key, _ in rows)
    try:
        with lmdb.open(
            path, size, subdir=False, lock=False, sync=False, mode=0o666, max_dbs=3
        ) as environment:
            for name, rows in tables.items():
                table = environment.open_db(name, **_flags(name))
                with environment.begin(table, write=True) as writing:
                    writing.cursor().putmulti(rows)
    except lmdb.Error as error:
        raise OSError(0, str(error)) from None


def _words(numbers: list[int] | list[tuple[int, int]]) -> bytes:
    return np.array(numbers, ">u4").tobytes()


def _number(number: int) -> bytes:
    return number.to_bytes(4, "little")


def _counted(text: str) -> bytes:
    return (b"%c" % len(text) if len(text) < 255 else b"\xff" + _number(len(text))) + text.encode()
