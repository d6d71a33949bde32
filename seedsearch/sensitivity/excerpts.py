"""Small collections cut out of large ones."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from seedsearch.pipeline.records import places
from seedsearch.sequences.collection import Sequences


def excerpt(
    sequences: Sequences,
    records: ArrayLike,
    starts: ArrayLike = 0,
    ends: ArrayLike | None = None,
) -> Sequences:
    """These records, or these stretches of them, with their ids, lower case and profile."""
    records = np.asarray(records, np.int64)
    origins = sequences.starts[records]
    lows = origins + starts
    highs = origins + (sequences.lengths_of(records) if ends is None else ends)
    pieces = [sequences.letters[low:high] for low, high in zip(lows, highs, strict=True)]
    joined = Sequences.join(sequences.alphabet, pieces, list(map(sequences.id, records.tolist())))

    first_runs = np.searchsorted(sequences.lowercase[:, 1], lows, "right")
    counts = (np.searchsorted(sequences.lowercase[:, 0], highs) - first_runs) * (highs > lows)
    piece = np.repeat(np.arange(len(records)), counts)[:, None]
    runs = sequences.lowercase[np.repeat(first_runs, counts) + places(counts)]
    runs = np.clip(runs, lows[piece], highs[piece]) - lows[piece] + joined.starts[piece]
    return replace(joined, lowercase=runs, profile=sequences.profile_at(lows, joined.starts))
