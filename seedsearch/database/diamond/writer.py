"""Writing a .dmnd file, as `diamond makedb` does."""

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import IO

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.diamond.layout import (
    HEADER,
    MAGIC,
    POSITION,
    RANKS,
    STORED_LETTERS,
    Header,
)
from seedsearch.database.encoded import header_lines, scratch_folder
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.sequences.collection import SPACER, Sequences

BUILD, FORMAT = 157, 3
"""Those of DIAMOND 2.1.3, whose files the later versions open too."""
_STORED = bytes(
    STORED_LETTERS[PROTEIN].index("X" if letter in "UO" else letter) for letter in PROTEIN.letters
).ljust(256)
_RANK_CODES = {rank: code for code, rank in enumerate(RANKS)} | {"domain": 1}


def write_diamond_database(
    path: str,
    chunks: Iterable[Sequences],
    *,
    with_taxa: bool = False,
    tree: tuple[NDArray[np.int32], Sequence[str]] | None = None,
    names: Mapping[int, str] | None = None,
) -> int:
    """Of proteins; counts the records. `tree` has each taxid's parent and rank.

    No letter is marked as of low complexity, since DIAMOND finds those again in each search.
    """
    with scratch_folder(path) as folder:
        with open(folder / "draft", "xb") as file:
            file.seek(HEADER.size)
            positions, letters, digest, taxids = _write_records(file, chunks, with_taxa)
            if not (records := len(positions) - 1):
                return 0
            offsets = []
            for part in (positions.tobytes(), taxids, _tree(tree), _names(names)):
                offsets.append(file.tell() if part else 0)
                file.write(part)
            at_positions, at_taxids, at_tree, at_names = offsets
            header = Header(
                *(MAGIC, BUILD, FORMAT, records, letters, at_positions, HEADER.size - 48, digest),
                *(at_taxids, len(taxids), at_tree, at_names),
            )
            file.seek(0)
            file.write(HEADER.pack(*header))
        os.replace(folder / "draft", path)
    return records


def _write_records(
    file: IO[bytes], chunks: Iterable[Sequences], with_taxa: bool
) -> tuple[NDArray[np.void], int, bytes, bytes]:
    """Returns the table of positions, the count of letters, a hash, and the lists of taxids."""
    sizes, lengths, taxids = [np.array([file.tell()])], [], []
    digest = hashlib.sha1(usedforsecurity=False)
    for chunk in chunks:
        stored = chunk.letters.tobytes().translate(_STORED)
        records = [
            b"\xff%b\xff%b\0" % (stored[start : end - SPACER], line.replace(b"\0", b" "))
            for (start, end), line in zip(
                pairwise(chunk.starts.tolist()), header_lines(chunk), strict=True
            )
        ]
        file.write(content := b"".join(records))
        digest.update(content)
        sizes.append(np.fromiter(map(len, records), np.int64))
        lengths.append(chunk.lengths)
        if with_taxa:
            taxids.append(_taxon_lists(chunk))
    offsets = np.cumsum(np.concatenate(sizes))
    positions = np.zeros(len(offsets), POSITION)
    positions["offset"], positions["length"] = offsets, np.concatenate([*lengths, [0]])
    return positions, int(positions["length"].sum()), digest.digest()[:16], b"".join(taxids)


def _taxon_lists(chunk: Sequences) -> bytes:
    """For each record a count and then its taxids. A number's lowest set bit gives its size."""
    numbers = np.zeros(len(chunk), "<i8")
    if taxa := chunk.taxa:
        numbers = np.insert(taxa.taxids.astype("<i8"), taxa.starts[:-1], np.diff(taxa.starts))
    extra = np.searchsorted(128 ** np.arange(1, 5), numbers, "right")
    spelled = ((2 * numbers + 1) << extra).view(np.uint8).reshape(-1, 8)
    return bytes(spelled[np.arange(8) <= extra[:, None]].tobytes())


def _tree(tree: tuple[NDArray[np.int32], Sequence[str]] | None) -> bytes:
    if tree is None:
        return b""
    parents, ranks = tree
    codes = bytes(_RANK_CODES.get(rank, 0) for rank in ranks)
    return len(parents).to_bytes(4, "little") + parents.astype("<i4").tobytes() + codes


def _names(names: Mapping[int, str] | None) -> bytes:
    if not names:
        return b""
    count = max(names) + 1
    text = "".join(f"{names.get(taxid, '')}\0" for taxid in range(count))
    return count.to_bytes(4, "little") + text.encode()
