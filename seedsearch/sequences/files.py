"""Files as people have them: compressed or not, and in any usual encoding, told by content."""

import codecs
import os
import re
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from io import BufferedReader, RawIOBase
from itertools import chain
from typing import IO, Any, Literal

from seedsearch.errors import InputError
from seedsearch.sequences.messages import notice, printable

FilePath = str | os.PathLike[str]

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
_BGZIP_START = re.compile(rb"(?s)\x1f\x8b\x08\x04.{8}BC")
_BGZIP_END = b"BC\x02\0\x1b\0\x03" + bytes(9)
_WIDE_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_LENIENT = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
} | {0xA0: " ", 0xDCA0: " "}


class InputFile:
    """A path, "-" for standard input, or a file that is open already and stays so."""

    def __init__(self, source: FilePath | IO[Any], *, if_missing: str = "") -> None:
        self.path: str | None = None
        self._open_file: IO[Any] | None = None
        self._if_missing = if_missing
        self.bytes_read = 0
        if source == "-":
            if sys.stdin is None:
                raise InputError("standard input is closed")
            self.name, self._open_file = "standard input", getattr(sys.stdin, "buffer", sys.stdin)
        elif isinstance(source, str | os.PathLike):
            self.path = os.fspath(source)
            self.name = printable(self.path)
        elif hasattr(source, "read"):
            self.name, self._open_file = printable(str(getattr(source, "name", "the file"))), source
        else:
            raise TypeError(f"a file is given by its path, not as {type(source).__name__}")

    def size(self) -> int | None:
        """On disk, of a regular file that was given by its path."""
        return os.path.getsize(self.path) if self.path and os.path.isfile(self.path) else None

    def blocks(self) -> Generator[bytes]:
        """The content, unpacked, with UTF-16 and UTF-32 turned into UTF-8."""
        # Twice, since a web server may compress a compressed file again.
        blocks = _unpacked(_unpacked(self._stored_blocks(), self.name), self.name)
        yield from _narrowed(blocks, self.name)

    def _stored_blocks(self) -> Iterator[bytes]:
        try:
            with self._open() as file:
                while block := file.read(BLOCK):
                    self.bytes_read += len(block)
                    yield block.encode(errors="replace") if isinstance(block, str) else block
        except FileNotFoundError:
            raise InputError(f"{self.name}: no such file{self._if_missing}") from None
        except IsADirectoryError:
            raise InputError(f"{self.name}: this is a folder, not a file") from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self.name}: {str(cause).lower()}") from None

    def _open(self) -> AbstractContextManager[IO[Any]]:
        if self._open_file is not None:
            return nullcontext(self._open_file)
        return open(self.path or "", "rb")


def whole_paths(paths: Iterable[object]) -> tuple[str, ...]:
    """Those that are paths, in a form that outlasts a change of the working folder."""
    return tuple(os.path.abspath(path) for path in paths if isinstance(path, str | os.PathLike))


def read_text(path: FilePath) -> str:
    """A small text file, with line feeds for whatever line ends it has."""
    file = InputFile(path)
    content, _ = peek(file.blocks(), LONGEST_TEXT + 1)
    if len(content) > LONGEST_TEXT:
        raise InputError(f"{file.name}: over {LONGEST_TEXT >> 20} MB is too large for such a file")
    if b"\0" in content:
        raise InputError(f"{file.name}: this is not a text file")
    return decode(content).replace("\r\n", "\n").replace("\r", "\n")


def decode(text: bytes) -> str:
    """As UTF-8. A byte that is not is read as Windows' Latin-1, and a no-break space as a space."""
    decoded = text.decode(errors="surrogateescape")
    return decoded if decoded.isascii() else decoded.translate(_LENIENT)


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
    head, rest = peek(blocks, 16)
    blocks = chain([head], rest)
    kind = next((kind for kind, marks in _COMPRESSIONS.items() if head.startswith(marks)), None)
    if kind is None:
        yield from blocks
        return
    if _BGZIP_START.match(head):
        blocks = _checked_for_end_mark(blocks, name)
    from xopen import xopen

    try:
        with xopen(as_stream(blocks), "rb", threads=0, format=kind) as file:
            while block := file.read(BLOCK):
                yield block
    except (InputError, MemoryError, Warning):
        raise
    except EOFError:
        raise InputError(
            f"{name}: the compressed data is cut short; fetch the file again"
        ) from None
    except Exception as error:  # each decompressor has errors of its own, with no common base
        raise InputError(f"{name}: the compressed data is damaged ({error})") from None


def _checked_for_end_mark(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """bgzip writes many small gzips, so a file that lost the later ones is still valid."""
    tail = b""
    for block in blocks:
        tail = (tail + block[-32:])[-32:]
        yield block
    if not tail.endswith(_BGZIP_END):
        notice(f"{name}: bgzip's end mark is missing, so the file may be cut short")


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
        if high == bytes(4) and all(low):
            return encoding
    return None
