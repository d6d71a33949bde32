"""A comparison as text: the sentences and tables that its page shows too."""

import math
from collections.abc import Callable, Iterator
from textwrap import wrap
from typing import NamedTuple

from seedsearch.report.text import counted, in_columns, visible
from seedsearch.sensitivity import explain
from seedsearch.sensitivity.comparison import UNKNOWN, Bin, Comparison, Miss, Run
from seedsearch.sensitivity.explain import STAGES
from seedsearch.sensitivity.pruning import SHORTCUTS
from seedsearch.sensitivity.recall import Recall, share_text

CAUSES = explain.CAUSES | {UNKNOWN: "another tool's table does not say why"}


class Table(NamedTuple):
    """A titled table, whose first row has the headings, and its first column the names."""

    title: str
    rows: list[list[str]]


def overview(comparison: Comparison) -> list[str]:
    """A sentence on the truth, and one on the times."""
    true = comparison.exact.pairs
    queries = counted(comparison.queries, "query", "queries")
    if comparison.sampled < comparison.queries:
        queries = f"a seeded sample of {comparison.sampled:,} of the {queries}"
    pairs = counted(true.total, "true pair")
    truth = f"Exact search of {queries} finds {pairs} at {cutoff_text(comparison)}"
    if not true.total:
        return [f"{truth}, so there is no recall to measure."]
    truth += f", for {true.queries:,} of those queries" * (true.queries < comparison.sampled)
    if alignments := comparison.exact.alignments:
        truth += f", with {counted(alignments.total, 'alignment')}"
    masked = true.total - comparison.exact.unmasked.total
    truth += f"; the match of {masked:,} lies only in masked stretches" * (masked > 0)
    machine = counted(comparison.threads, "thread") if comparison.threads else "a cluster"
    index = f"leave out {seconds_text(comparison.index_seconds)} s of making the index ready"
    if comparison.index_seconds is None:
        index = "include building the index, which the memory was too short to keep"
    return [f"{truth}.", f"Times are on {machine}, and {index}."]


def cutoff_text(comparison: Comparison) -> str:
    evalue = comparison._info.evalue
    is_eased = any(each.low >= evalue for each in comparison.exact.by_evalue)
    return f"an E-value of {evalue:g} or less" + " (more for the shortest queries)" * is_eased


def notes(comparison: Comparison) -> list[str]:
    return [f"{visible(run.name)}: {note}." for run in comparison.runs for note in run.notes]


def with_exact(comparison: Comparison) -> list[Run]:
    is_listed = any(run.name == "exact" and run.seconds for run in comparison.runs)
    return comparison.runs + [comparison.exact] * (not is_listed)


def summary(comparison: Comparison) -> Table:
    columns: dict[str, Callable[[Run], str]] = {
        "Run": lambda run: visible(run.name),
        "Recall": lambda run: share_text(run.recall),
        "95% interval": lambda run: "-" if is_exact(run) else interval_text(run.pairs),
        "Seconds": lambda run: seconds_text(run.seconds),
        "Speed-up": lambda run: speedup_text(run.speedup),
        "Cells": lambda run: "-" if run.cells is None else f"{run.cells:.1e}",
        "Pooled": lambda run: share_text(run.pairs.pooled),
        "Unmasked": lambda run: share_text(run.unmasked.mean),
        "Best hit": lambda run: share_text(run.best_hits.mean),
    }
    if comparison.exact.alignments:
        columns["Alignments"] = lambda run: share_text(getattr(run.alignments, "mean", None))
    if comparison.max_hits:
        columns[f"Top {comparison.max_hits}"] = lambda run: share_text(run.top_recall)
        columns["Its seconds"] = lambda run: seconds_text(run.top_seconds)
    rows = [[cell(run) for cell in columns.values()] for run in with_exact(comparison)]
    return Table("Recall", [list(columns), *rows])


def breakdowns(comparison: Comparison) -> list[Table]:
    """The misses by stage, and the recall by identity and by E-value."""
    runs, names = comparison.runs, [visible(run.name) for run in comparison.runs]
    if not comparison.exact.pairs.total:
        return []

    def by_stage(noun: str, counts: list[dict[str, int] | None]) -> Table:
        stages = [stage for stage in (*STAGES, UNKNOWN) if any(stage in (c or {}) for c in counts)]
        rows = [
            [stage, *(f"{each[stage]:,}" if each and stage in each else "-" for each in counts)]
            for stage in stages
        ]
        totals = [f"{sum(each.values()):,}" if each else "-" for each in counts]
        return Table(f"Missed {noun}, by stage", [["Lost at", *names], *rows, ["all", *totals]])

    def by_bin(noun: str, heading: str, bins: list[list[Bin]]) -> Table:
        rows = [
            [span_text(row[0]), f"{row[0].total:,}", *(share_text(b.found / b.total) for b in row)]
            for row in zip(*bins, strict=True)
        ]
        return Table(f"Pooled recall, by {noun}", [[heading, "Pairs", *names], *rows])

    tables = [by_stage("pairs", [run.misses for run in runs])]
    if comparison.exact.alignments:
        tables.append(by_stage("alignments", [run.alignment_misses for run in runs]))
    if comparison.max_hits:
        noun = f"pairs of the top {comparison.max_hits}"
        tables.append(by_stage(noun, [run.top_misses for run in runs]))
    return [
        *tables,
        by_bin("identity", "Identity, %", [run.by_identity for run in runs]),
        by_bin("E-value", "E-value", [run.by_evalue for run in runs]),
    ]


def is_exact(run: Run) -> bool:
    return run.seconds is not None and run._heuristics is None


def seconds_text(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    return f"{seconds:,.{3 if seconds < 1 else 2 if seconds < 10 else 1}f}"


def interval_text(recall: Recall) -> str:
    return "-" if recall.mean is None else f"{share_text(recall.low)}-{share_text(recall.high)}"


def edge_text(edge: float) -> str:
    return f"{edge:.0e}".replace("e-0", "e-") if 0 < edge < 0.01 else f"{edge:g}"


def span_text(span: Bin) -> str:
    if math.isinf(span.high):
        return f"over {edge_text(span.low)}"
    return f"{edge_text(span.low)} to {edge_text(span.high)}"


def why(miss: Miss) -> str:
    """The cause of a miss, and what to put in a config to get it past that stage."""
    reason = CAUSES[miss.stage]
    if miss.setting in SHORTCUTS:
        reason = f"{SHORTCUTS[miss.setting]} ({miss.setting})"
        if miss.score is not None:
            reason += (
                f": it counted for {miss.score:.1f} bits, and the last hit for {miss.needed:.1f}"
            )
    elif miss.score is not None:
        reason += f": {miss.setting} is {miss.needed:g}, and it scored {miss.score:g}"
    if miss.masked_only:
        reason += "; it matches only in masked stretches"
    return reason + "; another alignment of the pair was found" * miss.pair_found


def speedup_text(ratio: float | None) -> str:
    return "-" if ratio is None else f"{ratio:,.{1 if ratio < 100 else 0}f}x"


def lines(comparison: Comparison, misses: bool) -> Iterator[str]:
    yield f"{visible(comparison.query_name)} against {visible(comparison.database_name)}"
    for paragraph in (" ".join(overview(comparison)), *notes(comparison)):
        yield from wrap(paragraph, 100, break_long_words=False, break_on_hyphens=False)
    yield ""
    yield from in_columns(summary(comparison).rows)
    for table in breakdowns(comparison):
        yield from ("", table.title, *in_columns(table.rows))
    for run in comparison.runs if misses else ():
        for miss in run.missed:
            alignment = miss.alignment
            yield (
                f"\n> {visible(run.name)} missed {visible(miss.query_id)} against "
                f"{visible(miss.target_id)}: E-value {alignment.evalue:.2g}, "
                f"{alignment.bitscore:.1f} bits"
            )
            yield f"{miss.stage}: {why(miss)}"
            yield str(alignment)
