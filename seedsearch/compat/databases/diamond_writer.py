"""Writing a .dmnd file, as `diamond makedb` does."""

import hashlib
import os
from collections.abc import Iterable
from itertools import pairwise
from typing import IO

import numpy as np
from numpy.typing import NDArray

from seedsearch.atomic import scratch_folder
from seedsearch.database.diamond.layout import (
    HEADER,
    MAGIC,
    POSITION,
    RANKS,
    STORED_LETTERS,
    Header,
)
from seedsearch.database.encoded import header_lines
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.sequences.collection import SPACER, Sequences, TaxidLists
from seedsearch.taxonomy.tree import Taxonomy

BUILD, FORMAT = 157, 3
"""Those of DIAMOND 2.1.3, whose files the later versions open too."""
_STORED = bytes(
    STORED_LETTERS[PROTEIN].index("X" if letter in "UO" else letter) for letter in PROTEIN.letters
).ljust(256)
_RANK_CODES = {rank: code for code, rank in enumerate(RANKS)} | {"domain": 1}


def write_diamond_database(
    path: str, chunks: Iterable[Sequences], taxonomy: Taxonomy | None = None
) -> None:
    """Of one or more proteins, with their taxa if the chunks have them.

    No letter is marked as of low complexity, since DIAMOND finds those again in each search.
    """
    with scratch_folder(path) as folder:
        with open(folder / "draft", "xb") as file:
            file.seek(HEADER.size)
            positions, digest, taxids = _write_records(file, chunks)
            records, letters = len(positions) - 1, int(positions["length"].sum())
            offsets = []
            for part in (positions.tobytes(), taxids, _tree(taxonomy), _names(taxonomy)):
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


def _write_records(
    file: IO[bytes], chunks: Iterable[Sequences]
) -> tuple[NDArray[np.void], bytes, bytes]:
    """Returns the table of positions, a hash, and the lists of taxids."""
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
        if chunk.taxa:
            taxids.append(_taxon_lists(chunk.taxa))
    offsets = np.cumsum(np.concatenate(sizes))
    positions = np.zeros(len(offsets), POSITION)
    positions["offset"], positions["length"] = offsets, np.concatenate([*lengths, [0]])
    return positions, digest.digest()[:16], b"".join(taxids)


def _taxon_lists(taxa: TaxidLists) -> bytes:
    """For each record a count and then its taxids. A number's lowest set bit gives its size."""
    numbers = np.insert(taxa.joined.astype("<i8"), taxa.starts[:-1] - taxa.starts[0], taxa.counts)
    extra = np.searchsorted(128 ** np.arange(1, 5), numbers, "right")
    spelled = ((2 * numbers + 1) << extra).view(np.uint8).reshape(-1, 8)
    return bytes(spelled[np.arange(8) <= extra[:, None]].tobytes())


def _tree(taxonomy: Taxonomy | None) -> bytes:
    """A count, and then a parent and a rank for every number below it."""
    if not (taxonomy and taxonomy.has_tree):
        return b""
    taxids, count = taxonomy.taxids, int(taxonomy.taxids[-1]) + 1
    parents, ranks = np.zeros(count, "<u4"), np.zeros(count, np.uint8)
    parents[taxids] = taxids[taxonomy.parents]
    ranks[taxids] = np.array([_RANK_CODES.get(r, 0) for r in taxonomy.known_ranks])[taxonomy.ranks]
    return count.to_bytes(4, "little") + parents.tobytes() + ranks.tobytes()


def _names(taxonomy: Taxonomy | None) -> bytes:
    if not (taxonomy and taxonomy.has_names):
        return b""
    names = [""] * (int(taxonomy.taxids[-1]) + 1)
    for node, taxid in enumerate(taxonomy.taxids.tolist()):
        names[taxid] = taxonomy.name(node)
    return len(names).to_bytes(4, "little") + "\0".join([*names, ""]).encode()
