"""A stand-in's command line, with its program's exit statuses.

The installed scripts run this module, and so spare the time that click takes to import.
"""

import os
import signal
import sys
import warnings
from collections.abc import Sequence

from seedsearch.cli.process import BAD_INPUT, SIGNALLED, Terminated, run_and_exit
from seedsearch.compat import programs
from seedsearch.compat.flags import DatabaseError, LoudWarning
from seedsearch.errors import SeedsearchError, SeedsearchWarning
from seedsearch.sequences.messages import printable

_BAD_DATABASE, _NO_MEMORY = 2, 4  # in BLAST; DIAMOND has 1 for all


def run(program: str, arguments: Sequence[str]) -> int:
    def tell(kind: str, message: object, *, aloud: bool = True) -> None:
        line = printable(" ".join(part.strip() for part in str(message).splitlines()))
        _log(f"  {kind}: {line}")
        if aloud:
            print(f"{program} (seedsearch): {kind}: {line}", file=sys.stderr, flush=True)

    def fail(message: object, status_in_blast: int = BAD_INPUT) -> int:
        tell("error", message)
        return BAD_INPUT if program == "diamond" else status_in_blast

    try:
        _log(program, *arguments)
        # Its own buffer, since under PYTHONUNBUFFERED a write to Python's may fall short.
        with warnings.catch_warnings(), open(sys.stdout.fileno(), "wb", closefd=False) as stdout:
            warnings.simplefilter("default", SeedsearchWarning)
            warnings.showwarning = lambda message, kind, *_, **__: tell(
                "notice", message, aloud=issubclass(kind, LoudWarning)
            )
            programs.run(program, arguments, stdout)
    except SeedsearchError as error:
        return fail(error, _BAD_DATABASE if isinstance(error, DatabaseError) else BAD_INPUT)
    except BrokenPipeError:
        return SIGNALLED + signal.SIGPIPE
    except OSError as error:
        return fail(f"{error.filename}: " * bool(error.filename) + str(error.strerror or error))
    except MemoryError:
        return fail("out of memory", _NO_MEMORY)
    except KeyboardInterrupt:
        return SIGNALLED + signal.SIGINT
    except Terminated as signalled:
        return SIGNALLED + int(signalled.args[0])
    return 0


def _log(first: str, *words: str) -> None:
    if path := os.environ.get("SEEDSEARCH_COMPAT_LOG"):
        from shlex import quote

        with open(path, "a", errors="backslashreplace") as file:
            file.write(" ".join([first, *map(quote, words)]) + "\n")


if __name__ == "__main__":
    run_and_exit(lambda: run(sys.argv[1], sys.argv[2:]))
