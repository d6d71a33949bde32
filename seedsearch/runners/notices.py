"""The words for what a search noted about its queries. Each thing is told once.

Any large set of reads has a few that are too short, or all repeat. No option would mend those, so
they are told of only where they are a fair share of the queries.
"""

from collections import Counter, defaultdict
from collections.abc import Callable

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

_MOST_NAMED = 5
_FAIR_SHARE = 0.05
_FEW_QUERIES = 1000  # among no more, each query was put there by someone who wants its answer
_LEAST_REGION = 150  # bases; a shorter stretch of a query is seldom another gene


class Notices:
    """Turns the remarks on a run's queries, and their hits, into notices."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._told = plan, Counter[object]()
        self._queries, self._counts = 0, Counter[Remark]()
        self._first: dict[Remark, Sequences] = {}
        self._headers = defaultdict[Remark, list[str]](list)
        self._causes: dict[Remark, Callable[[Sequences], str]] = {
            Remark.TOO_SHORT: self._of_too_short,
            Remark.SHORT: self._of_short,
            Remark.SHORT_TARGETS: _of_short_targets,
            Remark.BIASED: _of_biased,
            Remark.MASKED: self._of_masked,
        }

    def tell(self, queries: Sequences, remarks: NDArray[np.uint16], hits: Records) -> None:
        """`hits` are these queries' final rows of HIT."""
        if (repeats := remarks & Remark.REPEATS).any() and self._is_new(Remark.REPEATS):
            notice(_of_repeats(short_id(queries.header(int(repeats.argmax())))))
        if (remarks & Remark.MANY_ALIGNMENTS).any() and self._is_new(Remark.MANY_ALIGNMENTS):
            warn_of_more(self._plan.k_best)
        self._tell_of_hits(queries, hits)
        self._count(queries, remarks, np.bincount(hits["query"], None, len(queries)) > 0)

    def finish(self) -> None:
        for remark, words in self._causes.items():
            count = self._counts[remark]
            if count and (self._queries <= _FEW_QUERIES or count >= _FAIR_SHARE * self._queries):
                first, *others = self._headers[remark]
                likewise = f". Likewise {list_ids(others, count - 1)}" * (count > 1)
                notice(f"query {short_id(first)} {words(self._first[remark])}{likewise}")

    def _count(
        self, queries: Sequences, remarks: NDArray[np.uint16], has_hits: NDArray[np.bool_]
    ) -> None:
        """Each query counts for its first cause. Bias and masking count only if it has no hits."""
        self._queries += len(queries)
        remarks = np.where(has_hits, remarks & ~(Remark.BIASED | Remark.MASKED), remarks)
        for remark in self._causes:
            records = np.flatnonzero(remarks & remark)
            remarks[records] = 0
            if len(records) and remark not in self._first:
                self._first[remark] = queries.take(records[:1])
            headers = self._headers[remark]
            headers += map(queries.header, records[: _MOST_NAMED - len(headers)])
            self._counts[remark] += len(records)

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

    def _of_too_short(self, query: Sequences) -> str:
        batch = Batch.of(self._plan, query)
        (frame,) = best_frames(self._plan, batch)
        if not batch.significance.copies.exact[frame]:
            return "has no known letters"
        return (
            "is too short, in known letters, for its copies to be reported; "
            f"--evalue {_rounded_up(batch.significance.short.exact[frame])} reports them all"
        )

    def _of_short(self, query: Sequences) -> str:
        batch = Batch.of(self._plan, query)
        (frame,) = best_frames(self._plan, batch)
        evalue = _rounded_up(batch.significance.short.one_substitution[frame])
        return (
            "is too short for every copy with one substitution to be reported; "
            f"--evalue {evalue} finds them, among chance hits"
        )

    def _of_masked(self, _: Sequences) -> str:
        plan = self._plan
        options = ["--no-mask"] * plan.masking.low_complexity
        options += ["--no-composition"] * bool(plan.significance.shared_bias)
        cure = " ".join(options) or "a search"
        cure += ", without --mask-lowercase," * plan.masking.lowercase
        return f"has no hits, but masked repeats were passed over; {cure} searches them too"


def _of_short_targets(_: Sequences) -> str:
    return "is so long that chance fills it with copies of these targets; give them as the queries"


def _of_biased(_: Sequences) -> str:
    return (
        "has no hits once E-values are adjusted for composition; --no-composition shows its matches"
    )


def _of_repeats(name: str) -> str:
    return (
        f"query {name} and a target share dozens of copies of a repeat, and not every copy "
        "was aligned with every other; --preset exact aligns them all, slowly"
    )


def _uncovered(queries: Sequences, hits: Records) -> NDArray[np.int64]:
    """The longest stretch of each query that lies in none of its hits."""
    origins, firsts = queries.starts[hits["query"]], queries.starts[:-1]
    lasts = firsts + queries.lengths
    # Each query also has an empty range at either end.
    starts = np.sort(np.concatenate([origins + hits["query_start"], firsts, lasts]))
    ends = np.sort(np.concatenate([origins + hits["query_end"], firsts, lasts]))
    return np.maximum.reduceat(np.append(starts[1:] - ends[:-1], 0), starts.searchsorted(firsts))


def _rounded_up(evalue: float) -> str:
    return f"{evalue * 1.06:.2g}"
