"""A small script under each program's name, for the front of the PATH."""

import os
import shlex
import sys
from pathlib import Path

from seedsearch.compat.programs import EXECUTABLES
from seedsearch.errors import InputError
from seedsearch.report.destination import whole_file

_OPENING = b"#!/bin/sh\n# A stand-in, written by `seedsearch compat --install`.\n"
# glibc rises to these limits by itself, but too late for a short search, which would spend a sixth
# of its time being given the same pages again.
_KEEP_PAGES = f"export MALLOC_MMAP_THRESHOLD_={1 << 25} MALLOC_TRIM_THRESHOLD_={1 << 26}\n"


def install(folder: str) -> None:
    """Writes all of the scripts, or none if another file has the name of one."""
    paths = [Path(folder, name) for name in EXECUTABLES]
    for path in paths:
        if os.path.lexists(path) and not _is_stand_in(path):
            raise InputError(f"{path} exists and is no stand-in; give a folder of their own")
    os.makedirs(folder, exist_ok=True)
    for path in paths:
        # -P keeps the pipeline's working folder out of Python's imports.
        command = [sys.executable, "-P", "-m", "seedsearch.cli.stand_in", path.name]
        with whole_file(path) as file:
            file.write(_OPENING + os.fsencode(f'{_KEEP_PAGES}exec {shlex.join(command)} "$@"\n'))
        mode = path.stat().st_mode
        path.chmod(mode | (mode & 0o444) >> 2)


def _is_stand_in(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_OPENING)) == _OPENING
