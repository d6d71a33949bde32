"""What the user should know about a search, gathered by workers and told once by the caller."""

from collections.abc import Iterable, Iterator

import numpy as np

from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.pipeline.batch import USUAL_EVALUE, Batch, Notice
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.seed import Words
from seedsearch.sequences.messages import notice, short_id

_MOST_OF_A_KIND = {"masked": 10}  # and one of any other


def notices(
    plan: Plan, batch: Batch, words: Words | None, hits: list[AlignmentBatch]
) -> Iterator[Notice]:
    def name(record: int) -> str:
        return short_id(batch.records.header(record))

    frames = len(plan.query_frame_spec)
    asked = plan.evalue
    needed = batch.evalues if asked is None else plan.significance.short_query_evalues(batch.frames)
    needed = needed.reshape(-1, frames).min(axis=1)
    for record in np.flatnonzero(needed > max(USUAL_EVALUE, asked or 0))[:1]:
        message = (
            f"query {name(record)} is too short for a copy with one substitution to be sure of "
            f"an E-value of {USUAL_EVALUE if asked is None else asked:g}"
        )
        cure = f"; without --evalue it gets a cut-off of {needed[record]:.2g}"
        if asked is None:
            cure = f", so its cut-off is {needed[record]:.2g}; --evalue sets another"
        yield "short", message + cure
    if words is not None and words.hidden.any():
        hidden = np.logical_or.reduceat(words.hidden, batch.frames.starts)[:-1]
        searched = ~batch.seeded
        searched[words.owners[words.lookups["query_position"]]] = True
        masked = hidden.reshape(-1, frames).any(axis=1) & ~searched.reshape(-1, frames).any(axis=1)
        cure = "--no-mask" + ", without --mask-lowercase," * plan.masking.lowercase
        for record in np.flatnonzero(masked)[: _MOST_OF_A_KIND["masked"] + 1]:
            yield "masked", f"query {name(record)} is wholly masked; {cure} searches with it"
    for part in hits:
        for record in part.rows["query"][~part.rows["verified"]][:1]:
            message = (
                f"some alignments, the first of query {name(record)}, are too large to verify by "
                "full Smith-Waterman: their band's score stands, and their `verified` is false"
            )
            yield "unverified", message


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
