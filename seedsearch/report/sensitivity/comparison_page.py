"""A comparison as one self-contained page. Its charts are SVG, and need no script."""

from collections.abc import Callable, Iterator
from itertools import accumulate

from seedsearch.pipeline import stages
from seedsearch.report.document import size
from seedsearch.report.pages import template
from seedsearch.report.pages.charts import INK, Axis, Chart, Point, Series, Style, compact
from seedsearch.report.sensitivity import comparison_text as text
from seedsearch.report.text import counted, visible
from seedsearch.sensitivity.comparison import Bin, Comparison, Miss, Run
from seedsearch.sensitivity.recall import share_text
from seedsearch.settings import Heuristics
from seedsearch.version import VERSION

MISSES_OF_A_RUN = 500
_LONGEST_ALIGNMENT = 100  # blocks of 60 columns
# What leaves each stage that has a filter. One that only drops candidates names those it keeps.
_LEAVING = {
    name: f"{name}s" if left == entered else left
    for name, (entered, left) in stages.STAGES.items()
    if any(step.stage == name for step in stages.FILTERS)
} | {"rank": "alignments"}
_CANDIDATES = ("seed hits", *_LEAVING.values())
_SHARES_OF_A_QUERY = (0.5, 0.8, 0.9, 0.95, 0.99, 1)


def render(comparison: Comparison, *, every_miss: bool) -> str:
    runs = text.with_exact(comparison)
    styles = {
        run: INK if text.is_exact(run) else Style.numbered(number)
        for number, run in enumerate(runs)
    }
    has_truth = comparison.exact.pairs.total > 0
    most = None if every_miss else MISSES_OF_A_RUN
    return template("compare.html").render(
        comparison=comparison,
        overview=text.overview(comparison),
        notes=text.notes(comparison),
        summary=text.summary(comparison),
        styles=list(styles.values()),
        charts=[chart for chart in _charts(comparison, styles) if chart.series]
        if has_truth
        else [],
        breakdowns=text.breakdowns(comparison),
        misses=[(run, miss) for run in comparison.runs for miss in run.missed[:most]],
        is_cut=any(most and len(run.missed) > most for run in comparison.runs),
        most=most,
        causes=text.CAUSES,
        why=text.why,
        alignment_text=_alignment_text,
        keys=_keys,
        method=_method(comparison),
    )


def _charts(comparison: Comparison, styles: dict[Run, Style]) -> Iterator[Chart]:
    def series(points: Callable[[Run], list[Point]], runs: list[Run]) -> list[Series]:
        every = (Series(visible(run.name), styles[run], points(run)) for run in runs)
        return [each for each in every if each.points]

    def shares(label: str, drawn: list[Series]) -> Axis:
        points = [point for each in drawn for point in each.points]
        return Axis.of_shares(label, (point.span[0] if point.span else point.y for point in points))

    runs = comparison.runs
    drawn = series(_against_time, list(styles))
    yield Chart(
        "recall-against-time",
        "Recall against time",
        "Up and to the left is better. Bars are 95% intervals."
        + " A dashed line is a table of hits, which has no time."
        * any(not r.seconds for r in runs),
        Axis.of_magnitudes("Seconds (log scale)", [run.seconds for run in styles if run.seconds]),
        shares("Recall, mean over queries", drawn),
        drawn,
    )

    for noun, label, key in (
        ("identity", "Identity of the exact alignment, %", "by_identity"),
        ("E-value", "E-value of the exact alignment", "by_evalue"),
    ):
        bins: list[Bin] = getattr(comparison.exact, key)
        edges = sorted({edge for each in bins for edge in (each.low, each.high)})
        drawn = series(_in_bins(key, edges), runs)
        yield Chart(
            f"recall-by-{noun.lower()}",
            f"Recall by {noun}",
            "The numbers on top count the true pairs in each bin.",
            Axis.of_names(label, [text.edge_text(edge) for edge in edges], room=0),
            shares("Recall, pooled", drawn),
            drawn,
            [(edges.index(each.low) + 0.5, compact(each.total)) for each in bins],
        )

    if drawn := series(_candidates, runs):
        counts = [point.y for each in drawn for point in each.points]
        yield Chart(
            "funnel-of-candidates",
            "The funnel: candidates",
            "What each stage hands on to the next, true or not. This is what takes the time.",
            Axis.of_names("Candidates that pass", _CANDIDATES),
            Axis.of_magnitudes("Count (log scale)", counts),
            drawn,
        )

    drawn = series(_survivors, runs)
    yield Chart(
        "funnel-of-true-pairs",
        "The funnel: true pairs",
        "Each step down is the misses charged to that stage.",
        Axis.of_names("After the stage", ["start", *max((r.misses for r in runs), key=len)]),
        shares("Share of true pairs left", drawn),
        drawn,
    )

    drawn = series(_queries_reaching, runs)
    yield Chart(
        "recall-by-query",
        "How evenly the queries fare",
        "At the right are the queries that lost nothing.",
        Axis.of_names("A query's own recall", [f"{share:g}" for share in _SHARES_OF_A_QUERY]),
        shares("Share of queries that reach it", drawn),
        drawn,
    )


def _against_time(run: Run) -> list[Point]:
    recall = run.pairs
    assert recall.mean is not None and recall.low is not None and recall.high is not None
    tip = f"recall {share_text(recall.mean)}"
    if run.seconds is None:
        return [Point(None, recall.mean, tip)]
    span = None if text.is_exact(run) else (recall.low, recall.high)
    return [Point(run.seconds, recall.mean, f"{tip} in {text.seconds_text(run.seconds)} s", span)]


def _in_bins(key: str, edges: list[float]) -> Callable[[Run], list[Point]]:
    return lambda run: [
        Point(
            edges.index(each.low) + 0.5,
            each.found / each.total,
            f"{each.found:,} of {each.total:,} at {text.span_text(each)}",
        )
        for each in getattr(run, key)
    ]


def _candidates(run: Run) -> list[Point]:
    if not run._heuristics:
        return []
    passed = (stage.left for stage in run.stages if stage.name in _LEAVING)
    counts = enumerate(zip((run.stages[0].entered, *passed), _CANDIDATES, strict=True))
    return [Point(x, count, f"{count:,} {name}") for x, (count, name) in counts if count]


def _survivors(run: Run) -> list[Point]:
    if not run._heuristics:
        return []
    total = run.pairs.total
    lost = accumulate(run.misses.values(), initial=0)
    return [Point(x, 1 - n / total, f"{total - n:,} of {total:,} left") for x, n in enumerate(lost)]


def _queries_reaching(run: Run) -> list[Point]:
    counts = (sum(own >= share for own in run.by_query) for share in _SHARES_OF_A_QUERY)
    total = len(run.by_query)
    return [Point(x, n / total, f"{n:,} of {total:,} queries") for x, n in enumerate(counts)]


def _alignment_text(miss: Miss) -> str:
    blocks = str(miss.alignment).split("\n\n")
    more = ["… and so on; the JSON report has it whole"] * (len(blocks) > _LONGEST_ALIGNMENT)
    return "\n\n".join(blocks[:_LONGEST_ALIGNMENT] + more)


def _keys(heuristics: Heuristics) -> str:
    usual = vars(Heuristics())
    return ", ".join(f"{k} = {value}" for k, value in vars(heuristics).items() if value != usual[k])


def _method(comparison: Comparison) -> str:
    """A paragraph to paste into a paper."""
    info, scoring, true = comparison._info, comparison._info.scoring, comparison.exact.pairs
    opening, extension = scoring.gap_costs
    queries = counted(comparison.sampled, "query", "queries")
    if comparison.sampled < comparison.queries:
        queries += f", drawn at random from {comparison.queries:,},"
    filters = [
        f"{name} {value:g}"
        for name, value in vars(comparison._settings).items()
        if name.startswith("min_") and value
    ]
    filters += ["no self hits"] * (not comparison._settings.self_hits)
    conditions = f" ({', '.join(filters)})" if filters else ""
    return (
        f"Sensitivity was measured with seedsearch {VERSION}. Each of {queries} was "
        f"aligned by full Smith-Waterman ({info.program}; {visible(scoring.name)}; a gap of k "
        f"costs {opening} + {extension}k) "
        f"to all {counted(len(info.size), 'sequence')} of {visible(info.database_name)} "
        f"({size(info.size.letter_count, info.size)}). The {counted(true.total, 'pair')} "
        f"with {text.cutoff_text(comparison)}{conditions} "
        "were taken as true. Recall is the share of a query's true pairs that a search reports, "
        f"averaged over the {counted(true.queries, 'query', 'queries')} with any. Its 95% interval "
        "is Wilson's, at the effective sample size that the variance among queries implies."
    )
