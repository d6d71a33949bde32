"""Tasks on a Dask cluster, whose results come in order, or an error does: never a hang."""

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

from seedsearch.errors import OptionError, ResourceError, SeedsearchError
from seedsearch.threads import TASKS_AHEAD
from seedsearch.version import VERSION

if TYPE_CHECKING:
    from distributed import Client

Label = TypeVar("Label")

CONNECT_SECONDS = 4.0
_SILENCE_SECONDS = 30.0  # after which a scheduler is taken for lost
_POLL_SECONDS = 0.5
_MOST_RETRIES = 3


@dataclass
class Call:
    """A call of a function in runners.worker. `affinity` (k, n) means every n-th worker from k."""

    function: str
    arguments: tuple[Any, ...]
    affinity: tuple[int, int] = (0, 1)
    future: Any = None
    workers: list[str] | None = None
    retries: int = 0


class Dispatcher:
    """A connection to a scheduler. `workers` has the threads of each worker last seen running."""

    def __init__(self, scheduler: "str | Client", worker_timeout: float) -> None:
        try:
            import distributed
        except ImportError:
            raise OptionError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
        self._owns_client = not isinstance(scheduler, distributed.Client)
        client: Any = _connect(scheduler) if self._owns_client else scheduler
        self._client = client
        self._name = (
            scheduler if self._owns_client else getattr(self._client.scheduler, "address", "")
        )
        self._entry_point = _make_entry_point()
        self._pending: deque[tuple[Any, Call]] = deque()
        self._worker_timeout = worker_timeout
        self.workers: dict[str, int] = {}
        self._last_seen = 0.0
        self._demand: Any = None

    def close(self) -> None:
        self._demand = None
        while self._pending:
            self._pending.pop()[1].future.release()
        if self._owns_client:
            with suppress(Exception):  # the scheduler may be gone
                self._client.close(timeout=1)

    def wait_for_workers(self) -> None:
        deadline = time.monotonic() + self._worker_timeout
        while not (workers := self._running_workers()):
            if time.monotonic() >= deadline:
                raise ResourceError(
                    f"the Dask scheduler {self._name} has had no running worker for "
                    f"{self._worker_timeout:g} s; start some with `dask worker {self._name}`, "
                    "or wait longer with --worker-timeout"
                )
            # An adaptive cluster starts workers only while a task waits for one.
            if self._demand is None or self._demand.done():
                self._demand = self._send("start", int)
            with suppress(TimeoutError, CancelledError):
                self._demand.exception(_POLL_SECONDS)
        self.workers, self._last_seen = dict(sorted(workers.items())), time.monotonic()

    def map(self, tasks: Iterable[tuple[Label, Call]]) -> Iterator[tuple[Label, Any]]:
        for label, task in tasks:
            self._submit(task)
            self._pending.append((label, task))
            while len(self._pending) >= TASKS_AHEAD * sum(self.workers.values()):
                yield self._next()
        while self._pending:
            yield self._next()

    def _submit(self, task: Call) -> None:
        """Affinity is strict, as a stolen task would make its thief open another block."""
        first, step = task.affinity
        workers = list(self.workers)
        task.workers = workers[first % len(workers) :: step] if step > 1 else None
        arguments = VERSION, task.function, pickle.dumps(task.arguments)
        task.future = self._send(task.function, self._entry_point, *arguments, workers=task.workers)

    def _send(self, name: str, function: Any, *arguments: Any, **where: Any) -> Any:
        key = f"seedsearch_{name}-{os.urandom(16).hex()}"
        try:
            return self._client.submit(function, *arguments, key=key, **where)
        except Exception as error:
            raise self._scheduler_lost() from error

    def _next(self) -> tuple[Any, Any]:
        import distributed

        label, task = self._pending[0]
        seconds_to_fetch = 4 * _POLL_SECONDS
        while True:
            if time.monotonic() >= self._last_seen + _POLL_SECONDS:  # workers come and go
                self.wait_for_workers()
                self._resubmit_orphans()
            try:
                task.future.exception(_POLL_SECONDS)  # waits, without fetching
                seconds_to_fetch *= 2
                worker, result = task.future.result(seconds_to_fetch)
                break
            except TimeoutError:
                continue
            except distributed.KilledWorker as error:
                raise self._workers_dying(error.last_worker.address) from None
            except (CancelledError, OSError, RuntimeError) as error:
                raise self._scheduler_lost() from error
        if isinstance(result, Exception):
            raise _naming_worker(result, worker)
        self._pending.popleft()
        return label, result

    def _resubmit_orphans(self) -> None:
        for _, task in self._pending:
            if task.workers and self.workers.keys().isdisjoint(task.workers):
                task.retries += 1
                if task.retries > _MOST_RETRIES:
                    raise self._workers_dying(task.workers[0])
                task.future.release()
                self._submit(task)

    def _running_workers(self) -> dict[str, int]:
        client = self._client
        try:
            asked = client.scheduler.ncores_running
            return dict(client.sync(asked, callback_timeout=_SILENCE_SECONDS))
        except Exception as error:
            raise self._scheduler_lost() from error

    def _scheduler_lost(self) -> ResourceError:
        return ResourceError(f"the Dask scheduler {self._name} has stopped, or dropped the search")

    def _workers_dying(self, worker: str) -> ResourceError:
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


def _naming_worker(error: Exception, worker: str) -> Exception:
    if isinstance(error, SeedsearchError):
        return type(error)(f"Dask worker {worker}: {error}")
    if isinstance(error, OSError | MemoryError | ImportError):
        return ResourceError(f"Dask worker {worker}: {str(error) or 'it is out of memory'}")
    return error


def _make_entry_point() -> Callable[[str, str, bytes], tuple[str, Any]]:
    """A local function travels as code, so a worker can run it without seedsearch, and say so.

    It returns its errors, since one that it raised could not be told from one of Dask's own.
    """

    def run(version: str, function: str, arguments: bytes) -> tuple[str, Any]:
        from importlib import import_module
        from pickle import loads
        from traceback import format_exc

        worker = import_module("distributed").get_worker()
        try:
            if (installed := import_module("seedsearch").__version__) != version:
                raise ImportError(f"it has seedsearch {installed}, not {version}")
            work = getattr(import_module("seedsearch.runners.worker"), function)
            return worker.address, work(worker, *loads(arguments))
        except Exception as error:
            error.add_note(f"On Dask worker {worker.address}:\n{format_exc()}")
            return worker.address, error

    return run
