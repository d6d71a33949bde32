"""NCBI's taxonomy dump: a folder with nodes.dmp, names.dmp and merged.dmp."""

import os
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.machine import MemoryLimit
from seedsearch.sequences.files import InputFile, decode
from seedsearch.sequences.messages import printable
from seedsearch.taxonomy.lines import parse_lines, whole_lines
from seedsearch.taxonomy.tree import NO_NAMES, Names, Taxonomy

_SUFFIXES = ("", ".gz", ".bz2", ".xz", ".zst")
_in_use: WeakValueDictionary[object, Taxonomy] = WeakValueDictionary()


def dump_files(folder: str) -> list[str]:
    """The paths of the nodes, the names and, if they are there, the merged taxids."""
    found = []
    for name in ("nodes.dmp", "names.dmp", "merged.dmp"):
        paths = (os.path.join(folder, name + suffix) for suffix in _SUFFIXES)
        if path := next(filter(os.path.exists, paths), None):
            found.append(path)
        elif name != "merged.dmp":
            fault = "this is a file" if os.path.exists(folder) else "no such folder"
            raise InputError(
                f"{printable(folder)}: {f'it has no {name}' if os.path.isdir(folder) else fault}; "
                "--taxonomy takes the folder into which NCBI's taxdump.tar.gz was unpacked"
            )
    return found


def read_dump(folder: str, limit: MemoryLimit) -> Taxonomy:
    """Searches whose results are kept share one copy, for as long as the files do not change."""
    paths = dump_files(folder)
    key = tuple((s.st_dev, s.st_ino, s.st_size, s.st_ctime_ns) for s in map(os.stat, paths))
    if (taxonomy := _in_use.get(key)) is None:
        # Reading takes fewer bytes than the plain files have.
        limit.require(sum(map(os.path.getsize, paths)), "for the taxonomy")
        taxonomy = _in_use[key] = read_taxonomy(*paths)
    return taxonomy


def read_taxonomy(nodes: str | None, names: str | None, merged: str | None = None) -> Taxonomy:
    """From the paths of a dump's files. Without nodes it has no tree."""
    rows = renumbered = np.empty((0, 3), np.uint32)
    source, ranks = "", list[bytes]()
    if nodes:
        rows, ranks = _read_rows(file := InputFile(nodes), "a taxid, its parent's and a rank")
        source = file.name
        if not len(rows):
            raise InputError(f"{source}: it lists no taxa; fetch the taxonomy again")
    named = _read_names(InputFile(names)) if names else NO_NAMES
    if merged:
        renumbered, _ = _read_rows(InputFile(merged), "an old taxid and a new one")
    return Taxonomy.of(source, rows, map(decode, ranks), named, renumbered)


def _read_names(file: InputFile) -> Names:
    expected = "a taxid, two names and a class, with | between"
    parts = parse_lines(file.name, whole_lines(file), portable.parse_names, expected)
    taxids, text = map(np.concatenate, zip(*parts, strict=True))
    if not len(taxids):
        raise InputError(f"{file.name}: it lists no scientific names; fetch the taxonomy again")
    return taxids, text


def _read_rows(file: InputFile, expected: str) -> tuple[NDArray[np.uint32], list[bytes]]:
    """Rows of two taxids and the place of the line's third field among the distinct ones."""
    parts, places = [], dict[bytes, int]()
    expected += ", with | between"
    for numbers, ranks in parse_lines(file.name, whole_lines(file), portable.parse_nodes, expected):
        rows = numbers.reshape(-1, 3)
        rows[:, 2] = np.array([places.setdefault(rank, len(places)) for rank in ranks])[rows[:, 2]]
        parts.append(rows)
    return np.concatenate(parts), list(places)
