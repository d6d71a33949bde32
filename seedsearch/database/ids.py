"""Repeated ids, in a mapped database that may be larger than memory."""

import numpy as np

from seedsearch.database.paging import PagedSequences, release_sequences
from seedsearch.database.shard import longest_ranges
from seedsearch.kernels import portable
from seedsearch.machine import MB, MIN_WORKING_BYTES
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.ids import first_of_repeated, warn_of_repeated

_BYTES_A_RECORD = 96
_PART_BYTES = 8 * MB


def warn_of_repeated_ids_in_parts(mapped: Sequences, name: str, room: int) -> None:
    """Each pass over the headers looks at as large a share of their hashes as memory allows."""
    passes = len(mapped) * _BYTES_A_RECORD // max(room, MIN_WORKING_BYTES) + 1
    paged = PagedSequences.of(mapped)
    parts = longest_ranges(paged, lambda size: size.header_bytes + 32 * size.records <= _PART_BYTES)
    count, earliest = 0, list[int]()
    for share in range(passes):
        hashes, records = [], []
        for first, end in parts:
            part = portable.hash_ids(mapped.headers, mapped.header_starts[first : end + 1])
            chosen = np.flatnonzero(part % passes == share)
            hashes.append(part[chosen])
            records.append(chosen + first)
            release_sequences(mapped)
        repeated = np.concatenate(records)[first_of_repeated(np.concatenate(hashes))]
        count, earliest = count + len(repeated), sorted(earliest + repeated[:10].tolist())
    warn_of_repeated(paged, name, earliest, count)
