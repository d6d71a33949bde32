"""GenBank, EMBL and Swiss-Prot entries, read by Biopython."""

from collections.abc import Iterable, Iterator
from io import TextIOWrapper
from typing import Any

from Bio import SeqIO

from seedsearch.sequences.files import as_stream


def read_flat_file(blocks: Iterable[bytes], kind: str, name: str, line: int) -> Iterator[Any]:
    yield from SeqIO.parse(TextIOWrapper(as_stream(blocks), "utf-8", "replace"), kind)
