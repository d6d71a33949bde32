"""Calls on a Dask cluster whose results come in order, or an error does: never a hang."""

import os
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from seedsearch.errors import OptionError, ResourceError
from seedsearch.threads import TASKS_AHEAD
from seedsearch.version import VERSION

if TYPE_CHECKING:
    from distributed import Client

Label = TypeVar("Label")

CONNECT_SECONDS = 4.0
PATIENCE_SECONDS = 30.0
"""How long a cluster may have no working worker, or its scheduler stay silent."""
_POLL_SECONDS = 0.5
_MOST_MOVES = 3


@dataclass
class Call:
    """`function` of runners.worker. Calls with `place` (k, n) go to every n-th worker from k."""

    function: str
    arguments: tuple[Any, ...]
    place: tuple[int, int] = (0, 1)
    future: Any = None
    workers: list[str] | None = None
    moves: int = 0


class Dispatcher:
    """`workers` has the threads of each worker that was running when last seen."""

    def __init__(self, scheduler: "str | Client") -> None:
        try:
            import distributed
        except ImportError:
            raise OptionError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
        self._owned = not isinstance(scheduler, distributed.Client)
        client: Any = _connect(scheduler) if self._owned else scheduler
        self._client = client
        self._name = scheduler if self._owned else getattr(self._client.scheduler, "address", "")
        self._task = _make_task()
        self._pending: deque[tuple[Any, Call]] = deque()
        self.workers: dict[str, int] = {}

    def close(self) -> None:
        while self._pending:
            self._pending.pop()[1].future.release()
        if self._owned:
            with suppress(Exception):  # the scheduler may be gone
                self._client.close(timeout=1)

    def look_for_workers(self) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (workers := self._running_workers()):
            if time.monotonic() > deadline:
                raise ResourceError(
                    f"the Dask scheduler {self._name} has had no running worker for "
                    f"{PATIENCE_SECONDS:g} s; start some with `dask worker {self._name}`"
                )
            time.sleep(_POLL_SECONDS)
        self.workers = dict(sorted(workers.items()))

    def map(self, calls: Iterable[tuple[Label, Call]]) -> Iterator[tuple[Label, Any]]:
        for label, call in calls:
            self._submit(call)
            self._pending.append((label, call))
            while len(self._pending) >= TASKS_AHEAD * sum(self.workers.values()):
                yield self._next()
        while self._pending:
            yield self._next()

    def _submit(self, call: Call) -> None:
        """Places are strict, as a stolen task would make its thief open another shard."""
        place, places = call.place
        workers = list(self.workers)
        call.workers = workers[place % len(workers) :: places] if places > 1 else None
        try:
            call.future = self._client.submit(
                self._task,
                VERSION,
                call.function,
                pickle.dumps(call.arguments),
                key=f"seedsearch_{call.function}-{os.urandom(16).hex()}",
                workers=call.workers,
            )
        except Exception as error:
            raise self._lost() from error

    def _next(self) -> tuple[Any, Any]:
        import distributed

        label, call = self._pending[0]
        seconds_to_fetch = 4 * _POLL_SECONDS
        while True:
            try:
                call.future.exception(_POLL_SECONDS)  # waits, without fetching
                seconds_to_fetch *= 2
                worker, fault, result = call.future.result(seconds_to_fetch)
                break
            except TimeoutError:
                self.look_for_workers()
                self._move_stranded()
            except distributed.KilledWorker as error:
                raise self._killing(error.last_worker.address) from None
            except (CancelledError, OSError, RuntimeError) as error:
                raise self._lost() from error
        if fault:
            raise ResourceError(f"Dask worker {worker}: {fault}")
        self._pending.popleft()
        return label, result

    def _move_stranded(self) -> None:
        for _, call in self._pending:
            if call.workers and self.workers.keys().isdisjoint(call.workers):
                call.moves += 1
                if call.moves > _MOST_MOVES:
                    raise self._killing(call.workers[0])
                call.future.release()
                self._submit(call)

    def _running_workers(self) -> dict[str, int]:
        client = self._client
        try:
            asked = client.scheduler.ncores_running
            return dict(client.sync(asked, callback_timeout=PATIENCE_SECONDS))
        except Exception as error:
            raise self._lost() from error

    def _lost(self) -> ResourceError:
        return ResourceError(f"the Dask scheduler {self._name} has stopped, or dropped the search")

    def _killing(self, worker: str) -> ResourceError:
        return ResourceError(
            f"Dask workers keep dying at one task, last {worker}; they may need more memory"
        )


def _connect(address: object) -> "Client":
    from distributed import Client

    if not isinstance(address, str) or not address.strip():
        raise OptionError(f"scheduler is {address!r}, but must be an address or a Dask Client")
    connected: Future[Client] = Future()

    def connect() -> None:
        try:
            connected.set_result(Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
        except Exception as error:
            connected.set_exception(error)

    # Dask's own timeout does not cover a port that accepts the connection and then says nothing.
    threading.Thread(target=connect, name="seedsearch-connect", daemon=True).start()
    try:
        return connected.result(1.25 * CONNECT_SECONDS)
    except (ValueError, ImportError, TypeError):
        raise OptionError(
            f"scheduler is {address!r}, but must be an address such as tcp://HOST:8786"
        ) from None
    except (OSError, RuntimeError) as error:
        raise ResourceError(
            f"no Dask scheduler answers at {address} within {CONNECT_SECONDS:g} s"
        ) from error


def _make_task() -> Callable[[str, str, bytes], tuple[str, str | None, Any]]:
    """A local function travels as code, so a worker can run it without seedsearch, and say so."""

    def task(version: str, function: str, arguments: bytes) -> tuple[str, str | None, Any]:
        from importlib import import_module
        from pickle import loads

        worker = import_module("distributed").get_worker()
        try:
            package = import_module("seedsearch")
            if package.__version__ != version:
                return (
                    worker.address,
                    f"it has seedsearch {package.__version__}, not {version}",
                    None,
                )
            work = getattr(import_module("seedsearch.runners.worker"), function)
        except ImportError as error:
            return worker.address, f"it cannot import seedsearch: {error}", None
        try:
            return worker.address, None, work(worker, *loads(arguments))
        except (package.SeedsearchError, OSError, MemoryError) as error:
            return worker.address, str(error) or "it is out of memory", None

    return task
