"""Files and folders that take their names once they are whole.

Each is drafted in a hidden folder beside its name. The run holds a lock there, which ends with the
process, so the next run to that name can tell what a killed one left, and removes it.
"""

import errno
import fcntl
import os
import re
import shutil
import stat
import time
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

from seedsearch.errors import OptionError, ResourceError

# A mount point, or a file in a folder that is read-only or sticky, can only be written into.
_IRREPLACEABLE = (errno.EBUSY, errno.EXDEV, errno.EACCES, errno.EPERM, errno.EROFS)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_CANNOT_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.EACCES)
_DRAFT = "draft"
JOURNAL = ".journal"
"""The ending of the files that a search keeps in its checkpoint's folder."""
_IDLE_SECONDS = 600  # some shared disks show a lock only to the machine that holds it


@contextmanager
def atomic_file(output: str, checkpoint: Path | None = None) -> Iterator[BinaryIO]:
    """A stream whose bytes replace the file `output`, or the one that it links to.

    With the folder of a `checkpoint`, it is drafted there, and is on the disk when the block ends.
    """
    final = beside = Path(os.path.realpath(output))
    if os.path.exists(final) and not os.access(final.parent, os.W_OK):
        from tempfile import gettempdir

        beside = Path(gettempdir(), final.name)
    drafting = nullcontext(checkpoint / _DRAFT) if checkpoint else _draft(output, beside)
    with naming_full_disk(output), drafting as draft:
        with open(draft, "xb") as file:
            yield file
        with suppress(OSError):  # there may be no earlier file, or no modes on this disk
            draft.chmod(stat.S_IMODE(final.stat().st_mode))
        if checkpoint:
            sync(draft)
        _replace_file(draft, final)
        if checkpoint:
            sync(final.parent)
        else:
            _remove_checkpoint(final)


@contextmanager
def checkpoint_folder(output: str) -> Iterator[Path]:
    """The folder beside `output` for its journals, locked. It stays if the block fails."""
    final = Path(os.path.realpath(output))
    folder = _checkpoint_of(final)
    _remove_abandoned(final)
    with refusing_unwritable(str(folder)):
        with suppress(FileExistsError):
            folder.mkdir()
        if not _is_checkpoint(folder):
            raise OptionError(f"cannot keep a checkpoint in {folder}: something else is there")
        if (lock := _lock(folder, or_go_without=True)) is None:
            raise ResourceError(f"another search is running with the checkpoint {folder}")
    is_done = False
    try:
        (folder / _DRAFT).unlink(missing_ok=True)
        sync(folder.parent)
        yield folder
        is_done = True
    finally:
        if is_done or not any(folder.glob(f"*{JOURNAL}")):
            _remove(folder, lock)
        else:
            with suppress(OSError):
                (folder / _DRAFT).unlink()
            os.close(lock)


def sync(path: Path) -> None:
    """Waits until a file, or a folder's list of names, is on the disk."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise


@contextmanager
def atomic_folder(output: str, own_files: Collection[str]) -> Iterator[Path]:
    """A folder to fill. It replaces `output` only if that holds nothing but `own_files`."""
    final = Path(os.path.realpath(output))
    with refusing_unwritable(output):
        _check_replaceable(output, final, own_files)
    with scratch_folder(output, beside=final) as draft:
        yield draft
        earlier = None
        try:
            while not _try_rename(draft, final):
                _check_replaceable(output, final, own_files)
                earlier = draft.with_name(os.urandom(4).hex())
                with suppress(FileNotFoundError):  # another run has just moved it
                    final.rename(earlier)
        finally:
            if earlier and not final.exists():  # stopped between the two renames
                with suppress(OSError):
                    earlier.rename(final)


@contextmanager
def scratch_folder(output: str, *, beside: Path | None = None) -> Iterator[Path]:
    """An empty folder for the files of `output`, which the caller moves into place."""
    try:
        with _draft(output, beside or Path(os.path.abspath(output))) as draft:
            draft.mkdir()
            yield draft
    except OSError as error:
        raise ResourceError(f"cannot write {output}: {error.strerror}") from None


@contextmanager
def refusing_unwritable(output: str) -> Iterator[None]:
    """For the steps before any work is done, where a failure is the fault of the path."""
    try:
        with naming_full_disk(output):
            yield
    except FileNotFoundError:
        raise OptionError(f"cannot write {output}: its folder does not exist") from None
    except OSError as error:
        raise OptionError(f"cannot write {output}: {error.strerror}") from None


@contextmanager
def naming_full_disk(output: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise ResourceError(f"cannot write {output}: {error.strerror}") from None
        raise


@contextmanager
def _draft(output: str, beside: Path) -> Iterator[Path]:
    """A free name in a hidden folder, which is removed at the end with all that it holds."""
    prefix, host = _prefix_and_host(beside)
    _remove_abandoned(beside)
    lock = None
    with refusing_unwritable(output):
        while lock is None:  # until it is locked, another run may take the folder for abandoned
            folder = beside.parent / f"{prefix}{host}{os.urandom(4).hex()}.partial"
            folder.mkdir()
            lock = _lock(folder, or_go_without=True)
    try:
        yield folder / _DRAFT
    finally:
        _remove(folder, lock)


def _lock(folder: Path, *, or_go_without: bool = False) -> int | None:
    """The folder's lock file, open, or None if another run has it. Some disks have no locks."""
    try:
        lock = os.open(folder / "lock", os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    except FileNotFoundError:
        return None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        is_held = (folder / "lock").exists()
    except OSError as error:
        is_held = or_go_without and not isinstance(error, BlockingIOError)
    if is_held:
        return lock
    os.close(lock)
    return None


def _remove(folder: Path, lock: int) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    os.close(lock)
    with suppress(OSError):  # NFS keeps an open file, and so its folder
        folder.rmdir()


def _prefix_and_host(beside: Path) -> tuple[str, str]:
    return f".{beside.name[:50]}.", f"{zlib.crc32(os.fsencode(os.uname().nodename)):08x}"


def _checkpoint_of(final: Path) -> Path:
    return final.with_name(final.name + ".checkpoint")


def _is_checkpoint(folder: Path) -> bool:
    """Whether it holds only what a search puts there, and so may be removed."""
    if folder.is_symlink() or not folder.is_dir():
        return False
    return all(name in ("lock", _DRAFT) or name.endswith(JOURNAL) for name in os.listdir(folder))


def _remove_checkpoint(final: Path) -> None:
    """Only once the output is whole, so that a run which forgot to resume can still be stopped."""
    folder = _checkpoint_of(final)
    with suppress(OSError):
        is_ours = (folder / "lock").exists() and _is_checkpoint(folder)
        if is_ours and (lock := _lock(folder)) is not None:
            _remove(folder, lock)


def _remove_abandoned(beside: Path) -> None:
    parent, (prefix, host) = beside.parent, _prefix_and_host(beside)
    pattern = re.compile(re.escape(prefix) + r"([0-9a-f]{8})[0-9a-f]{8}\.partial")
    with suppress(OSError):
        for found in filter(None, map(pattern.fullmatch, os.listdir(parent))):
            folder = parent / found[0]
            with suppress(OSError):  # it may be gone already, or be another user's
                may_go = not folder.is_symlink() and (found[1] == host or _is_idle(folder))
                if may_go and (lock := _lock(folder)) is not None:
                    _remove(folder, lock)


def _is_idle(folder: Path) -> bool:
    latest = max(path.stat().st_mtime for path in (folder, *folder.rglob("*")))
    return time.time() - latest > _IDLE_SECONDS


def _replace_file(draft: Path, final: Path) -> None:
    try:
        os.replace(draft, final)
    except OSError as error:
        if error.errno not in _IRREPLACEABLE or not final.is_file():
            raise
        # Without O_CREAT, which Linux refuses on another user's file in a sticky folder.
        with open(draft, "rb") as source, open(final, "r+b") as target:
            target.truncate()
            shutil.copyfileobj(source, target)


def _check_replaceable(output: str, final: Path, own_files: Collection[str]) -> None:
    try:
        others = sorted(set(os.listdir(final)).difference(own_files))
    except FileNotFoundError:
        return
    except NotADirectoryError:
        raise OptionError(f"cannot write {output}: a file is in the way") from None
    if others:
        raise OptionError(
            f"cannot write {output}: it holds {others[0]}, which is no part of a database, "
            "so it is not replaced"
        )


def _try_rename(draft: Path, final: Path) -> bool:
    try:
        draft.rename(final)
    except OSError as error:
        if error.errno in (errno.EEXIST, errno.ENOTEMPTY):
            return False
        raise
    return True
