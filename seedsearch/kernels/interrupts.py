"""Stopping a kernel midway.

A long kernel calls `check` a few times a second. On the main thread that lets Python raise
KeyboardInterrupt; a worker thread stops when the event that it watches is set.
"""

import threading

_local = threading.local()


class Cancelled(BaseException):
    """An exception that unwinds a worker thread whose result nobody waits for any more."""


def watch(event: threading.Event) -> None:
    """Makes kernels on the calling thread stop once `event` is set."""
    _local.event = event


def check() -> None:
    event = getattr(_local, "event", None)
    if event is not None and event.is_set():
        raise Cancelled
