"""What `compare` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seedsearch.kernels.records import Records
from seedsearch.pipeline.stats import Stage
from seedsearch.results import HitAlignment, HitTable, SearchInfo
from seedsearch.sensitivity.explain import FILTER_AT, LOSS, STAGES
from seedsearch.sensitivity.pruning import NO_SHORTCUT, SHORTCUTS
from seedsearch.sensitivity.recall import Recall
from seedsearch.settings import Heuristics, Settings

UNKNOWN = "unknown"
"""The stage of every miss of another tool."""

MISS = np.dtype([("row", "i8"), *LOSS.descr, ("masked_only", "?"), ("pair_found", "?")])
"""A row of the exact search's table, and its LOSS. The stage of UNKNOWN is -1."""


class Bin(NamedTuple):
    """The true pairs whose best alignment has a value from `low` to `high`."""

    low: float
    high: float
    total: int
    found: int


@dataclass(frozen=True)
class Miss:
    """A true pair that a run did not report, or, if `pair_found`, one alignment of a pair it did.

    `setting` is the config's key for the stage that lost it. Its value in the run was `needed`,
    and with `score` in its place the miss would have passed that stage. Either number is None
    where no threshold would help. A pruned pair's `setting` is that of the shortcut, its `score`
    the bits that it counted for, and `needed` those of the last hit that was kept.
    """

    query_id: str
    target_id: str
    alignment: HitAlignment
    stage: str
    setting: str | None
    score: float | None
    needed: float | None
    masked_only: bool
    pair_found: bool


@dataclass(frozen=True, eq=False)
class Run:
    """A preset, a config or another tool's table, judged by exact search.

    `pairs` is the recall of true pairs, `unmasked` that of those which do not match only in masked
    stretches, and `best_hits` that of each query's best hit. `alignments` is None where a pair has
    only one. `misses` counts the missed pairs by the stage that lost them, and `alignment_misses`
    the missed alignments. `extra` pairs were reported but are not true. A table has no times,
    cells or stages.

    Given `max_hits`, `top_hits` is the recall of each query's so many best targets, `top_misses`
    counts those missed by stage, and `top_seconds` is the time of the search with that limit.
    """

    name: str
    pairs: Recall
    unmasked: Recall
    best_hits: Recall
    alignments: Recall | None
    misses: dict[str, int]
    alignment_misses: dict[str, int] | None
    extra: int
    by_identity: list[Bin] = field(repr=False)
    by_evalue: list[Bin] = field(repr=False)
    by_query: list[float] = field(repr=False)
    _truth: HitTable = field(repr=False)
    _missed: Records = field(repr=False)

    seconds: float | None = None
    cpu_seconds: float | None = None
    speedup: float | None = None
    cells: int | None = None
    stages: Sequence[Stage] = field(default=(), repr=False)
    _heuristics: Heuristics | None = field(default=None, repr=False)

    unmatched_queries: Sequence[str] = field(default=(), repr=False)
    unmatched_targets: Sequence[str] = field(default=(), repr=False)
    notes: Sequence[str] = ()

    top_hits: Recall | None = None
    top_misses: dict[str, int] | None = None
    top_seconds: float | None = None

    @property
    def recall(self) -> float | None:
        """The mean over the queries that have a true pair; None if none has."""
        return self.pairs.mean

    @property
    def top_recall(self) -> float | None:
        """The mean of `top_hits`; None without `max_hits`."""
        return self.top_hits.mean if self.top_hits else None

    @cached_property
    def missed(self) -> list[Miss]:
        """The most significant first."""
        return [self._miss(*each) for each in self._missed.tolist()]

    def _miss(
        self,
        row: int,
        stage: int,
        shortcut: int,
        bits: float,
        needed: float,
        masked_only: bool,
        pair_found: bool,
    ) -> Miss:
        table, setting = self._truth, FILTER_AT[stage].key if stage in FILTER_AT else None
        if shortcut != NO_SHORTCUT:
            setting = list(SHORTCUTS)[shortcut]
        return Miss(
            table.queries.id(table.rows["query"][row]),
            table.targets.id(table.rows["target"][row]),
            HitAlignment(table, row),
            STAGES[stage] if stage >= 0 else UNKNOWN,
            setting,
            bits if np.isfinite(bits) else None,
            needed if np.isfinite(needed) else None,
            masked_only,
            pair_found,
        )


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` found: `runs` against `exact`, on `sampled` of the input's `queries`.

    `exact.pairs.total` pairs are true. No run's time has the `index_seconds` in it that it took to
    make their indexes ready, unless memory was too short to keep one: then those are None.
    `threads` is None on a cluster.
    """

    runs: list[Run]
    exact: Run = field(repr=False)
    query_name: str
    queries: int
    sampled: int
    threads: int | None
    index_seconds: float | None
    _info: SearchInfo = field(repr=False)
    _settings: Settings = field(repr=False)
    max_hits: int | None = None

    @property
    def database_name(self) -> str:
        return self._info.database_name
