"""compare: what the heuristics miss, by exact search."""

import os
from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any, TypeVar

from seedsearch.database.database import Database
from seedsearch.errors import OptionError
from seedsearch.runners.rounds import Progress
from seedsearch.sensitivity.comparison import Comparison
from seedsearch.sensitivity.evaluation import Evaluation, Scheduler
from seedsearch.sensitivity.foreign import QueryNames, read_hits
from seedsearch.sensitivity.judge import judge_search, judge_table
from seedsearch.sensitivity.truth import Truth
from seedsearch.sequences.files import FilePath, absolute_paths
from seedsearch.sequences.messages import notice
from seedsearch.sequences.reader import Source
from seedsearch.settings import Settings, load_settings

Item = TypeVar("Item", bound=FilePath)

USUAL_PRESETS = ("fast", "default", "sensitive")
_LEAST_SAMPLE = 100
# The other settings decide which pairs are true, or what machine times them, so runs share them.
_NOT_SHARED = {"name", "protein", "dna", "exact", "mask", "mask_lowercase", "max_hits"}


def compare(
    queries: Source,
    database: Database | Source,
    *,
    preset: str | Iterable[str] = (),
    config: FilePath | Iterable[FilePath] = (),
    hits: FilePath | Iterable[FilePath] = (),
    sample: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
    **options: Any,
) -> Comparison:
    """Runs exact search, and measures against it each preset, config and other tool's table.

    `preset`, `config` and `hits` each take one or several. Without a preset or a config, fast,
    default and sensitive are run. `sample` is how many queries to draw, 0 for all; without it only
    a large job is sampled. The other options are those of `search`. Every true pair counts whatever
    `max_hits` says, but with it each query's so many best targets are judged too.

    >>> comparison = compare("data/queries.fa", "data/proteins.fa", preset="exact")
    >>> [(run.name, run.recall) for run in comparison.runs]
    [('exact', 1.0)]
    """
    presets, configs, tables = _several(preset), _several(config), _several(hits)
    contenders = [
        *(load_settings(name, **options) for name in presets or USUAL_PRESETS * (not configs)),
        *(load_settings(config=path, **options) for path in configs),
    ]
    shared = _shared(contenders)
    contenders = [replace(settings, **shared) for settings in contenders]
    common = replace(
        contenders[0],
        mask=any(each.mask for each in contenders),
        mask_lowercase=any(each.mask_lowercase for each in contenders),
    )

    max_hits = next((each.max_hits for each in contenders if each.max_hits), 0)

    if any(each.top is not None or each.per_region for each in contenders if not each.long_reads):
        notice("--top and --per-region are not judged; --max-hits N judges each query's best hits")

    names = QueryNames()
    evaluation = Evaluation.open(
        queries,
        database,
        common,
        size=sample,
        least=_LEAST_SAMPLE,
        progress=progress,
        scheduler=scheduler,
        observe=names.add if tables else None,
    )
    # Whatever can be refused is, before the long wait for exact search.
    plans = [evaluation.plan(settings) for settings in contenders]
    foreign = [read_hits(path, evaluation.queries, names, evaluation.database) for path in tables]

    exact, exact_plan = evaluation.search_exactly(), evaluation.plan(evaluation.settings)
    truth = Truth.of(exact_plan, exact.table)
    runs, index_times = [], []
    for settings, plan in zip(contenders, plans, strict=True):
        timed = evaluation.time(settings) if plan.seeding else exact
        index_times.append(timed.index_seconds)
        limited = evaluation.time(settings, max_hits) if plan.seeding and max_hits else None
        runs.append(
            judge_search(
                settings.name, truth, plan, timed, exact, common.threads, max_hits, limited
            )
        )
    return Comparison(
        runs + [judge_table(truth, exact_plan, table, max_hits) for table in foreign],
        judge_search("exact", truth, exact_plan, exact, exact, common.threads, max_hits),
        evaluation.query_name,
        evaluation.total_queries,
        len(evaluation.queries),
        evaluation.threads,
        None if None in index_times else sum(filter(None, index_times)),
        replace(exact.table.info, inputs=evaluation.inputs + absolute_paths([*configs, *tables])),
        evaluation.settings,
        max_hits or None,
    )


def _several(given: Item | Iterable[Item] | None) -> list[Item]:
    if isinstance(given, str | os.PathLike):
        return [given]
    return list(dict.fromkeys(given or ()))


def _shared(contenders: list[Settings]) -> dict[str, Any]:
    """What one config says of the cut-off, the scoring or a filter holds for every run."""
    shared = {}
    for key in (key for key in fields(Settings) if key.name not in _NOT_SHARED):
        setters = {getattr(each, key.name): each.name for each in contenders}
        setters.pop(key.default, None)
        if len(setters) > 1:
            first, second, *_ = setters.values()
            raise OptionError(
                f"{first} and {second} differ in {key.name}, but all runs are judged by one exact "
                "search; give it as an option, or compare them apart"
            )
        shared[key.name] = next(iter(setters), key.default)
    return shared
