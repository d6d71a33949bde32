"""Repeated ids, in a mapped database that may be larger than memory."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.paging import PagedSequences, release_sequences
from seedsearch.database.shard import longest_ranges
from seedsearch.kernels import portable
from seedsearch.machine import MB, MIN_WORKING_BYTES
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.ids import first_of_repeated, warn_of_repeated

_BYTES_A_RECORD = 96
_PART_BYTES = 8 * MB


def warn_of_repeated_ids_in_parts(mapped: Sequences, name: str, room: int) -> None:
    def hash_ids(first: int, end: int) -> NDArray[np.uint64]:
        release_sequences(mapped)
        return portable.hash_ids(mapped.headers, mapped.header_starts[first : end + 1])

    warn_of_repeated_hashes(PagedSequences.of(mapped), hash_ids, name, room)
    release_sequences(mapped)


def warn_of_repeated_hashes(
    paged: Sequences, hash_ids: Callable[[int, int], NDArray[np.uint64]], name: str, room: int
) -> None:
    """Each pass over the records looks at as large a share of their hashes as memory allows."""
    passes = len(paged) * _BYTES_A_RECORD // max(room, MIN_WORKING_BYTES) + 1
    parts = longest_ranges(paged, lambda size: size.header_bytes + 32 * size.records <= _PART_BYTES)
    count, earliest = 0, list[int]()
    for share in range(passes):
        hashes, records = [], []
        for first, end in parts:
            part = hash_ids(first, end)
            chosen = np.flatnonzero(part % passes == share)
            hashes.append(part[chosen])
            records.append(chosen + first)
        repeated = np.concatenate(records)[first_of_repeated(np.concatenate(hashes))]
        count, earliest = count + len(repeated), sorted(earliest + repeated[:10].tolist())
    warn_of_repeated(paged, name, earliest, count)
