"""What runs on a Dask worker, which keeps its database and its shards open between tasks."""

import threading
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from seedsearch.database.database import targets_of
from seedsearch.database.targets import Targets
from seedsearch.errors import InputError, ResourceError
from seedsearch.machine import MemoryLimit
from seedsearch.pipeline.plan import Plan
from seedsearch.runners.budget import Budget
from seedsearch.runners.shard_cache import Piece, ShardCache
from seedsearch.sequences.collection import Sequences
from seedsearch.settings import TaxonOptions
from seedsearch.threads import ReadWriteLock, Threads

_SHARE_OF_DASKS_LIMIT = 0.7  # at 0.8 Dask pauses a worker, and it counts mapped pages too


@dataclass(frozen=True, eq=False)
class SearchSpec:
    """The description of one search that goes with each of its tasks. `id` is unique to it."""

    id: str
    plan: Plan
    path: str | tuple[str, ...]
    taxon_options: TaxonOptions
    db_type: str
    fingerprint: int
    threads: int | None
    memory: int | None


def plan_memory(worker: Any, spec: SearchSpec) -> Budget:
    """Opens the database, and plans the search for this worker's memory."""
    state = _state_of(worker)
    with state.lock, state.cache_lock.exclusive():
        targets = state.open(worker, spec)
        return Budget.of(spec.plan, targets, _limit(worker, spec), _threads(worker, spec))


def search(
    worker: Any,
    spec: SearchSpec,
    budget: Budget,
    pass_number: int,
    group: slice,
    queries: Sequences,
) -> list[Piece]:
    """Searches a batch against a group of the shards of one pass."""
    state = _state_of(worker)
    with ExitStack() as stack:
        with state.lock:
            if state.open_pass != (spec.id, pass_number):
                with state.cache_lock.exclusive(), Threads(budget.threads) as threads:
                    state.cache = ShardCache(spec.plan, state.open(worker, spec), budget)
                    state.cache.open(pass_number, threads)
                    # The budget is the smallest worker's, so a larger one may do more at once.
                    multiple = max(_limit(worker, spec).bytes // budget.limit.bytes, 1)
                    state.slots = threading.Semaphore(budget.threads * multiple)
                    state.open_pass = spec.id, pass_number
            stack.enter_context(state.cache_lock.shared())
        assert state.cache
        with state.slots:
            return list(state.cache.search(queries, group))


class WorkerState:
    """The database and shards that a worker has open. `slots` limits its concurrent tasks."""

    def __init__(self) -> None:
        self.lock, self.cache_lock = threading.Lock(), ReadWriteLock()
        self.slots = threading.Semaphore()
        self.cache: ShardCache | None = None
        self.open_pass: tuple[str, int] | None = None
        self._targets: Targets | None = None

    def open(self, worker: Any, spec: SearchSpec) -> Targets:
        """Closes the shards, and opens the search's database unless it is open."""
        self.cache = self.open_pass = None
        known = self._targets and (self._targets.path, self._targets.fingerprint)
        if not self._targets or known != (spec.path, spec.fingerprint):
            self._targets, limit = None, _limit(worker, spec)
            try:
                targets = targets_of(spec.path, spec.db_type, limit, spec.taxon_options)
            except (InputError, OSError) as error:
                raise ResourceError(f"cannot open the database: {error}") from None
            if targets.fingerprint != spec.fingerprint:
                raise ResourceError(f"{spec.path} holds another database there than it does here")
            targets.verify(limit, _threads(worker, spec))
            self._targets = targets
        return self._targets


_states: WeakKeyDictionary[Any, WorkerState] = WeakKeyDictionary()
_states_lock = threading.Lock()


def _state_of(worker: Any) -> WorkerState:
    with _states_lock:
        return _states.setdefault(worker, WorkerState())


def _threads(worker: Any, spec: SearchSpec) -> int:
    return int(min(worker.state.nthreads, spec.threads or 1 << 30))


def _limit(worker: Any, spec: SearchSpec) -> MemoryLimit:
    limit = MemoryLimit.of(spec.memory)
    share = int((worker.memory_manager.memory_limit or 0) * _SHARE_OF_DASKS_LIMIT)
    return MemoryLimit(share, given=False) if 0 < share < limit.bytes else limit
