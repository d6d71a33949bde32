"""Files as people have them: compressed or not, and in any usual encoding, told by content."""

import codecs
import json
import os
import re
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import chain
from typing import IO, Any

from seedsearch.errors import InputError
from seedsearch.sequences.blocks import BLOCK, peek
from seedsearch.sequences.compression import decompressed
from seedsearch.sequences.messages import printable

FilePath = str | os.PathLike[str]

LONGEST_TEXT = 1 << 24
"""Of a file of settings or a matrix, in bytes."""


class InputFile:
    """A file to read: a path, "-" for standard input, or an open file, which is left open."""

    def __init__(self, source: FilePath | IO[Any], *, missing_hint: str = "") -> None:
        self.path: str | None = None
        self._open_file: IO[Any] | None = None
        self._missing_hint = missing_hint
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
        blocks = decompressed(decompressed(self._raw_blocks(), self.name), self.name)
        yield from _as_utf8(blocks, self.name)

    def _raw_blocks(self) -> Iterator[bytes]:
        try:
            with self._open() as file:
                # A fork shares the file's position, so each process keeps its own.
                by_position = self.path is not None and file.seekable()
                position = file.tell() if by_position else 0
                while block := (
                    os.pread(file.fileno(), BLOCK, position) if by_position else file.read(BLOCK)
                ):
                    position += len(block)
                    self.bytes_read += len(block)
                    yield block.encode(errors="replace") if isinstance(block, str) else block
        except FileNotFoundError:
            raise InputError(f"{self.name}: no such file{self._missing_hint}") from None
        except IsADirectoryError:
            raise InputError(f"{self.name}: this is a folder, not a file") from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self.name}: {str(cause).lower()}") from None

    def _open(self) -> AbstractContextManager[IO[Any]]:
        if self._open_file is not None:
            return nullcontext(self._open_file)
        return open(self.path or "", "rb")


def absolute_paths(paths: Iterable[object]) -> tuple[str, ...]:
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
    """UTF-8 or Latin-1. A no-break space becomes a space, so that it ends an id as one does."""
    if text.isascii():  # which spares nearly every search the import
        return text.decode()
    from bs4 import UnicodeDammit

    # Behind a space, no first bytes are dropped as a byte-order mark.
    decoded = UnicodeDammit(b" " + text, ["utf-8", "windows-1252", "latin-1"]).unicode_markup or ""
    return decoded[1:].replace("\N{NO-BREAK SPACE}", " ")


def first_character(text: bytes) -> str:
    """Of a text that may be cut within a later character."""
    return decode(re.split(rb"(?<=.)[\0-\x7f]", text, maxsplit=1)[0])[:1]


def _as_utf8(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    head, rest = peek(blocks, 4)
    encoding = json.detect_encoding(head)  # UTF-8, 16 or 32, with or without a byte-order mark
    if encoding.startswith("utf-8"):
        yield head.removeprefix(codecs.BOM_UTF8)
        yield from rest
        return
    try:
        yield from map(str.encode, codecs.iterdecode(chain([head], rest), encoding))
    except UnicodeError:
        raise InputError(
            f"{name}: this is binary data, or {encoding[:6].upper()} text that is damaged or cut "
            "short"
        ) from None
