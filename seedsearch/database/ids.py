"""Repeated ids, in a database that may be larger than memory."""

import numpy as np

from seedsearch.database.store import Store
from seedsearch.kernels import portable
from seedsearch.machine import MIN_WORKING_BYTES
from seedsearch.sequences.ids import first_of_repeated, warn_of_repeated

_BYTES_A_RECORD = 96


def warn_of_repeated_ids_in(store: Store, room: int) -> None:
    """Each pass over the records looks at as large a share of their hashes as memory allows."""
    passes = store.size.records * _BYTES_A_RECORD // max(room, MIN_WORKING_BYTES) + 1
    count, earliest = 0, list[int]()
    for share in range(passes):
        hashes, ordinals = [], []
        for block in store.blocks():
            part = portable.hash_ids(block.records.headers, block.records.header_starts)
            chosen = part % passes == share
            hashes.append(part[chosen])
            ordinals.append(block.ordinals[chosen])
        repeated = np.concatenate(ordinals)[first_of_repeated(np.concatenate(hashes))]
        count, earliest = count + len(repeated), sorted(earliest + repeated[:10].tolist())
    headers = store.headers(np.array(earliest, np.int64))
    warn_of_repeated(headers, store.name, range(len(headers)), count)
