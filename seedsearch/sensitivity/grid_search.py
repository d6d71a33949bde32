"""The recall and the cost of every setting on a grid of thresholds.

Both come from the real stages: recall on probes of the true pairs, cost on a probe of random
targets. A stage's output serves all the settings that agree up to that stage.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.kernels.records import Records
from seedsearch.pipeline.band import HIGHEST_BAND_SCORE
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.raw_thresholds import Scores
from seedsearch.pipeline.seed import Words
from seedsearch.pipeline.threshold import chain, extend
from seedsearch.sensitivity.probe import Probe, with_heuristics
from seedsearch.settings import Heuristics

# Bits added to the values that tuning starts from, strictest first. A step is one or two points of
# BLOSUM62, or about one base of DNA.
_STEPS = {
    "protein": {
        "word_bits": np.linspace(4.14, -2.3, 15),
        "fragment_bits": np.linspace(5.52, -3.68, 11),
        "extension_bits": np.linspace(7.36, -3.68, 9),
        "chain_bits": np.linspace(11.04, -4.6, 18),
        "band_bits": np.linspace(10, -8, 10),
    },
    "dna": {
        "word_bits": np.zeros(1),
        "fragment_bits": np.linspace(9.14, -9.14, 5),
        "extension_bits": np.linspace(9.14, -7.31, 10),
        "chain_bits": np.linspace(10.97, -9.14, 12),
        "band_bits": np.linspace(10, -8, 10),
    },
}
_DNA_QUERY_STRIDES = (8, 4, 2, 1)


@dataclass(frozen=True)
class Grid:
    """The values to try, strictest first. A word is a pair of `word_bits` and `query_stride`."""

    start: Heuristics
    words: list[tuple[float, int]]
    fragment: list[float]
    extension: list[float]
    chain: list[float]
    band: list[float]

    @classmethod
    def around(cls, plan: Plan) -> Self:
        assert plan.seeding
        start, alphabet = plan.seeding.heuristics, plan.scoring.alphabet.name
        word, *others = (
            sorted({round(max(getattr(start, key) + float(step), low), 1) for step in steps})[::-1]
            for (key, steps), low in zip(
                _STEPS[alphabet].items(), (0, *[-math.inf] * 4), strict=True
            )
        )
        skips = alphabet == "dna" and start.stride == 1 and start.rule == "single"
        strides = _DNA_QUERY_STRIDES if skips else (start.query_stride,)
        return cls(start, [(bits, stride) for bits in word for stride in strides], *others)

    def at(self, word: int, fragment: int, extension: int, chain: int, band: int) -> Heuristics:
        return replace(
            self.start,
            word_bits=self.words[word][0],
            query_stride=self.words[word][1],
            fragment_bits=self.fragment[fragment],
            extension_bits=self.extension[extension],
            chain_bits=self.chain[chain],
            band_bits=self.band[band],
        )

    def is_cautious(self, *place: int) -> bool:
        """Whether no threshold here is stricter than at the start."""
        values = vars(self.at(*place))
        keys = (*_STEPS["dna"], "query_stride")
        return all(values[key] <= round(getattr(self.start, key), 1) for key in keys)


class Walk:
    """Takes one probe through the grid. Each `choose_` call starts from the one before it."""

    def __init__(self, probe: Probe, grid: Grid) -> None:
        self.probe, self._grid = probe, grid
        self._least = {
            stage: np.array(
                [
                    getattr(probe.thresholds(**{f"{stage}_bits": bits}), stage)
                    for bits in getattr(grid, stage)
                ]
            )
            for stage in ("fragment", "extension", "chain", "band")
        }
        self.lookups = self.seed_hits = self.segments = 0

    def choose_word(self, word: int) -> None:
        laxest = vars(self._grid.at(word, -1, -1, -1, -1))
        probe = self.probe.under(with_heuristics(self.probe.job.plan, **laxest))
        words = probe.words()
        self._fragments = probe.fragments(words)
        self.lookups, self.seed_hits = len(words.lookups), probe.job.stats["seed"].entered
        self._words: Words = replace(words, lookups=words.lookups[:0].copy())

    def choose_fragment(self, fragment: int) -> Records:
        """The fragments that pass."""
        self._kept = self._passing(self._fragments, self._least["fragment"][fragment])
        self._extended: Records | None = None
        return self._kept

    def choose_extension(self, extension: int) -> tuple[Records, NDArray[Any], NDArray[Any]]:
        """The anchors, and for each the first chain and band thresholds that let it pass.

        Chaining is done once, at the laxest threshold. A stricter one joins the same segments, but
        may leave a chain fewer anchors.
        """
        job, words = self.probe.job, self._words
        if self._extended is None:
            self._extended = extend(job, words, [self._kept])
        segments = self._passing(self._extended, self._least["extension"][extension])
        self.segments = len(segments)
        anchors = chain(job, words, segments)
        band_least = np.minimum(self._least["band"], HIGHEST_BAND_SCORE)[:, anchors["query"]]
        return (
            anchors,
            (anchors["score"] < self._least["chain"][:, anchors["query"]]).sum(axis=0),
            (self.probe.band_scores(words, anchors) < band_least).sum(axis=0),
        )

    def _passing(self, rows: Records, least: Scores) -> Records:
        return rows.compress(rows["score"] >= least[self._words.owners[rows["query_position"]]])


def passing_sums(
    grid: Grid,
    things: NDArray[np.integer],
    chains: NDArray[np.integer],
    bands: NDArray[np.integer],
    weights: NDArray[Any],
    bins: NDArray[np.integer] | None = None,
    bin_count: int = 1,
) -> NDArray[np.float64]:
    """The weight of the things that pass, by chain threshold, band threshold and bin.

    The arguments have an entry for each anchor, and a thing passes if any of its anchors does.
    """
    _, firsts, which = np.unique(things, return_index=True, return_inverse=True)
    chain_count, band_count = len(grid.chain), len(grid.band)
    first_band = np.full((chain_count + 1, len(firsts)), band_count)
    np.minimum.at(first_band, (chains, which), bands)
    first_band = np.minimum.accumulate(first_band)[:-1]
    cells = (np.arange(chain_count)[:, None] * (band_count + 1) + first_band) * bin_count
    cells += 0 if bins is None else bins[firsts]
    shape = chain_count, band_count + 1, bin_count
    sums = np.bincount(cells.ravel(), np.tile(weights[firsts], chain_count), math.prod(shape))
    return sums.reshape(shape).cumsum(axis=1, dtype=np.float64)[:, :-1]
