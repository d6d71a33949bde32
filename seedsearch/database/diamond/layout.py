"""How a .dmnd file is known, and laid out. Every number is little-endian.

A header, the records, a table of their positions, and then perhaps each record's taxids, the
parents and ranks of a taxonomy, and its names.
"""

import os
import struct
from typing import NamedTuple

import numpy as np

from seedsearch.sequences.alphabet import DNA, PROTEIN

MAGIC = b"\x6d\x18\xee\x15\xa4\xf8\x4a\x02"
HEADER = struct.Struct("<8s2I3QQ16s4Q")
POSITION = np.dtype([("offset", "<i8"), ("length", "<u4"), ("unused", "<u4")])
ALPHABET_OF_FORMAT = {2: PROTEIN, 3: PROTEIN, 4: DNA}
STORED_LETTERS = {PROTEIN: "ARNDCQEGHILKMFPSTWYVBJZX*X", DNA: "ACGTN"}
MASKED = 0x80
"""The bit of a letter of low complexity."""

RANKS = [
    "no rank", "superkingdom", "kingdom", "subkingdom", "superphylum", "phylum", "subphylum",
    "superclass", "class", "subclass", "infraclass", "cohort", "subcohort", "superorder", "order",
    "suborder", "infraorder", "parvorder", "superfamily", "family", "subfamily", "tribe",
    "subtribe", "genus", "subgenus", "section", "subsection", "series", "species group",
    "species subgroup", "species", "subspecies", "varietas", "forma", "strain", "biotype", "clade",
    "forma specialis", "genotype", "isolate", "morph", "pathogroup", "serogroup", "serotype",
    "subvariety",
]  # fmt: skip
"""By code."""
RANKS_OF_2025 = [*RANKS[:2], "cellular root", "acellular root", "domain", "realm", *RANKS[2:]]
FIRST_BUILD_WITH_RANKS, FIRST_BUILD_OF_2025 = 131, 166


class Header(NamedTuple):
    """The start of the file. An offset of 0 says that a part is absent."""

    magic: bytes
    build: int
    format: int
    records: int
    letters: int
    positions_offset: int
    rest_size: int
    hash: bytes
    taxids_offset: int
    taxids_size: int
    parents_offset: int
    names_offset: int


def find(name: str) -> str | None:
    """The .dmnd file that has this name, which DIAMOND takes without its suffix too."""
    if not os.path.isfile(name):
        is_other = os.path.exists(name) and not os.path.isdir(name)
        return None if is_other or not os.path.isfile(f"{name}.dmnd") else f"{name}.dmnd"
    try:
        with open(name, "rb") as file:
            return name if file.read(len(MAGIC)) == MAGIC else None
    except OSError:
        return None
