"""Where a report goes: a file, compressed as its name says, or a device or a pipe."""

import errno
import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import BinaryIO

from seedsearch.atomic import atomic_file, naming_full_disk, refusing_unwritable
from seedsearch.errors import OptionError
from seedsearch.sequences.compression import SUFFIXES, compressing
from seedsearch.sequences.files import FilePath

_MOST_LINKS = 40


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


def _open_in_place(path: str) -> BinaryIO | None:
    """Opens what must not be replaced: a descriptor such as /dev/stdout, a device or a pipe."""
    link = path
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(link)
        if name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            # Opening it anew would truncate a file that the shell opened with >>.
            return open(os.dup(int(name)), "wb")
        if not os.path.islink(link):
            break
        link = os.path.join(folder, os.readlink(link))
    if not os.path.basename(path) or (os.path.exists(path) and not os.path.isfile(path)):
        return open(path, "wb")
    return None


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


def _compressing(file: BinaryIO, path: str) -> AbstractContextManager[BinaryIO]:
    kind = SUFFIXES.get(os.path.splitext(path)[1].lower())
    return compressing(file, kind) if kind else nullcontext(file)
