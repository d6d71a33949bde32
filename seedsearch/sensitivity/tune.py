"""tune: the fastest thresholds that reach a recall."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from seedsearch.database.database import Database
from seedsearch.errors import InputError, OptionError
from seedsearch.pipeline.plan import Plan
from seedsearch.runners.rounds import Progress
from seedsearch.sensitivity.costs import Costs
from seedsearch.sensitivity.evaluation import Evaluation, Scheduler, Timed
from seedsearch.sensitivity.grid_search import Grid
from seedsearch.sensitivity.optimise import Gains, cheapest
from seedsearch.sensitivity.recall import recall_of
from seedsearch.sensitivity.sample import generator
from seedsearch.sensitivity.truth import Flags, Truth
from seedsearch.sensitivity.tuning import Trial, Tuning
from seedsearch.sequences.files import FilePath
from seedsearch.sequences.messages import notice
from seedsearch.sequences.reader import Source
from seedsearch.settings import Heuristics, Settings, load_settings

_LEAST_SAMPLE = 400
# Tuning is for every hit, so the rules of `bulk` have no say, and it prices exact search itself.
_THRESHOLDS_ALONE = {
    key: value
    for key, value in vars(Heuristics()).items()
    if key in ("tiers", "exact_below_database") or key.startswith("estimate_")
}


def tune(
    queries: Source,
    database: Database | Source,
    *,
    recall: float = 0.99,
    preset: str = "default",
    config: FilePath | None = None,
    sample: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
    **options: Any,
) -> Tuning:
    """Finds the fastest thresholds that reach `recall` on half the queries, and checks the rest.

    The recall aimed at is the mean over queries, without the pairs that match only in masked
    stretches. Tuning keeps the seed of `preset` or `config`. `sample` and the other options are as
    for `compare`. If the goal is not shown to be reached, a warning says so.
    """
    if not isinstance(recall, Real) or isinstance(recall, bool) or not 0 < float(recall) <= 1:
        raise OptionError(f"recall is {recall!r}, but must be above 0 and at most 1, such as 0.99")
    start = load_settings(preset, config, **options)
    if start.exact:
        raise OptionError(f"{start.name} searches exactly, so it has no thresholds to tune")
    if start.frameshift:
        raise OptionError("tune does not allow for frameshifts; `compare` measures such a search")
    evaluation = Evaluation.open(
        queries,
        database,
        start,
        size=sample,
        least=_LEAST_SAMPLE,
        progress=progress,
        scheduler=scheduler,
    )
    plan = evaluation.plan(start)
    exact = evaluation.search_exactly()
    truth = Truth.of(plan, exact.table)
    training, held_out = _halves(truth, evaluation.query_name)

    def trial(name: str, timed: Timed) -> Trial:
        found, owners = truth.pairs_among(truth.renumbered(timed.table.rows)), truth.pairs["query"]
        halves = (recall_of(owners[half], found[half]) for half in (training, held_out))
        return Trial(name, timed.seconds, *halves)

    # No sample can show that nothing is ever missed.
    tuned, has_margin = (
        (None, False) if recall == 1 else _fastest(evaluation, start, plan, truth, training, recall)
    )
    tuning = Tuning(
        goal=float(recall),
        tuned=trial("tuned", evaluation.time(tuned) if tuned else exact),
        start=trial(start.name, evaluation.time(start)),
        exact=trial("exact", exact),
        _has_margin=has_margin,
        _settings=replace(
            load_settings(preset, config), **_thresholds(tuned or evaluation.settings)
        ),
        _options={name: value for name, value in options.items() if value is not None},
        query_name=evaluation.query_name,
        _info=exact.table.info,
    )
    if tuning.verdict != "reached":
        notice(tuning.conclusion)
    return tuning


def _thresholds(settings: Settings) -> dict[str, Any]:
    return {"exact": settings.exact, "protein": settings.protein, "dna": settings.dna}


def _halves(truth: Truth, query_name: str) -> tuple[Flags, Flags]:
    """The pairs that count, parted at random by query."""
    owners, counts = truth.pairs["query"], ~truth.masked_only
    queries = generator().permutation(np.unique(owners[counts]))
    if len(queries) < 2:
        raise InputError(
            f"{query_name}: the sample is too small to tell: tuning needs some queries to tune on "
            f"and others to check on, but {'only one has' if len(queries) else 'none has'} a hit"
        )
    training = np.isin(owners, queries[::2])
    return counts & training, counts & ~training


def _fastest(
    evaluation: Evaluation, start: Settings, plan: Plan, truth: Truth, training: Flags, goal: float
) -> tuple[Settings | None, bool]:
    """The settings, or None for exact search, and whether any reach the goal with a margin."""
    plan = plan.with_heuristics(**_THRESHOLDS_ALONE)
    grid = Grid.around(plan)

    def settings_at(*place: int) -> Settings:
        table: dict[str, Any] = {plan.scoring.alphabet.name: grid.at(*place)}
        return replace(start, **table)

    strictest = evaluation.search(settings_at(*[0] * len(grid.axes)))
    gains = Gains.of(
        plan, grid, truth, training, ~truth.pairs_among(truth.renumbered(strictest.table.rows))
    )
    costs = Costs.of(plan, grid, evaluation.queries, evaluation.database)
    best = cheapest(gains, costs, goal)
    if best is None:
        return None, False
    has_margin = bool(best.low >= goal)
    if has_margin and best.cost > costs.of_exact_search:
        return None, True
    return settings_at(*best.place), has_margin
