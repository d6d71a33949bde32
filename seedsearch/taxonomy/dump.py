"""NCBI's taxonomy dump: a folder with nodes.dmp, names.dmp and merged.dmp."""

import os
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from seedsearch.errors import InputError
from seedsearch.kernels import portable
from seedsearch.sequences.files import InputFile, decode
from seedsearch.sequences.messages import printable
from seedsearch.taxonomy.lines import parse_lines, whole_lines
from seedsearch.taxonomy.tree import Taxonomy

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


def read_dump(folder: str) -> Taxonomy:
    """Searches whose results are kept share one copy, for as long as the files do not change."""
    paths = dump_files(folder)
    key = tuple((s.st_dev, s.st_ino, s.st_size, s.st_ctime_ns) for s in map(os.stat, paths))
    if (taxonomy := _in_use.get(key)) is None:
        taxonomy = _in_use[key] = _read(*map(InputFile, paths))
    return taxonomy


def _read(nodes: InputFile, names: InputFile, merged: InputFile | None = None) -> Taxonomy:
    rows, ranks = _read_rows(nodes, "a taxid, its parent's and a rank")
    if not len(rows):
        raise InputError(f"{nodes.name}: it lists no taxa; fetch the taxonomy again")
    expected = "a taxid, two names and a class, with | between"
    parts = parse_lines(names.name, whole_lines(names), portable.parse_names, expected)
    named, text = map(np.concatenate, zip(*parts, strict=True))
    if not len(named):
        raise InputError(f"{names.name}: it lists no scientific names; fetch the taxonomy again")
    renumbered = _read_rows(merged, "an old taxid and a new one")[0] if merged else rows[:0]
    return Taxonomy.of(nodes.name, rows, map(decode, ranks), named, text, renumbered)


def _read_rows(file: InputFile, expected: str) -> tuple[NDArray[np.uint32], list[bytes]]:
    """Rows of two taxids and the place of the line's third field among the distinct ones."""
    parts, places = [], dict[bytes, int]()
    expected += ", with | between"
    for numbers, ranks in parse_lines(file.name, whole_lines(file), portable.parse_nodes, expected):
        rows = numbers.reshape(-1, 3)
        rows[:, 2] = np.array([places.setdefault(rank, len(places)) for rank in ranks])[rows[:, 2]]
        parts.append(rows)
    return np.concatenate(parts), list(places)
