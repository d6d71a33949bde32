"""Where a report goes: a file, compressed as its name says, or a device or a pipe."""

import errno
import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, cast

from seedsearch.atomic import atomic_file, checkpoint_folder, naming_full_disk, refusing_unwritable
from seedsearch.errors import OptionError
from seedsearch.sequences.compression import SUFFIXES, compressing
from seedsearch.sequences.files import FilePath

_MOST_LINKS = 40
_COMPRESSED_AT_ONCE = 1 << 18


@contextmanager
def whole_file(path: FilePath, inputs: Iterable[FilePath] = ()) -> Iterator[BinaryIO]:
    """A stream whose bytes take the name `path` once the block ends without an exception.

    A device or a pipe is written directly, and a symbolic link is followed. A path that cannot be
    written, or that is one of `inputs`, is refused on entry.
    """
    path = os.fspath(path)
    with refusing_unwritable(path):
        if (in_place := _open_in_place(path)) is None:
            check_output(path, inputs)
    with (
        naming_full_disk(path),
        in_place or atomic_file(path) as file,
        _compressing(file, path) as stream,
    ):
        yield stream


@contextmanager
def resumable_file(
    path: FilePath | None, inputs: Iterable[FilePath] = ()
) -> Iterator[tuple[BinaryIO, Path]]:
    """As `whole_file`, with the folder for a checkpoint, which goes once the file is whole."""
    path = os.fspath(path or "-")
    if path == "-" or _descriptor_of(path) is not None or _is_no_file(path):
        raise OptionError(
            "resume keeps its checkpoint beside the output, which must be a file: give -o FILE, or "
            "in Python a path to `write`"
        )
    with refusing_unwritable(path):
        check_output(path, inputs)
    with (
        checkpoint_folder(path) as folder,
        atomic_file(path, folder) as file,
        _compressing(file, path) as stream,
    ):
        yield stream, folder


def _open_in_place(path: str) -> BinaryIO | None:
    """Opens what must not be replaced: a descriptor such as /dev/stdout, a device or a pipe."""
    if (descriptor := _descriptor_of(path)) is not None:
        # Opening it anew would truncate a file that the shell opened with >>.
        return open(os.dup(descriptor), "wb")
    return open(path, "wb") if _is_no_file(path) else None


def _descriptor_of(path: str) -> int | None:
    link = path
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(link)
        if name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(name)
        if not os.path.islink(link):
            break
        link = os.path.join(folder, os.readlink(link))
    return None


def _is_no_file(path: str) -> bool:
    return not os.path.basename(path) or (os.path.exists(path) and not os.path.isfile(path))


def check_output(path: str, inputs: Iterable[FilePath]) -> None:
    """Refuses a file that may not be written, or that is one of `inputs`."""
    if not os.path.exists(path):
        return
    if not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    places = (os.stat(path), os.stat(os.path.dirname(os.path.realpath(path))))
    for source in inputs:
        try:
            status = os.fstat(0) if source == "-" else os.stat(source)
        except OSError:
            continue  # the name of a matrix, or a missing file that its reader will report
        if any(os.path.samestat(status, place) for place in places):
            name = "standard input" if source == "-" else f"the input {source}"
            raise OptionError(f"cannot write {path}: that would overwrite {name}")


@contextmanager
def _compressing(file: BinaryIO, path: str) -> Iterator[BinaryIO]:
    if kind := SUFFIXES.get(os.path.splitext(path)[1].lower()):
        with compressing(file, kind) as compressor, _EvenWrites(compressor) as stream:
            yield cast(BinaryIO, stream)
    else:
        yield file


class _EvenWrites(io.BufferedIOBase):
    """A compressor's bytes depend on where its input is cut and flushed, and so on the batches."""

    def __init__(self, compressor: BinaryIO) -> None:
        self._compressor, self._held = compressor, bytearray()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._held += data
        while len(self._held) >= _COMPRESSED_AT_ONCE:
            self._compressor.write(self._held[:_COMPRESSED_AT_ONCE])
            del self._held[:_COMPRESSED_AT_ONCE]
        return len(data)

    def close(self) -> None:
        if not self.closed:
            super().close()
            self._compressor.write(self._held)
