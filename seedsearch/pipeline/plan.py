"""What the settings come to, once the alphabets and the database's size are known."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.frameshifts import ShiftAligner
from seedsearch.database.seed import Seed
from seedsearch.errors import OptionError
from seedsearch.frozen import frozen
from seedsearch.scoring.choose import make_scoring
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import DNA, PROTEIN, Alphabet
from seedsearch.sequences.frames import FrameSpec
from seedsearch.sequences.genetic_codes import residues_of
from seedsearch.sequences.size import Size
from seedsearch.settings import Heuristics, Settings
from seedsearch.statistics.significance import Significance

SIX_FRAMES = (1, 2, 3, -1, -2, -3)
USUAL_HITS = 250
USUAL_X_DROP_BITS = {"dna": 100, "protein": 25}
_LARGEST_SEED_SCORE = 17


@frozen
class Seeding:
    """How a heuristic search chooses its pairs.

    Words and flanks add up in bytes, so their scores are divided by `shrink`.
    `target_letters` counts those of all the database's frames.
    """

    heuristics: Heuristics
    seed: Seed
    shrink: int
    target_letters: int

    @property
    def least_words(self) -> int:
        """The words of the shortest query that is seeded."""
        return max(self.heuristics.exact_below - len(self.seed.pattern), 0) + 1


@dataclass(frozen=True)
class Masking:
    """Which letters are hidden from seeding."""

    low_complexity: bool = False
    lowercase: bool = False
    long_repeats: bool = True
    repeat_words: int = Heuristics.repeat_words


@dataclass(frozen=True)
class Limits:
    """How a query's targets are ordered, and how many are reported. 0 is no limit.

    A query `has_regions` if it is DNA, whose parts may be different genes. `for_votes`, the
    best hits of each part are kept, unless one alignment speaks for all of it.
    With `by_region`, `top` holds within each part, and `per_target` stands for the plan's `k_best`.
    """

    rank_by: str
    top: float | None
    per_region: int
    max_hits: int
    has_regions: bool
    for_votes: bool = False
    by_region: bool = False
    per_target: int = 0

    @classmethod
    def of(cls, settings: Settings, query_alphabet: Alphabet) -> Self:
        is_dna, top = query_alphabet == DNA, settings.top
        per_region, max_hits = settings.per_region, settings.max_hits
        if max_hits is None and top is None:
            if not is_dna:
                max_hits = USUAL_HITS
            elif per_region is None:
                per_region = USUAL_HITS
        by_region = settings.long_reads and top is not None
        per_target = (settings.k_best or 0) * by_region
        for_votes = settings.for_votes and is_dna and top is not None
        for_votes = for_votes and not (per_region or max_hits or by_region)
        counts = per_region or 0, max_hits or 0
        return cls(settings.rank_by, top, *counts, is_dna, for_votes, by_region, per_target)

    @property
    def keys_are_scores(self) -> bool:
        return self.rank_by != "evalue" or self.top is not None

    @property
    def may_hide_regions(self) -> bool:
        return self.has_regions and self.count_only and self.max_hits > 0

    @property
    def count_only(self) -> bool:
        """Whether no limit but `max_hits` is set, which a block can apply in full."""
        return self.top is None and not self.per_region


@dataclass(frozen=True)
class Filters:
    """What an alignment must have to be reported. But for `target_frames`, these are options."""

    target_frames: tuple[int, ...] | None
    self_hits: bool
    min_score: int
    min_bitscore: float
    min_identity: float
    min_query_cover: float
    min_target_cover: float

    @property
    def need_alignments(self) -> bool:
        """Whether a pair's score cannot tell that it passes."""
        return bool(self.min_identity or self.min_query_cover or self.min_target_cover)

    @property
    def bound_differences(self) -> bool:
        """Whether an alignment that passes can differ from its whole query only so much."""
        return bool(self.min_identity and self.min_query_cover)


@frozen
class Plan:
    """A search, as the stages see it.

    An exact search has no `seeding`. `k_best` counts a pair's alignments, with 0 for all.
    `x_drop` is the fall in raw score at which an alignment is cut in pieces, or 0.
    `shifts` aligns in place of the usual verifier, where frameshifts are allowed.
    """

    query_frame_spec: FrameSpec
    target_frame_spec: FrameSpec
    scoring: Scoring
    significance: Significance
    evalue: float | None
    seeding: Seeding | None
    masking: Masking
    k_best: int
    drops_shifted_copies: bool
    x_drop: int
    filters: Filters
    limits: Limits
    shifts: ShiftAligner | None = None

    @classmethod
    def of(
        cls, settings: Settings, query_alphabet: Alphabet, targets: Size, lost_letters: str = ""
    ) -> Self:
        """`lost_letters` are those that the database holds as X."""
        two_proteins = query_alphabet == targets.alphabet == PROTEIN
        if two_proteins and (settings.translate or settings.strand != "both"):
            option = "translate" if settings.translate else "strand"
            raise OptionError(f"{option} is for DNA, but the queries and the database are proteins")
        translated = settings.translate or query_alphabet != targets.alphabet
        query_spec = frame_spec_of(query_alphabet, translated, settings.genetic_code)
        target_spec = frame_spec_of(targets.alphabet, translated, settings.genetic_code)
        target_frames = None
        if query_alphabet == DNA:
            frames = query_spec.frames if translated else (1, -1)
            query_spec = replace(query_spec, frames=_on_strand(frames, settings.strand))
        elif translated:  # an index has all six frames, so the others are dropped at the end
            target_frames = _on_strand(target_spec.frames, settings.strand)
        scoring = make_scoring(
            PROTEIN if translated else query_alphabet,
            matrix=settings.matrix,
            match=settings.match,
            mismatch=settings.mismatch,
            gap_open=settings.gap_open,
            gap_extend=settings.gap_extend,
        ).for_targets_without(lost_letters)
        if scoring.matrix.min() < -128 or scoring.matrix.max() > 127:
            raise OptionError(
                f"{scoring.name} has scores past the -128 to 127, in whole numbers, that search "
                "takes; scale the scores and gap costs down"
            )
        if scoring.gap_open > 10_000 or scoring.gap_extend > 500:
            raise OptionError("search takes gap_open up to 10,000 and gap_extend up to 500")
        significance = Significance.of(
            scoring,
            database_letters=int(settings.db_size or targets.letter_count) // target_spec.step,
            database_records=1 if settings.db_size else len(targets),
            composition=settings.composition,
            translated=translated,
        )
        limits = Limits.of(settings, query_alphabet)
        k_best = None if limits.by_region else settings.k_best
        has_all = k_best is None and (settings.all_alignments or not two_proteins)
        if shifts := _shift_aligner(settings, scoring, query_alphabet, targets.alphabet):
            significance = significance.with_shifts(shifts, settings.genetic_code or 1)
        x_drop = 0 if shifts else settings.x_drop
        if x_drop is None:
            x_drop = USUAL_X_DROP_BITS[scoring.alphabet.name] * (has_all and not two_proteins)
        options = {key.name: getattr(settings, key.name) for key in fields(Filters)[1:]}
        seeding = None if settings.exact else _seeding(settings, scoring, target_spec, targets)
        keys = seeding.heuristics if seeding else Heuristics()
        return cls(
            query_spec,
            target_spec,
            scoring,
            significance,
            settings.evalue,
            seeding,
            Masking(
                settings.mask, settings.mask_lowercase, keys.mask_long_repeats, keys.repeat_words
            ),
            k_best=int(not has_all) if k_best is None else k_best,
            drops_shifted_copies=has_all,
            x_drop=math.ceil(min(x_drop * math.log(2) / significance.lambda_, 1 << 30)),
            filters=Filters(target_frames, **options),
            limits=limits,
            shifts=shifts,
        )

    def with_heuristics(self, **values: Any) -> Self:
        """For keys that leave the seed and its index as they are."""
        assert self.seeding
        heuristics = replace(self.seeding.heuristics, **values)
        plan = replace(self, seeding=replace(self.seeding, heuristics=heuristics))
        # In a DNA target, a second alignment may be another gene.
        only_best = not heuristics.second_alignments and self.target_frame_spec.frames == (0,)
        return replace(plan, k_best=1) if only_best and self.drops_shifted_copies else plan

    def record_pairs(
        self, queries: NDArray[np.integer], targets: NDArray[np.integer]
    ) -> NDArray[np.int64]:
        """One number for each pair of records that these frames are of, which sorts as they do."""
        records = queries.astype(np.int64, copy=False) // len(self.query_frame_spec)
        keys: NDArray[np.int64] = records << 32 | targets // len(self.target_frame_spec)
        return keys

    @property
    def is_lossy(self) -> bool:
        return bool(self.seeding and self.seeding.heuristics.is_lossy)

    @property
    def estimates(self) -> bool:
        return bool(self.seeding and self.seeding.heuristics.estimates)

    @property
    def estimates_by_band(self) -> bool:
        return bool(self.seeding and self.seeding.heuristics.estimate_band_width)

    @property
    def estimates_by_rough_band(self) -> bool:
        """The relatives of a gene score too much alike for it."""
        return self.estimates_by_band and not self.stranded

    @property
    def translated(self) -> bool:
        return self.query_frame_spec.step > 1 or self.target_frame_spec.step > 1

    @property
    def stranded(self) -> bool:
        """DNA as DNA: the query is reversed, but as in BLAST it is the target that is shown so."""
        return self.scoring.alphabet == DNA

    @property
    def two_proteins(self) -> bool:
        return not (self.translated or self.stranded)

    @property
    def several_alignments(self) -> bool:
        """Whether a pair may have more than one, if only on different strands or frames."""
        return self.k_best != 1 or not self.two_proteins

    @property
    def program(self) -> str:
        """BLAST's name for this kind of search, for the reports."""
        if not self.translated:
            return "blastn" if self.stranded else "blastp"
        steps = self.query_frame_spec.step, self.target_frame_spec.step
        return {(3, 1): "blastx", (1, 3): "tblastn", (3, 3): "tblastx"}[steps]


def frame_spec_of(alphabet: Alphabet, translated: bool, genetic_code: int | None) -> FrameSpec:
    """How a database of this alphabet is read."""
    residues_of(genetic_code or 1)  # refuses an unknown code, even where none is needed
    if alphabet == PROTEIN:
        return FrameSpec((0,))
    return FrameSpec(SIX_FRAMES, genetic_code or 1) if translated else FrameSpec((1,))


def _on_strand(frames: tuple[int, ...], strand: str) -> tuple[int, ...]:
    return tuple(frame for frame in frames if strand in ("both", "plus" if frame > 0 else "minus"))


def _shift_aligner(
    settings: Settings, scoring: Scoring, query: Alphabet, target: Alphabet
) -> ShiftAligner | None:
    if settings.frameshift is None:
        return None
    if settings.long_reads and (query, target) != (DNA, PROTEIN):
        raise OptionError("long_reads is for queries of DNA and a database of proteins")
    if settings.uses_profiles:
        raise OptionError("frameshift is for plain queries, not for iterations or query_msa")
    if settings.x_drop:
        raise OptionError("x_drop does not cut alignments that may have frameshifts")
    return ShiftAligner.of(scoring, settings.frameshift, query, target)


def _seeding(settings: Settings, scoring: Scoring, spec: FrameSpec, targets: Size) -> Seeding:
    is_dna = scoring.alphabet == DNA
    heuristics = settings.dna if is_dna else settings.protein
    if heuristics is None:
        has, needs = ("proteins", "DNA") if is_dna else ("DNA", "proteins")
        raise OptionError(f"{settings.name} is for {has}, but this search compares {needs}")
    seed = Seed.choose(scoring.alphabet, heuristics.seed, heuristics.stride, targets.letter_count)
    shrink = -(-int(scoring.matrix.max()) // _LARGEST_SEED_SCORE)
    letters = max(targets.letter_count, int(settings.db_size or 0)) * len(spec) // spec.step
    return Seeding(heuristics, seed, shrink, letters)
