"""The files that a command line names."""

import re
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO

from seedsearch.report.destination import check_output

CHUNK_LETTERS = 1 << 22


def listed_names(text: str) -> list[str]:
    """BLAST takes several with spaces between, and one that has a space in double quotes."""
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]+)"|(\S+)', text)]


def output(path: str, inputs: Iterable[str], stdout: BinaryIO) -> AbstractContextManager[BinaryIO]:
    """A file is written in place, since a pipeline may hold it open to read it afterwards."""
    if path == "-":
        return nullcontext(stdout)
    check_output(path, inputs)
    return open(path, "wb")
