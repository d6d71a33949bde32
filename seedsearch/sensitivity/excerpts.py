"""Small collections cut out of large ones."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seedsearch.pipeline.records import places
from seedsearch.sequences.collection import SPACER, Sequences


def lengths_of(sequences: Sequences, records: NDArray[np.integer]) -> NDArray[np.int64]:
    """Unlike `lengths`, this reads no more of a mapped database than it must."""
    return np.asarray(sequences.starts[records + 1] - sequences.starts[records] - SPACER)


def excerpt(
    sequences: Sequences,
    records: ArrayLike,
    starts: ArrayLike = 0,
    ends: ArrayLike | None = None,
) -> Sequences:
    """These records, or these stretches of them, with their ids and their lower case."""
    records = np.asarray(records, np.int64)
    origins = sequences.starts[records]
    lows = origins + starts
    highs = origins + (lengths_of(sequences, records) if ends is None else ends)
    pieces = [np.array(sequences.letters[low:high]) for low, high in zip(lows, highs, strict=True)]
    joined = Sequences.join(sequences.alphabet, pieces, list(map(sequences.id, records.tolist())))

    first_runs = np.searchsorted(sequences.lowercase[:, 1], lows, "right")
    counts = (np.searchsorted(sequences.lowercase[:, 0], highs) - first_runs) * (highs > lows)
    piece = np.repeat(np.arange(len(records)), counts)[:, None]
    runs = sequences.lowercase[np.repeat(first_runs, counts) + places(counts)]
    runs = np.clip(runs, lows[piece], highs[piece]) - lows[piece] + joined.starts[piece]
    return replace(joined, lowercase=runs)


def lower_case(sequences: Sequences) -> NDArray[np.bool_]:
    """Whether each of `sequences.letters` was written in lower case."""
    flips = np.zeros(len(sequences.letters), np.bool_)
    np.logical_xor.at(flips, sequences.lowercase.ravel(), True)
    return np.logical_xor.accumulate(flips)


def fasta_records(sequences: Sequences) -> list[str]:
    """Each record as text, which `search` reads back to the same id, letters and case."""
    table = np.frombuffer(sequences.alphabet.letters.encode().ljust(256), np.uint8)
    characters = table[sequences.letters]
    characters[lower_case(sequences)] |= ord("a") - ord("A")
    text = characters.tobytes().decode()
    spans = zip(sequences.starts.tolist(), sequences.lengths.tolist(), strict=False)
    return [
        # Reading drops a last stop, so one that belongs to the record needs another after it.
        f">{sequences.id(record)}\n{(letters := text[start : start + length])}"
        f"{'*' * letters.endswith('*')}\n"
        for record, (start, length) in enumerate(spans)
    ]
