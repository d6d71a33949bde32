"""A file's content as an iterator of blocks of bytes."""

from collections.abc import Iterable, Iterator
from io import BufferedReader, RawIOBase
from typing import Any

BLOCK = 1 << 18
"""Bytes read at a time: few enough to stay in the processor's cache until they are parsed."""


def peek(blocks: Iterable[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """At least `size` bytes, if there are so many, and the blocks after them."""
    rest, head, length = iter(blocks), [], 0
    for block in rest:
        head.append(block)
        if (length := length + len(block)) >= size:
            break
    return b"".join(head), rest


class _BlockStream(RawIOBase):
    """A file that reads from an iterator of blocks."""

    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks = filter(None, blocks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._blocks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def as_stream(blocks: Iterable[bytes]) -> BufferedReader:
    """For libraries that want a file."""
    return BufferedReader(_BlockStream(blocks), BLOCK)
