"""A folder that takes its name once it is whole, or leaves no trace."""

import fcntl
import os
import re
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from errno import EEXIST, ENOTEMPTY
from pathlib import Path

from seedsearch.errors import OptionError, ResourceError


@contextmanager
def atomic_folder(output: str, own_files: Collection[str]) -> Iterator[Path]:
    """A hidden folder to fill. It replaces `output` only if that holds nothing but `own_files`."""
    final = Path(os.path.realpath(output))
    prefix = f".{final.name[:50]}.{os.uname().nodename[:50]}."

    def new_partial() -> Path:
        return final.with_name(f"{prefix}{os.urandom(4).hex()}.partial")

    try:
        _check_replaceable(output, final, own_files)
        (partial := new_partial()).mkdir()
    except FileNotFoundError:
        raise OptionError(f"cannot write {output}: its folder does not exist") from None
    except OSError as error:
        raise OptionError(f"cannot write {output}: {error.strerror}") from None
    discarded = [partial]
    lock = os.open(partial, os.O_RDONLY)
    try:
        if _try_lock(lock):
            _remove_abandoned(final.parent, prefix)
        yield partial
        while not _try_rename(partial, final):
            _check_replaceable(output, final, own_files)
            discarded.append(new_partial())
            with suppress(FileNotFoundError):  # another run has just moved it
                final.rename(discarded[-1])
    except OSError as error:
        raise ResourceError(f"cannot write {output}: {error.strerror}") from None
    finally:
        if len(discarded) > 1 and not final.exists():  # stopped between the two renames
            with suppress(OSError):
                discarded[-1].rename(final)
        for folder in discarded:
            shutil.rmtree(folder, ignore_errors=True)
        os.close(lock)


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


def _try_rename(partial: Path, final: Path) -> bool:
    try:
        partial.rename(final)
    except OSError as error:
        if error.errno in (EEXIST, ENOTEMPTY):
            return False
        raise
    return True


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _remove_abandoned(parent: Path, prefix: str) -> None:
    """The partial folders of killed runs. A live run locks its own before it writes there."""
    pattern = re.compile(re.escape(prefix) + r"[0-9a-f]{8}\.partial")
    with suppress(OSError):
        for name in filter(pattern.fullmatch, os.listdir(parent)):
            descriptor = os.open(parent / name, os.O_RDONLY)
            if os.listdir(descriptor) and _try_lock(descriptor):
                shutil.rmtree(parent / name, ignore_errors=True)
            os.close(descriptor)
