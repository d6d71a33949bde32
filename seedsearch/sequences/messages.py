"""Notices, and users' text made fit for a one-line message."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from seedsearch.errors import SeedsearchWarning

_LONGEST_ID = 80
_captured: ContextVar[list[str] | None] = ContextVar("captured", default=None)


@contextmanager
def capturing_notices() -> Iterator[list[str]]:
    """Keeps this thread's notices instead of warning, as its user may be on another machine."""
    messages: list[str] = []
    token = _captured.set(messages)
    try:
        yield messages
    finally:
        _captured.reset(token)


def notice(message: str) -> None:
    if (messages := _captured.get()) is None:
        warnings.warn(message, SeedsearchWarning, stacklevel=2)
    else:
        messages.append(message)


def printable(text: str) -> str:
    """With line ends, and whatever else would steer a terminal, spelled out."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def id_of(header: str) -> str:
    """The first word."""
    return header.replace("\t", " ").partition(" ")[0]


def short_id(header: str) -> str:
    """A header's id, cut to fit."""
    id_ = id_of(header)
    return printable(id_ if len(id_) <= _LONGEST_ID else id_[: _LONGEST_ID - 3] + "...")


def list_ids(headers: list[str], total: int) -> str:
    """The ids of the first few of `total` records."""
    more = f" and {total - len(headers):,} more" if total > len(headers) else ""
    return ", ".join(map(short_id, headers)) + more
