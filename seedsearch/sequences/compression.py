"""gzip, bzip2, xz and zstd. A file is read to its last byte, or refused."""

import importlib
import re
import sys
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, BinaryIO

from seedsearch.errors import InputError, OptionError
from seedsearch.sequences.blocks import BLOCK, as_stream, peek

_MAGIC = re.compile(
    rb"(?s)(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1A|\x17))"
    rb"|(?P<xz>\xfd7zXZ\0)|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"
)
SUFFIXES = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".zst": "zstd"}
_BGZIP_BLOCK = re.compile(rb"(?s)\x1f\x8b\x08\x04.{8}BC\x02\0(..)")  # ends with its size, less 1
_LARGEST_BGZIP_BLOCK = 1 << 16


def decompressed(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """Blocks that do not begin as a compressed file does are passed on as they are."""
    head, rest = peek(blocks, 16)
    blocks = chain([head], rest)
    if not (magic := _MAGIC.match(head)):
        yield from blocks
        return
    kind = str(magic.lastgroup)
    try:
        if kind == "gzip":
            yield from _gzip_members(_checked_for_end_mark(blocks))
        else:
            yield from _streams(blocks, kind)
    except (InputError, MemoryError, Warning):
        raise
    except ImportError:
        raise InputError(f"{name}: this Python was built without {kind}; unpack it first") from None
    except EOFError:
        raise InputError(
            f"{name}: the compressed data is cut short; fetch the file again"
        ) from None
    except Exception as error:  # each decompressor has errors of its own, with no common base
        raise InputError(f"{name}: the compressed data is damaged ({error})") from None


def compressing(file: BinaryIO, kind: str) -> Any:
    """A file that compresses into `file`, and leaves it open."""
    try:
        library = _library(kind)
    except ImportError:
        raise OptionError(f"this Python was built without {kind}; write a .gz file") from None
    if kind == "gzip":  # quickly, and without a name or a date, so that the bytes repeat
        return library.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0)
    return library.open(file, "wb")


def _library(kind: str) -> Any:
    if kind == "gzip":
        try:
            return importlib.import_module("isal.igzip")
        except ImportError:  # ISA-L is the faster, but is not built for every processor
            return importlib.import_module("zlib_ng.gzip_ng")
    zstd = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    return importlib.import_module({"bzip2": "bz2", "xz": "lzma", "zstd": zstd}[kind])


def _gzip_members(blocks: Iterable[bytes]) -> Iterator[bytes]:
    with _library("gzip").open(as_stream(blocks)) as file:
        while block := file.read(BLOCK):
            yield block


def _new_decompressor(kind: str) -> Any:
    library = _library(kind)
    if kind == "bzip2":
        return library.BZ2Decompressor()
    if kind == "xz":
        return library.LZMADecompressor(library.FORMAT_XZ)
    window = library.DecompressionParameter.window_log_max  # `zstd --long` goes past the default
    return library.ZstdDecompressor(options={window: window.bounds()[1]})


def _streams(blocks: Iterable[bytes], kind: str) -> Iterator[bytes]:
    """Python's own file classes take a later stream that they cannot read for the file's end."""
    stream = None
    for block in blocks:
        # Zeros may pad the space between streams.
        while block := block if stream else block.lstrip(b"\0"):
            stream = stream or _new_decompressor(kind)
            yield stream.decompress(block, BLOCK)
            while not (stream.eof or stream.needs_input):
                yield stream.decompress(b"", BLOCK)
            block, stream = (stream.unused_data, None) if stream.eof else (b"", stream)
    if stream:
        raise EOFError


def _checked_for_end_mark(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """bgzip writes many small gzips and then an empty one, which a file that is cut short lacks."""
    tail = b""
    for block in blocks:
        tail = (tail + block[-_LARGEST_BGZIP_BLOCK:])[-_LARGEST_BGZIP_BLOCK:]
        yield block
    for found in _BGZIP_BLOCK.finditer(tail):
        is_last = found.start() + int.from_bytes(found[1], "little") + 1 == len(tail)
        if is_last and any(tail[-4:]):  # the size of its content
            raise EOFError
