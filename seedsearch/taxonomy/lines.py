"""Large text files, given to a kernel many lines at a time."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from seedsearch.errors import InputError
from seedsearch.sequences.files import InputFile, decode

Parsed = TypeVar("Parsed")

_LONGEST_LINE = 1 << 20
_RETURN = re.compile(rb"\r\n|\r(?!\Z)")


def whole_lines(file: InputFile) -> Iterator[bytes]:
    """The content in blocks of whole lines, which end in line feeds."""
    rest = b""
    for block in file.blocks():
        text = rest + block
        if b"\r" in text:  # a last one stays, as its line feed may be in the next block
            text = _RETURN.sub(b"\n", text)
        end = text.rfind(b"\n") + 1
        rest = text[end:]
        if len(rest) > _LONGEST_LINE:
            raise InputError(f"{file.name}: a line of over a megabyte; this is no table of taxa")
        yield text[:end]
    yield rest + b"\n"


def parse_lines(
    name: str, blocks: Iterable[bytes], parse: Callable[[bytes], tuple[Parsed, int]], expected: str
) -> Iterator[Parsed]:
    """What `parse` makes of each block. It also returns where a line is not as `expected`."""
    number = 1
    for block in blocks:
        parsed, bad = parse(block)
        if bad >= 0:
            number += block.count(b"\n", 0, bad)
            found = decode(block[bad : bad + 60].partition(b"\n")[0])
            raise InputError(f"{name}, line {number}: expected {expected}, but found {found!r}")
        number += block.count(b"\n")
        yield parsed
