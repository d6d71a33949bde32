"""The words for what a search noted about its queries. Each thing is told once."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.windows import warn_of_more
from seedsearch.kernels.records import Records
from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.cautions import best_frames
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.records import pair_keys, run_starts
from seedsearch.pipeline.remarks import Remark
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.messages import list_ids, notice, short_id
from seedsearch.statistics.short_queries import USUAL_EVALUE

_MOST_NAMED = 5
_LEAST_REGION = 150  # bases; a shorter stretch of a query is seldom another gene


class Notices:
    """Turns the remarks on a run's queries, and their hits, into notices."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._told = plan, Counter[object]()
        self._without_hits = _QueriesWithoutHits(plan)

    def tell(self, queries: Sequences, remarks: NDArray[np.uint16], hits: Records) -> None:
        """`hits` are these queries' final rows of HIT."""
        for query in np.flatnonzero(remarks & Remark.TOO_SHORT)[: _MOST_NAMED + 1].tolist():
            self._told[Remark.TOO_SHORT] += 1
            if self._told[Remark.TOO_SHORT] <= _MOST_NAMED:
                notice(self._of_too_short(queries.part(query, query + 1)))
            elif self._is_new("more too short"):
                notice("more queries are too short, and are not named")
        for remark, words in (
            (Remark.SHORT, self._of_short),
            (Remark.SHORT_TARGETS, self._of_short_targets),
            (Remark.REPEATS, _of_repeats),
            (Remark.NAMESAKE, _of_namesake),
        ):
            for query in np.flatnonzero(remarks & remark)[:1].tolist():
                if self._is_new(remark):
                    notice(words(queries.part(query, query + 1)))
        if (remarks & Remark.MANY_ALIGNMENTS).any() and self._is_new(Remark.MANY_ALIGNMENTS):
            warn_of_more(self._plan.k_best)
        self._tell_of_hits(queries, hits)
        self._without_hits.add(
            queries, remarks * (np.bincount(hits["query"], None, len(queries)) == 0)
        )

    def finish(self) -> None:
        self._without_hits.tell_the_rest()

    def _is_new(self, kind: object) -> bool:
        self._told[kind] += 1
        return self._told[kind] == 1

    def _tell_of_hits(self, queries: Sequences, hits: Records) -> None:
        if not hits["verified"].all() and self._is_new("unverified"):
            name = short_id(queries.header(hits["query"][hits["verified"].argmin()]))
            notice(
                f"some alignments, the first of query {name}, are too large to verify by "
                "full Smith-Waterman: their band's score stands, and their `verified` is false"
            )
        limits = self._plan.limits
        if limits.may_hide_regions and not self._told["region"]:
            targets = np.bincount(hits["query"][run_starts(pair_keys(hits))], None, len(queries))
            cut = (targets == limits.max_hits) & (_uncovered(queries, hits) >= _LEAST_REGION)
            if cut.any() and self._is_new("region"):
                notice(
                    f"--max-hits leaves a region of query {short_id(queries.header(cut.argmax()))} "
                    "without hits; --per-region N in its place keeps the best N targets for each "
                    "region"
                )

    @property
    def _limit(self) -> float:
        return USUAL_EVALUE if self._plan.evalue is None else self._plan.evalue

    def _of_too_short(self, query: Sequences) -> str:
        batch = Batch.of(self._plan, query)
        (frame,) = best_frames(self._plan, batch)
        if not batch.significance.copies.exact[frame]:
            return f"query {_name(query)} has no known letters"
        return (
            f"query {_name(query)} has too few known letters to tell its copies from chance; "
            f"--evalue {_rounded_up(batch.significance.eased.exact[frame])} reports them all"
        )

    def _of_short(self, query: Sequences) -> str:
        batch = Batch.of(self._plan, query)
        (frame,), eased = best_frames(self._plan, batch), batch.significance.eased
        cutoff, changed = eased.evalues[frame], eased.one_substitution[frame]
        cure = f"; without --evalue it gets a cut-off of {cutoff:.2g}"
        if self._plan.evalue is None:
            cure = f", so its cut-off is about {cutoff:.2g}; --evalue sets another"
        if cutoff < changed:
            cure = (
                f", and its cut-off is {batch.evalues[frame]:.2g}; "
                f"--evalue {_rounded_up(changed)} finds every such copy, among chance hits"
            )
        return (
            f"query {_name(query)} is too short for a copy with one substitution to be sure of "
            f"an E-value of {self._limit:g}{cure}. Other short queries are not named"
        )

    def _of_short_targets(self, query: Sequences) -> str:
        return (
            f"the targets are too short for their copies in query {_name(query)} to be sure of an "
            f"E-value of {self._limit:g}; give primers or adapters as the queries, or raise "
            "--evalue"
        )


def _name(query: Sequences) -> str:
    return short_id(query.header(0))


def _of_repeats(query: Sequences) -> str:
    return (
        f"query {_name(query)} and a target share dozens of copies of a repeat, and not every copy "
        "was aligned with every other; --preset exact aligns them all, slowly"
    )


def _of_namesake(query: Sequences) -> str:
    return (
        f"--no-self dropped a target that has the id of query {_name(query)} but other letters; "
        "if the two files only happen to share ids, leave the option out"
    )


def _uncovered(queries: Sequences, hits: Records) -> NDArray[np.int64]:
    """The longest stretch of each query that lies in none of its hits."""
    origins, firsts = queries.starts[hits["query"]], queries.starts[:-1]
    lasts = firsts + queries.lengths
    # Each query also has an empty range at either end.
    starts = np.sort(np.concatenate([origins + hits["query_start"], firsts, lasts]))
    ends = np.sort(np.concatenate([origins + hits["query_end"], firsts, lasts]))
    return np.maximum.reduceat(np.append(starts[1:] - ends[:-1], 0), starts.searchsorted(firsts))


class _QueriesWithoutHits:
    """The queries that masking or composition may have left without hits.

    The first of each kind is told of at once, and the others together at the end.
    """

    def __init__(self, plan: Plan) -> None:
        options = ["--no-mask"] * plan.masking.low_complexity
        options += ["--no-composition"] * bool(plan.significance.shared_bias)
        cure = (
            " ".join(options) or "a search"
        ) + ", without --mask-lowercase," * plan.masking.lowercase
        caution = "though such matches are often chance"
        self._causes = {
            Remark.BIASED: " once E-values are adjusted for composition; "
            f"--no-composition shows what matched, {caution}",
            Remark.MASKED: f", but masked repeats were passed over; "
            f"{cure} searches them too, {caution}",
        }
        self._counts = dict.fromkeys(self._causes, 0)
        self._headers: dict[Remark, list[str]] = {flag: [] for flag in self._causes}

    def add(self, queries: Sequences, flags: NDArray[np.uint16]) -> None:
        """`flags` has the remarks of those that found nothing in the whole database, else 0."""
        causes = np.where(flags & Remark.BIASED, Remark.BIASED, flags & Remark.MASKED)
        for flag, headers in self._headers.items():
            records = np.flatnonzero(causes == flag)
            headers += map(queries.header, records[: _MOST_NAMED + 1 - len(headers)])
            if len(records) and not self._counts[flag]:
                notice(f"query {short_id(headers[0])} has no hits{self._causes[flag]}")
            self._counts[flag] += len(records)

    def tell_the_rest(self) -> None:
        for flag, count in self._counts.items():
            if count > 1:
                others = list_ids(self._headers[flag][1:], count - 1)
                notice(f"further queries ({others}) have no hits{self._causes[flag]}")


def _rounded_up(evalue: float) -> str:
    return f"{evalue * 1.06:.2g}"
