"""What must be the same for a search to go on from a checkpoint."""

import json
import os
import zlib
from collections.abc import Iterator
from dataclasses import asdict, fields
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.arrays import checksum
from seedsearch.database.derived import Concatenation
from seedsearch.database.fasta import FastaStore
from seedsearch.database.files import fingerprint_of
from seedsearch.database.held import MemoryStore
from seedsearch.database.store import CHUNK_BYTES, Store
from seedsearch.hits import HIT
from seedsearch.pipeline.ranking.shortlist import LISTED
from seedsearch.profiles.columns import QueryColumns
from seedsearch.results import SearchInfo
from seedsearch.runners.resume.journal import Facts
from seedsearch.sequences.collection import Sequences
from seedsearch.settings import WITHOUT_BEARING, Settings
from seedsearch.version import VERSION

_LARGEST_SUMMED = 1 << 28  # a larger file of text is known by its size, its ends and its date


def identity(info: SearchInfo, store: Store, alignment: QueryColumns | None) -> Facts:
    """In JSON's types. The queries are not in it, since they are checked as they are read."""
    assert info.settings
    columns = [getattr(alignment, key.name) for key in fields(alignment)] if alignment else []
    return {
        "version": [VERSION, zlib.crc32(f"{HIT}{LISTED}".encode())],
        "options": options_of(info.settings) | {"matrix": checksum(info.scoring.matrix.ravel())},
        "database": [store.size.records, store.size.letter_count, *_fingerprints(store)],
        "queries": [info.program, *(zlib.crc32(np.asarray(each).tobytes()) for each in columns)],
    }


def difference(found: Facts, own: Facts, database: str) -> str | None:
    """Ends the sentence "this is the checkpoint of"."""
    if found["version"] != own["version"]:
        return f"another version of seedsearch, {found['version'][0]}"
    if names := [key for key, value in own["options"].items() if found["options"][key] != value]:
        names = [{"protein": "preset", "dna": "preset", "exact": "preset"}.get(n, n) for n in names]
        return f"other options ({', '.join(dict.fromkeys(names))})"
    if found["database"] != own["database"]:
        return f"another database than {database} as it is now"
    return "other queries" if found["queries"] != own["queries"] else None


def options_of(settings: Settings) -> Facts:
    """Files count by what they hold, not by where they are, so here only as given or not."""

    def plain(value: Any) -> Any:
        return value.item() if isinstance(value, np.generic) else float(value)

    options = {key: value for key, value in asdict(settings).items() if key not in WITHOUT_BEARING}
    options |= {key: bool(options[key]) for key in ("matrix", "taxonomy", "taxon_map")}
    return dict(json.loads(json.dumps(options, default=plain)))


def digests(queries: Sequences) -> NDArray[np.uint32]:
    """A checksum of each query's header, letters, case and profile."""
    letters = queries.letters
    if len(queries.lowercase):
        letters = np.where(queries.is_lowercase(), ~letters, letters)
    parts = [(queries.headers, queries.header_starts), (letters, queries.starts)]
    if (profile := queries.profile) is not None:
        parts.append(
            (np.frombuffer(profile.tobytes(), np.uint8), queries.starts * profile.itemsize)
        )
    sums = [0] * len(queries)
    for values, starts in parts:
        view, edges = values.data, pairwise(starts.tolist())
        sums = [zlib.crc32(view[a:b], total) for (a, b), total in zip(edges, sums, strict=True)]
    return np.array(sums, np.uint32)


def _fingerprints(store: Store) -> Iterator[int]:
    """The same whether files of sequences are held or read in place, which memory decides."""
    parts = store.parts if isinstance(store, Concatenation) else []
    if parts:
        for part in parts:
            yield from _fingerprints(part)
        of_parts = {path for part in parts for path in part.paths}
        yield from (_of_file(path) for path in store.paths if path not in of_parts)  # of taxa
    elif isinstance(store, MemoryStore | FastaStore) and store.location:
        yield from map(_of_file, store.paths)
    else:
        yield store.fingerprint


def _of_file(path: str) -> int:
    if not os.path.isfile(path):  # a pipe, which has been read
        return 0
    if (status := os.stat(path)).st_size > _LARGEST_SUMMED:
        return int(status.st_mtime) << 32 | fingerprint_of([path])
    total = 0
    with open(path, "rb") as file:
        while block := file.read(CHUNK_BYTES):
            total = checksum(np.frombuffer(block, np.uint8), total)
    return total
