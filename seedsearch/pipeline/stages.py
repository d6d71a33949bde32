"""The table of stages, which the pipeline, --stats, `compare` and `tune` all read."""

from collections.abc import Callable
from typing import NamedTuple

from seedsearch.kernels.records import Records
from seedsearch.pipeline.band import band_cells
from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.chain import chain, extend
from seedsearch.pipeline.frameshifts.band import band_in_any_frame
from seedsearch.pipeline.job import Job
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.stats import Stage, StageStats
from seedsearch.pipeline.thresholds import Thresholds, raw_threshold
from seedsearch.pipeline.words import Words
from seedsearch.settings import Heuristics

# Each stage's name, with what enters it and what leaves.
STAGES = {
    "seed": ("seed hits", "fragments"),
    "threshold": ("fragments", "chains"),
    "band": ("chains", "chains"),
    "verify": ("windows", "windows"),
    "k best": ("windows", "alignments"),
    "rank": ("alignments", "alignments"),
}


class Filter(NamedTuple):
    """A heuristic step, which scores candidates and keeps those that reach its threshold."""

    name: str  # with `_bits`, the threshold's key in a config
    stage: str
    run: Callable[[Job, Words, Records], Records] | None  # None for a part of the seed kernel
    easing: float  # bits off the threshold for each bit that the E-value cut-off falls short
    nanoseconds: Callable[[Heuristics], float]  # for a candidate; `tune` needs only the ratios
    meaning: str
    miss: str  # what `compare` calls a pair that is lost here
    cause: str

    @property
    def key(self) -> str:
        return f"{self.name}_bits"


# fmt: off
FILTERS = (
    Filter("word", "seed", None, 0.13, lambda _: 50,
           "look up the words that score this much against the query's",
           "seed", "no seed lies on the alignment"),
    Filter("fragment", "seed", None, 0.3, lambda given: 0.6 if given.rule == "single" else 3,
           "a word and its flanks",
           "fragment", "no seed's word and flanks reach the fragment threshold"),
    Filter("extension", "threshold", extend, 0.45, lambda _: 130,
           "a fragment extended without gaps",
           "extension", "no fragment reaches the threshold when extended without gaps"),
    Filter("chain", "threshold", chain, 0.45, lambda _: 50,
           "the segments on neighbouring diagonals, joined",
           "chain", "no chain of extended fragments reaches the chain threshold"),
    Filter("band", "band", band_in_any_frame, 0.85, lambda given: 0.04 * band_cells(given),
           "banded Smith-Waterman round a chain",
           "band", "no band round a chain reaches its threshold, or none leads to the alignment"),
)
# fmt: on
AFTER_SEEDING = tuple(step for step in FILTERS if step.run)


def new_stats() -> StageStats:
    return StageStats({name: Stage(name, *units) for name, units in STAGES.items()})


def apply(step: Filter, job: Job, words: Words, candidates: Records) -> Records:
    """Runs a filter, and counts for its stage."""
    assert step.run
    of_stage = [each for each in FILTERS if each.stage == step.stage]
    with job.stats.timing(step.stage) as stage:
        passed = step.run(job, words, candidates)
        stage.entered += len(candidates) * (step is of_stage[0])
        stage.left += len(passed) * (step is of_stage[-1])
    return passed


def thresholds_of(plan: Plan, batch: Batch) -> Thresholds:
    assert plan.seeding
    keys = {step.name: step.easing for step in FILTERS}
    keys["diagonal_sum"] = keys["fragment"]
    return {name: raw_threshold(plan, batch, name, easing) for name, easing in keys.items()}


def words_of(plan: Plan, batch: Batch, most_lookups: int = 1 << 62) -> Words:
    return Words.of(plan, batch, thresholds_of(plan, batch), most_lookups)
