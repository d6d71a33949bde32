"""One search from its inputs to its tables of hits, and all that it holds open meanwhile."""

from collections.abc import Generator
from contextlib import ExitStack, closing
from inspect import GEN_CLOSED, getgeneratorstate
from typing import TYPE_CHECKING

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.database.database import Database, targets_of
from seedsearch.database.targets import Targets
from seedsearch.errors import OptionError
from seedsearch.machine import MemoryLimit
from seedsearch.pipeline.batch import USUAL_EVALUE
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.stages import new_stats
from seedsearch.results import HitTable, SearchInfo
from seedsearch.runners.budget import tell_of_unused_index
from seedsearch.runners.local import LocalRunner
from seedsearch.runners.rounds import Progress, Runner, run_rounds
from seedsearch.sequences.alphabet import ALPHABETS
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import notice
from seedsearch.sequences.reader import SequenceReader, Source
from seedsearch.settings import Settings

if TYPE_CHECKING:
    from distributed import Client


class Stream:
    """Checks and opens everything at once. The work is done as `tables` are taken."""

    def __init__(
        self,
        queries: Source,
        database: Database | Targets | Source,
        settings: Settings,
        progress: Progress | None = None,
        scheduler: "str | Client | None" = None,
    ) -> None:
        if progress is not None and not callable(progress):
            raise TypeError(f"progress is a function, not {type(progress).__name__}")
        limit = MemoryLimit.of(settings.memory)
        with ExitStack() as stack:
            reader = stack.enter_context(open_queries(queries, database, settings))
            targets = targets_of(database, settings)
            alphabet = targets.sequences.alphabet if reader.empty else reader.alphabet
            plan = Plan.of(settings, alphabet, targets.sequences)
            _tell_of_match_scores_on_residues(plan, settings.match, settings.mismatch)
            targets.verify(limit, settings.threads)
            runner: Runner
            if scheduler is None:
                once = not isinstance(database, Database | Targets)
                runner = LocalRunner(plan, targets, limit, settings.threads, once=once)
            else:
                from seedsearch.runners.cluster import ClusterRunner

                runner = ClusterRunner(plan, targets, limit, settings.threads, scheduler)
            stack.enter_context(closing(runner))
            tell_of_unused_index(plan, targets, runner.budget)
            self._resources = stack.pop_all()
        self.stats = new_stats()
        inputs = (*reader.paths, *targets.inputs, *settings.paths)
        self.info = _describe(plan, targets.name, runner.targets, inputs)
        ranked = run_rounds(plan, reader, targets, runner, self.stats, progress)
        self.tables = _as_tables(self.info, ranked, self._resources)

    @property
    def has_ended(self) -> bool:
        return getgeneratorstate(self.tables) == GEN_CLOSED

    def close(self) -> None:
        self.tables.close()
        self._resources.close()


def open_queries(queries: Source, database: object, settings: Settings) -> SequenceReader:
    if all(isinstance(source, str) and source == "-" for source in (queries, database)):
        raise OptionError("only one of the queries and the database can be standard input")
    alphabet = ALPHABETS[settings.query_type] if settings.query_type else None
    return SequenceReader(queries, alphabet, type_option="--query-type")


def _tell_of_match_scores_on_residues(plan: Plan, *scores: float | None) -> None:
    if plan.translated and any(score is not None for score in scores):
        notice(
            f"this search compares translations, so {plan.scoring.name} scores amino acids, in "
            "place of BLOSUM62"
        )


def _as_tables(
    info: SearchInfo,
    ranked: Generator[tuple[Sequences, AlignmentBatch], None, None],
    resources: ExitStack,
) -> Generator[HitTable, None, None]:
    """Holds no reference to its Stream, which therefore stops as soon as it is dropped."""
    with resources, closing(ranked):
        for queries, hits in ranked:
            yield HitTable(info, queries, hits.rows, hits.runs)


def _describe(plan: Plan, name: str, targets: Sequences, inputs: tuple[str, ...]) -> SearchInfo:
    significance = plan.significance
    return SearchInfo(
        plan.program,
        name,
        targets,
        plan.scoring,
        plan.query_frame_spec.genetic_code or plan.target_frame_spec.genetic_code or 1,
        USUAL_EVALUE if plan.evalue is None else plan.evalue,
        significance.lambda_,
        significance.kappa,
        significance.entropy,
        inputs,
    )
