"""An output file that appears whole or not at all."""

import errno
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import BinaryIO

from seedsearch.errors import OptionError, ResourceError
from seedsearch.sequences.compression import SUFFIXES, compressing
from seedsearch.sequences.files import FilePath

_MOST_LINKS = 40
# A mount point, or a file in a folder that is read-only or sticky, can only be written into.
_IRREPLACEABLE = (errno.EBUSY, errno.EXDEV, errno.EACCES, errno.EPERM, errno.EROFS)


@contextmanager
def whole_file(path: FilePath, inputs: Iterable[FilePath] = ()) -> Iterator[BinaryIO]:
    """A stream whose bytes take the name `path` once the block ends without an exception.

    A device or a pipe is written directly, and a symbolic link is followed. A path that cannot be
    written, or that is one of `inputs`, is refused on entry.
    """
    path = os.fspath(path)
    final = partial = os.path.realpath(path)
    try:
        file = _open_in_place(path)
        if file is None:
            check_output(path, inputs)
            folder, name = os.path.split(final)
            if os.path.exists(final) and not os.access(folder, os.W_OK):
                from tempfile import gettempdir

                folder = gettempdir()
            partial = os.path.join(folder, f".{name[:50]}.{os.urandom(4).hex()}.partial")
            file = open(partial, "xb")  # noqa: SIM115
    except FileNotFoundError:
        raise OptionError(f"cannot write {path}: its folder does not exist") from None
    except OSError as error:
        raise OptionError(f"cannot write {path}: {error.strerror}") from None
    try:
        with file, _compressing(file, path) as stream:
            yield stream
        if partial != final:
            with suppress(OSError):  # there may be no earlier file, or no modes on this disk
                os.chmod(partial, stat.S_IMODE(os.stat(final).st_mode))
            _move(partial, final)
    except BaseException as error:
        if partial != final:
            with suppress(OSError):
                os.unlink(partial)
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise ResourceError(f"cannot write {path}: {error.strerror}") from None
        raise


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


def _move(partial: str, final: str) -> None:
    try:
        os.replace(partial, final)
    except OSError as error:
        if error.errno not in _IRREPLACEABLE or not os.path.isfile(final):
            raise
        from shutil import copyfileobj

        # Without O_CREAT, which Linux refuses on another user's file in a sticky folder.
        with open(partial, "rb") as source, open(final, "r+b") as target:
            target.truncate()
            copyfileobj(source, target)
        os.unlink(partial)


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
