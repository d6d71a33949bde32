"""Where a command's output goes, and the form that suits the place."""

import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import BinaryIO

from seedsearch.cli.options import is_quiet
from seedsearch.report.destination import whole_file
from seedsearch.report.writer import Writer, format_of
from seedsearch.sequences.files import FilePath
from seedsearch.sequences.messages import printable


def _is_standard_output(output: str | None) -> bool:
    return output in (None, "-")


def may_reach_terminal(output: str | None) -> bool:
    """Whether the output goes to a terminal, or to a pipe that may end on one."""
    return _is_standard_output(output) and (sys.stdout.isatty() or not sys.stdout.seekable())


def open_output(
    output: str | None, inputs: Iterable[FilePath | None] = ()
) -> AbstractContextManager[BinaryIO]:
    """The stream for -o, which may not name one of `inputs`. Open it before the work starts."""
    if output is None or _is_standard_output(output):
        if isinstance(sys.stdout.buffer, io.RawIOBase):  # PYTHONUNBUFFERED: a write may fall short
            return open(sys.stdout.fileno(), "wb", closefd=False)
        return nullcontext(sys.stdout.buffer)
    return whole_file(output, [path for path in inputs if path])


def choose_writer(
    output: str | None, format: str | None, columns: str | None, *, keep_no_hits: bool = False
) -> Writer:
    """The writer that -o, --format and --columns ask for."""
    on_terminal = _is_standard_output(output) and sys.stdout.isatty()
    if format is None:
        format = "table" if on_terminal and columns is None else format_of(output)
    has_width = on_terminal or os.environ.get("COLUMNS", "").lstrip("0").isdecimal()
    width = None
    if has_width:
        from shutil import get_terminal_size

        width = get_terminal_size().columns
    colour = on_terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return Writer(format, columns, keep_no_hits=keep_no_hits, terminal_width=width, colour=colour)


@contextmanager
def showing_log() -> Iterator[None]:
    """Shows on standard error what the library logs for its user."""
    import logging

    class Handler(logging.Handler):
        """A handler that writes to standard error as it is now, which a progress bar replaces."""

        def emit(self, record: logging.LogRecord) -> None:
            print(f"seedsearch: {printable(record.getMessage())}", file=sys.stderr, flush=True)

    log, handler = logging.getLogger("seedsearch"), Handler()
    level = log.level
    log.setLevel(logging.ERROR if is_quiet() else logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
