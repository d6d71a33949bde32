"""What the user should know about a search, gathered by workers and told once by the caller."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.pipeline.batch import BIASED, MASKED, Batch, Notice
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.seed import Words
from seedsearch.sequences.collection import SPACER, Sequences
from seedsearch.sequences.messages import list_ids, notice, short_id
from seedsearch.statistics.formulas import DnaFormula
from seedsearch.statistics.short_queries import USUAL_EVALUE
from seedsearch.statistics.ungapped import core_scores

_MOST_NAMED = 5
_MOST_OF_A_KIND = {"too short": _MOST_NAMED}  # and one of any other


def notices(plan: Plan, batch: Batch, hits: list[AlignmentBatch]) -> Iterator[Notice]:
    def name(record: int) -> str:
        return short_id(batch.records.header(record))

    eased, frames = batch.significance.eased, len(plan.query_frame_spec)
    best = eased.one_substitution.reshape(-1, frames).argmin(axis=1)
    best += frames * np.arange(len(best))
    cutoffs, changed, exact = eased.evalues[best], eased.one_substitution[best], eased.exact[best]
    limit = USUAL_EVALUE if plan.evalue is None else plan.evalue
    too_common = (exact > cutoffs) & (exact > limit)
    for record in np.flatnonzero(too_common)[: _MOST_NAMED + 1]:
        message = f"query {name(record)} has no known letters"
        if batch.significance.copies.exact[best[record]]:
            message = (
                f"query {name(record)} has too few known letters to tell its copies from chance; "
                f"--evalue {_rounded_up(exact[record])} reports them all"
            )
        yield "too short", message
    for record in np.flatnonzero((changed > max(USUAL_EVALUE, limit)) & ~too_common)[:1]:
        cure = f"; without --evalue it gets a cut-off of {cutoffs[record]:.2g}"
        if plan.evalue is None:
            cure = f", so its cut-off is about {cutoffs[record]:.2g}; --evalue sets another"
        if cutoffs[record] < changed[record]:
            cure = (
                f", and its cut-off is {batch.evalues[best[record]]:.2g}; "
                f"--evalue {_rounded_up(changed[record])} finds every such copy, among chance hits"
            )
        message = (
            f"query {name(record)} is too short for a copy with one substitution to be sure of "
            f"an E-value of {limit:g}"
        )
        yield "short", f"{message}{cure}. Other short queries are not named"
    for record in np.flatnonzero(_outgrow_short_targets(plan, batch))[:1]:
        message = (
            f"the targets are too short for their copies in query {name(record)} to be sure of an "
            f"E-value of {limit:g}; give primers or adapters as the queries, or raise --evalue"
        )
        yield "short targets", message
    for part in hits:
        for record in part.rows["query"][~part.rows["verified"]][:1]:
            message = (
                f"some alignments, the first of query {name(record)}, are too large to verify by "
                "full Smith-Waterman: their band's score stands, and their `verified` is false"
            )
            yield "unverified", message


def _outgrow_short_targets(plan: Plan, batch: Batch) -> NDArray[np.bool_]:
    """Whether each DNA query would lose a target of the mean length that has one substitution."""
    formula = plan.significance.formula
    if not isinstance(formula, DnaFormula):
        return np.zeros(0, np.bool_)
    length = formula.database_letters / max(formula.database_records, 1)
    scores = core_scores(plan.scoring)
    copy = float((length - 1) * scores.diagonal().mean() + scores.min())
    cutoffs = batch.cutoffs[:: len(plan.query_frame_spec)]
    return (copy < cutoffs) & (batch.records.lengths > 2 * length)


def losses(plan: Plan, batch: Batch, words: Words | None) -> NDArray[np.uint8]:
    """For each record, the flags of what may have cost it a hit."""
    flags = batch.losses
    if words is not None and words.hidden.any():
        # A masked stretch matters if it could be a hit by itself, or is most of the frame.
        share = _longest_masked(words, len(flags)) / np.maximum(batch.frames.lengths, 1)
        matters = (share > 0.5) | (share * batch.significance.copies.exact >= batch.cutoffs)
        flags = flags | np.uint8(MASKED) * (matters & batch.seeded)
    result: NDArray[np.uint8] = np.bitwise_or.reduce(flags.reshape(len(batch.records), -1), axis=1)
    return result


def _longest_masked(words: Words, frames: int) -> NDArray[np.int64]:
    """Each frame's longest masked stretch. A gap too short for a word does not end one."""
    starts, ends = np.flatnonzero(words.hidden[1:] != words.hidden[:-1]).reshape(-1, 2).T
    apart = starts[1:] - ends[:-1] >= min(len(words.seeding.seed.pattern), SPACER)
    starts, ends = starts[np.append(True, apart)], ends[np.append(apart, True)]
    longest = np.zeros(frames, np.int64)
    np.maximum.at(longest, words.owners[ends], ends - starts)
    return longest


class QueriesWithoutHits:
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
            BIASED: " once E-values are adjusted for composition; "
            f"--no-composition shows what matched, {caution}",
            MASKED: f", but masked repeats were passed over; {cure} searches them too, {caution}",
        }
        self._counts = dict.fromkeys(self._causes, 0)
        self._headers: dict[int, list[str]] = {flag: [] for flag in self._causes}

    def add(self, queries: Sequences, flags: NDArray[np.uint8]) -> None:
        """`flags` has the `losses` of those that found nothing in the whole database, else 0."""
        for flag, headers in self._headers.items():
            records = np.flatnonzero(np.minimum(flags, BIASED) == flag)  # one cause is enough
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


class WarningLimiter:
    """A filter of notices, which warns of only the first few of each kind."""

    def __init__(self) -> None:
        self._told: dict[str, set[str]] = {}

    def tell(self, notices: Iterable[Notice]) -> None:
        for kind, message in notices:
            self._tell(kind, message)

    def _tell(self, kind: str, message: str) -> None:
        told, most = self._told.setdefault(kind, set()), _MOST_OF_A_KIND.get(kind, 1)
        if len(told) >= most:
            if most == 1 or message in told:
                return
            message = f"more queries are {kind}, and are not named"
        if message not in told:
            told.add(message)
            notice(message)
