"""What the settings come to, once the alphabets and the database's size are known."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from seedsearch.database.seed import Seed
from seedsearch.errors import OptionError
from seedsearch.scoring.choose import make_scoring
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.alphabet import DNA, PROTEIN, Alphabet
from seedsearch.sequences.collection import Sequences
from seedsearch.sequences.frames import FrameSpec
from seedsearch.sequences.genetic_codes import residues_of
from seedsearch.settings import Heuristics, Settings
from seedsearch.statistics.significance import Significance

SIX_FRAMES = (1, 2, 3, -1, -2, -3)
_LARGEST_SEED_SCORE = 17


@dataclass(frozen=True, eq=False)
class Seeding:
    """Words and flanks add up in bytes, so `scoring` is the search's divided by `shrink`."""

    heuristics: Heuristics
    seed: Seed
    scoring: Scoring
    shrink: int


@dataclass(frozen=True, eq=False)
class Plan:
    """`program` is BLAST's name for the kind of search. An exact search has no `seeding`."""

    settings: Settings
    program: str
    query_frame_spec: FrameSpec
    target_frame_spec: FrameSpec
    scoring: Scoring
    significance: Significance
    seeding: Seeding | None

    @classmethod
    def of(cls, settings: Settings, query_alphabet: Alphabet, targets: Sequences) -> Self:
        program = _program(settings, query_alphabet, targets.alphabet)
        translated = program not in ("blastp", "blastn")
        query_frame_spec = frame_spec_of(query_alphabet, translated, settings.genetic_code)
        if query_alphabet == DNA:
            frames = query_frame_spec.frames if translated else (1, -1)
            query_frame_spec = replace(query_frame_spec, frames=on_strand(frames, settings.strand))
        target_frame_spec = frame_spec_of(targets.alphabet, translated, settings.genetic_code)
        scoring = make_scoring(
            DNA if program == "blastn" else PROTEIN,
            matrix=settings.matrix,
            match=settings.match,
            mismatch=settings.mismatch,
            gap_open=settings.gap_open,
            gap_extend=settings.gap_extend,
        )
        if scoring.matrix.min() < -128 or scoring.matrix.max() > 127:
            raise OptionError(
                f"{scoring.name} has scores past the -128 to 127, in whole numbers, that search "
                "takes; scale the scores and gap costs down"
            )
        if scoring.gap_open > 10_000 or scoring.gap_extend > 500:
            raise OptionError("search takes gap_open up to 10,000 and gap_extend up to 500")
        significance = Significance.of(
            scoring,
            database_letters=int(settings.db_size or targets.letter_count)
            // target_frame_spec.step,
            database_records=1 if settings.db_size else len(targets),
            composition=settings.composition,
            translated=translated,
        )
        seeding = None if settings.exact else _seeding(settings, scoring, targets.letter_count)
        return cls(
            settings, program, query_frame_spec, target_frame_spec, scoring, significance, seeding
        )

    @property
    def k_best(self) -> int:
        """Alignments for each pair; 0 for all."""
        given = self.settings.k_best
        return int(self.program == "blastp") if given is None else given

    @property
    def drops_nested(self) -> bool:
        return self.settings.k_best is None and self.program != "blastp"


def frame_spec_of(alphabet: Alphabet, translated: bool, genetic_code: int | None) -> FrameSpec:
    """How a database of this alphabet is read."""
    residues_of(genetic_code or 1)  # refuses an unknown code, even where none is needed
    if alphabet == PROTEIN:
        return FrameSpec((0,))
    return FrameSpec(SIX_FRAMES, genetic_code or 1) if translated else FrameSpec((1,))


def on_strand(frames: tuple[int, ...], strand: str) -> tuple[int, ...]:
    return tuple(frame for frame in frames if strand in ("both", "plus" if frame > 0 else "minus"))


def _program(settings: Settings, query: Alphabet, target: Alphabet) -> str:
    if query == target == PROTEIN:
        if settings.translate or settings.strand != "both":
            option = "translate" if settings.translate else "strand"
            raise OptionError(f"{option} is for DNA, but the queries and the database are proteins")
        return "blastp"
    if query == target:
        return "tblastx" if settings.translate else "blastn"
    return "blastx" if query == DNA else "tblastn"


def _seeding(settings: Settings, scoring: Scoring, database_letters: int) -> Seeding:
    is_dna = scoring.alphabet == DNA
    heuristics = settings.dna if is_dna else settings.protein
    if heuristics is None:
        has, needs = ("proteins", "DNA") if is_dna else ("DNA", "proteins")
        raise OptionError(f"{settings.name} is for {has}, but this search compares {needs}")
    seed = Seed.choose(scoring.alphabet, heuristics.seed, heuristics.stride, database_letters)
    shrink = -(-int(scoring.matrix.max()) // _LARGEST_SEED_SCORE)
    matrix = np.round(scoring.matrix / shrink).astype(np.int32)
    return Seeding(heuristics, seed, replace(scoring, matrix=matrix), shrink)
