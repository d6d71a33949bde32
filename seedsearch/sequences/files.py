"""Files as people have them: compressed or not, and in any usual encoding, told by content."""

import codecs
import os
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import nullcontext
from io import BufferedReader, RawIOBase
from itertools import chain
from stat import S_ISREG
from typing import Any, Literal

from seedsearch.errors import InputError

BLOCK = 1 << 18
"""Bytes read at a time: few enough to stay in the processor's cache until they are parsed."""
LONGEST_TEXT = 1 << 24
"""Of a file of settings or a matrix, in bytes."""

_Compression = Literal["gz", "bz2", "xz", "zst"]
_COMPRESSIONS: dict[_Compression, tuple[bytes, ...]] = {
    "gz": (b"\x1f\x8b",),
    "bz2": tuple(b"BZh%d%s" % (level, mark) for level in range(1, 10) for mark in (b"1A", b"\x17")),
    "xz": (b"\xfd7zXZ\x00",),
    "zst": (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"),  # pzstd begins with a skippable frame
}
_WIDE_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}


class InputFile:
    """A file, a pipe, or standard input for "-"."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = path
        self.name = "standard input" if path == "-" else printable(os.fspath(path))
        self.bytes_read = 0

    def size(self) -> int | None:
        """On disk; None for a pipe."""
        try:
            status = os.stat(sys.stdin.fileno() if self.path == "-" else self.path)
        except (OSError, ValueError, AttributeError):
            return None
        return status.st_size if S_ISREG(status.st_mode) else None

    def blocks(self) -> Generator[bytes]:
        """The content, unpacked, with UTF-16 and UTF-32 turned into UTF-8."""
        # Twice, since a web server may compress a compressed file again.
        blocks = _unpacked(_unpacked(self._stored_blocks(), self.name), self.name)
        yield from _narrowed(blocks, self.name)

    def _stored_blocks(self) -> Iterator[bytes]:
        if self.path == "-" and sys.stdin is None:
            raise InputError("standard input is closed")
        try:
            with (
                nullcontext(sys.stdin.buffer) if self.path == "-" else open(self.path, "rb") as file
            ):
                while block := file.read(BLOCK):
                    self.bytes_read += len(block)
                    yield block
        except IsADirectoryError:
            raise InputError(f"{self.name}: this is a folder, not a file") from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self.name}: {str(cause).lower()}") from None


def read_text(path: str | os.PathLike[str]) -> str:
    """A small text file, with line feeds for whatever line ends it has."""
    file = InputFile(path)
    content, _ = peek(file.blocks(), LONGEST_TEXT + 1)
    if len(content) > LONGEST_TEXT:
        raise InputError(f"{file.name}: over {LONGEST_TEXT >> 20} MB is too large for such a file")
    if b"\0" in content:
        raise InputError(f"{file.name}: this is not a text file")
    return decode(content).replace("\r\n", "\n").replace("\r", "\n")


def decode(text: bytes) -> str:
    """As UTF-8 if it is that, and otherwise as Latin-1."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def printable(text: str) -> str:
    """Users' text for a message, which must stay one line and not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def peek(blocks: Iterable[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """At least `size` bytes, if there are so many, and the blocks after them."""
    rest, head, length = iter(blocks), [], 0
    for block in rest:
        head.append(block)
        if (length := length + len(block)) >= size:
            break
    return b"".join(head), rest


class _BlockStream(RawIOBase):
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


def _unpacked(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    head, rest = peek(blocks, 8)
    blocks = chain([head], rest)
    kind = next((kind for kind, marks in _COMPRESSIONS.items() if head.startswith(marks)), None)
    if kind is None:
        yield from blocks
        return
    from xopen import xopen

    try:
        with xopen(as_stream(blocks), "rb", threads=0, format=kind) as file:
            while block := file.read(BLOCK):
                yield block
    except (InputError, MemoryError):
        raise
    except EOFError:
        raise InputError(
            f"{name}: the compressed data is cut short; fetch the file again"
        ) from None
    except Exception as error:  # each decompressor has errors of its own, with no common base
        raise InputError(f"{name}: the compressed data is damaged ({error})") from None


def _narrowed(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    head, rest = peek(blocks, 8)
    encoding = _wide_encoding(head)
    if encoding is None:
        yield head.removeprefix(codecs.BOM_UTF8)
        yield from rest
        return
    try:
        for text in codecs.iterdecode(chain([head], rest), encoding):
            yield text.encode()
    except UnicodeError:
        raise InputError(f"{name}: the {encoding.upper()} text is damaged or cut short") from None


def _wide_encoding(head: bytes) -> str | None:
    for encoding, marks in _WIDE_MARKS.items():
        if head.startswith(marks):
            return encoding
    even, odd = head[0:8:2], head[1:8:2]
    for encoding, low, high in ("utf-16-le", even, odd), ("utf-16-be", odd, even):
        if high == bytes(4) and all(9 <= byte < 127 for byte in low):
            return encoding
    return None
