"""What runs on a Dask worker, which keeps its database and its shards open between tasks."""

import threading
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from seedsearch.database.kinds import open_targets
from seedsearch.database.targets import Targets
from seedsearch.errors import InputError
from seedsearch.machine import MemoryLimit
from seedsearch.pipeline.plan import Plan
from seedsearch.runners.budget import Budget
from seedsearch.runners.shard_cache import Piece, ShardCache
from seedsearch.sequences.collection import Sequences
from seedsearch.threads import ReadWriteLock, Threads

_SHARE_OF_DASKS_LIMIT = 0.7  # at 0.8 Dask pauses a worker, and it counts mapped pages too


@dataclass(frozen=True, eq=False)
class Order:
    """What holds for every task of one search, which `token` stands for."""

    token: str
    plan: Plan
    path: str
    db_type: str
    fingerprint: int
    threads: int | None
    memory: int | None


def survey(worker: Any, order: Order) -> Budget:
    """Opens the database, and plans the search for this worker's memory."""
    state = _state_of(worker)
    with state.lock, state.gate.alone():
        targets = state.open(worker, order)
        return Budget.of(order.plan, targets, _limit(worker, order), _threads(worker, order))


def search(
    worker: Any, order: Order, budget: Budget, number: int, group: slice, queries: Sequences
) -> list[Piece]:
    """A batch against a group of the shards of pass `number`."""
    state = _state_of(worker)
    with ExitStack() as turn:
        with state.lock:
            if state.holds != (order.token, number):
                with state.gate.alone(), Threads(budget.threads) as threads:
                    state.cache = ShardCache(order.plan, state.open(worker, order), budget)
                    state.cache.open(number, threads)
                    # The budget is the smallest worker's, so a larger one may do more at once.
                    times = max(_limit(worker, order).bytes // budget.limit.bytes, 1)
                    state.seats = threading.Semaphore(budget.threads * times)
                    state.holds = order.token, number
            turn.enter_context(state.gate.together())
        assert state.cache
        with state.seats:
            return list(state.cache.search(queries, group))


class WorkerState:
    def __init__(self) -> None:
        self.lock, self.gate, self.seats = threading.Lock(), ReadWriteLock(), threading.Semaphore()
        self.cache: ShardCache | None = None
        self.holds: tuple[str, int] | None = None
        self._targets: Targets | None = None

    def open(self, worker: Any, order: Order) -> Targets:
        """Puts away the shards, and opens the order's database unless it is open."""
        self.cache = self.holds = None
        known = self._targets and (self._targets.path, self._targets.fingerprint)
        if not self._targets or known != (order.path, order.fingerprint):
            self._targets, limit = None, _limit(worker, order)
            try:
                targets = open_targets(order.path, order.db_type, limit)
            except (InputError, OSError) as error:
                raise InputError(f"cannot open the database: {error}") from None
            if targets.fingerprint != order.fingerprint:
                raise InputError(f"{order.path} holds another database there than it does here")
            targets.verify(limit, _threads(worker, order))
            self._targets = targets
        return self._targets


_states: WeakKeyDictionary[Any, WorkerState] = WeakKeyDictionary()
_states_lock = threading.Lock()


def _state_of(worker: Any) -> WorkerState:
    with _states_lock:
        return _states.setdefault(worker, WorkerState())


def _threads(worker: Any, order: Order) -> int:
    return int(min(worker.state.nthreads, order.threads or 1 << 30))


def _limit(worker: Any, order: Order) -> MemoryLimit:
    limit = MemoryLimit.of(order.memory)
    share = int((worker.memory_manager.memory_limit or 0) * _SHARE_OF_DASKS_LIMIT)
    return MemoryLimit(share, given=False) if 0 < share < limit.bytes else limit
