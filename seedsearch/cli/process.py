"""A command as a process: its signals, its exit statuses and its end. It does without click."""

import gc
import os
import signal
import sys
from collections.abc import Callable
from typing import NoReturn

BAD_INPUT, BAD_USAGE = 1, 2
SIGNALLED = 128
"""A shell reports this plus the signal's number for a program that a signal ended."""
# Besides `kill` and a closed terminal, batch systems send these when a job's time is up.
_ENDING_SIGNALS = signal.SIGTERM, signal.SIGHUP, signal.SIGXCPU, signal.SIGUSR1, signal.SIGUSR2


class Terminated(BaseException):
    """An exception that unwinds the program on a signal, so that partial files are removed."""


def _terminate(number: int, _: object) -> NoReturn:
    for each in _ENDING_SIGNALS:  # a closed terminal sends two, and cleaning up must not be cut
        signal.signal(each, lambda *_: None)
    raise Terminated(number)


def run_and_exit(run: Callable[[], int]) -> NoReturn:
    # Nothing here multiplies large matrices, and starting a thread a core slows NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # the shell closed it
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    for number in _ENDING_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _terminate)
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    status = run()
    if status > SIGNALLED:
        os._exit(status)  # without waiting for threads, or flushing into a closed pipe
    if status:  # if standard output failed, Python's last flush would complain a second time
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    gc.freeze()  # a last collection of every module's objects would add a tenth to a short search
    sys.exit(status)
