"""What runs on a Dask worker, which keeps its database and its blocks open between tasks."""

import threading
from contextlib import ExitStack
from typing import Any
from weakref import WeakKeyDictionary

from seedsearch.database.database import store_of
from seedsearch.database.store import Store
from seedsearch.errors import InputError, ResourceError
from seedsearch.frozen import frozen
from seedsearch.machine import MemoryLimit
from seedsearch.pipeline.plan import Plan
from seedsearch.runners.budget import Budget
from seedsearch.runners.layout import Layout
from seedsearch.runners.searcher import Searcher
from seedsearch.runners.tasks import Piece, Task
from seedsearch.settings import Settings, TaxonOptions
from seedsearch.threads import ReadWriteLock

_SHARE_OF_DASKS_LIMIT = 0.7  # at 0.8 Dask pauses a worker, and it counts mapped pages too


@frozen
class SearchSpec:
    """The description of one search that goes with each of its tasks. `id` is unique to it."""

    id: str
    plan: Plan
    location: str | tuple[str, ...]
    taxon_options: TaxonOptions
    db_type: str
    fingerprint: int
    threads: int | None
    memory: int | None


def plan_memory(worker: Any, spec: SearchSpec) -> Budget:
    """Opens the database, and plans the search for this worker's memory."""
    state = _state_of(worker)
    with state.lock, state.in_use.exclusive():
        store = state.open(worker, spec)
        return Budget.of(spec.plan, store, _limit(worker, spec), _threads(worker, spec))


def search(
    worker: Any, spec: SearchSpec, budget: Budget, layout: Layout, task: Task
) -> list[Piece]:
    state, pieces = _state_of(worker), list[Piece]()
    with ExitStack() as stack:
        with state.lock:
            if state.search_id != spec.id:
                with state.in_use.exclusive():
                    store = state.open(worker, spec)
                    state.searcher = Searcher(spec.plan, store, budget, layout, keeps_index=True)
                    # The budget is the smallest worker's, so a larger one may do more at once.
                    multiple = max(_limit(worker, spec).bytes // budget.limit.bytes, 1)
                    state.slots = threading.Semaphore(budget.threads * multiple)
                    state.search_id = spec.id
            stack.enter_context(state.in_use.shared())
        assert state.searcher
        with state.slots:
            state.searcher.run(task, pieces.append)
    return pieces


class WorkerState:
    """The database that a worker has open, and its search. `slots` limits its tasks at once."""

    def __init__(self) -> None:
        self.lock, self.in_use = threading.Lock(), ReadWriteLock()
        self.slots = threading.Semaphore()
        self.searcher: Searcher | None = None
        self.search_id: str | None = None
        self._store: Store | None = None

    def open(self, worker: Any, spec: SearchSpec) -> Store:
        """Ends the last search, and opens this one's database unless it is open."""
        if self.searcher:
            self.searcher.close()
        self.searcher = self.search_id = None
        store, limit = self._store, _limit(worker, spec)
        known = store and (store.location, store.taxon_options, store.fingerprint)
        if not store or known != (spec.location, spec.taxon_options, spec.fingerprint):
            self._store = store = None
            options = {"db_type": spec.db_type, "threads": _threads(worker, spec)}
            settings = Settings(**options, **spec.taxon_options._asdict())  # type: ignore[arg-type]
            try:
                store = store_of(spec.location, settings, limit)
            except (InputError, OSError) as error:
                raise ResourceError(f"cannot open the database: {error}") from None
            if store.fingerprint != spec.fingerprint:
                raise ResourceError(
                    f"{spec.location} holds another database there than it does here"
                )
            self._store = store
        store.keep_within(limit)
        return store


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
