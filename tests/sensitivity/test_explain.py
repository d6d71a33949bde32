import random
from dataclasses import replace

import numpy as np
import pytest
from Bio.Seq import reverse_complement

import seedsearch
from seedsearch.alignment.batch import AlignmentBatch
from seedsearch.sensitivity import probe
from seedsearch.sensitivity.evaluation import Evaluation
from seedsearch.sensitivity.explain import FILTER_AT, STAGES, explain
from seedsearch.sensitivity.sites import aligned_cells, in_frames
from seedsearch.sensitivity.truth import Truth
from seedsearch.settings import Heuristics, load_settings
from tests.samples import SEARCHES, fasta
from tests.simulation import BASES, RESIDUES, back_translate, draw, mutate

pytestmark = pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")

BAND = STAGES.index("band")
BIT = 1.0938  # in points of +2/-3
QUERY = draw(random.Random(1), BASES, 420)
REPEAT = "CAGGT" * 80
THRESHOLDS_IN_POINTS = {"fragment": 33, "extension": 100, "chain": 190, "band": 250}


def changed(pattern, intact=range(0)):
    """QUERY with a substitution under each x of the repeated pattern."""
    return "".join(
        "CGTA"[BASES.index(base)]
        if pattern[at % len(pattern)] == "x" and at not in intact
        else base
        for at, base in enumerate(QUERY)
    )


BUILT = {
    "masked": REPEAT,
    "seed": changed("......x"),  # never 8 equal bases in a row
    "fragment": changed("........x...x...x..x"),  # 8, but with 5 changes in the flanks
    "extension": changed("........x"),  # good flanks, but 7 changes in any 64
    "chain": changed("......x", intact=range(203, 237)),  # one good stretch, too short
    "band": changed("......x", intact=range(203, 258)),  # longer, but the band is too small
    "found": QUERY,
}


@pytest.mark.parametrize("turn", [str, reverse_complement], ids=["plus", "minus"])
@pytest.mark.parametrize("flank", [0, 12_000], ids=["whole", "in a window"])
def test_a_miss_built_for_each_stage_is_charged_to_it(tmp_path, config, turn, flank):
    rng = random.Random(2)
    records = [
        (name, turn(draw(rng, BASES, flank) + letters + draw(rng, BASES, flank // 2)))
        for name, letters in BUILT.items()
    ]
    bits = {f"{stage}_bits": round(at / BIT, 1) for stage, at in THRESHOLDS_IN_POINTS.items()}
    settings = {"seed": "11111111", "query_stride": 1, "band_reach": 20, "ease_below_bits": 0}
    (run,) = seedsearch.compare(
        f">query\n{QUERY}\n>repeat\n{QUERY[:-41:-1]}{REPEAT}",
        fasta(tmp_path / "built.fa", *records),
        config=config(dna=settings | bits),
        evalue=1e-70,
        k_best=1,
    ).runs

    stages = [name for name in STAGES if name != "pruned"]  # only a limit on hits prunes
    assert {miss.target_id: miss.stage for miss in run.missed} == {name: name for name in stages}
    assert run.misses == dict.fromkeys(stages, 1)
    assert (run.pairs.found, run.pairs.total, run.unmasked.total) == (1, 7, 6)
    misses = {miss.stage: miss for miss in run.missed}
    assert [miss.target_id for miss in run.missed if miss.masked_only] == ["masked"]
    assert misses["seed"].alignment.identities == 360
    assert misses["fragment"].needed == bits["fragment_bits"]
    # 19 of a word's and its flanks' 24 bases are equal, and the score is rounded to a point.
    assert round(misses["fragment"].score * BIT) == 19 * 2 - 5 * 3
    assert all(misses[stage].score < misses[stage].needed for stage in THRESHOLDS_IN_POINTS)


@pytest.fixture(scope="module")
def searches(tmp_path_factory):
    """Remote homologs on both strands of a long sequence, whose pairs are verified in windows."""
    rng, folder = random.Random(3), tmp_path_factory.mktemp("searches")
    proteins = [draw(rng, RESIDUES, 200) for _ in range(3)]
    genes = [back_translate(rng, protein) for protein in proteins]

    def genome(name, copies):
        turned = (rng.choice([str, reverse_complement])(copy) for copy in copies)
        letters = "".join(draw(rng, BASES, rng.randint(1500, 2000)) + copy for copy in turned)
        return fasta(folder / name, ("short", copies[0]), ("long", letters))

    remote = [mutate(rng, RESIDUES, p, 0.5 + k / 70, 0.03) for p in proteins for k in range(13)]
    coding = genome("coding.fa", [back_translate(rng, protein) for protein in remote])
    drifted = [mutate(rng, BASES, gene, 0.2 + k / 100, 0.02) for gene in genes for k in range(13)]
    gene_file = fasta(folder / "genes.fa", *enumerate(genes))
    protein_file = fasta(folder / "proteins.fa", *enumerate(proteins))
    turned = fasta(folder / "turned.fa", *enumerate("A" + reverse_complement(g) for g in genes))
    return {
        "blastp": SEARCHES["blastp"],
        "blastn": (gene_file, genome("drifted.fa", drifted)),
        "blastx": (turned, fasta(folder / "remote.fa", *enumerate(remote))),
        "tblastn": (protein_file, coding),
        "tblastx": (fasta(folder / "gene.fa", ("gene", genes[0])), coding),
    }


def heuristics(*bits, **others):
    keys = (step.key for step in FILTER_AT.values())
    return Heuristics(**dict(zip(keys, bits, strict=True)), ease_below_bits=42, **others)


STRICT = {
    "protein": heuristics(9.6, 14.7, 20.2, 22.0, 30.0),
    "dna": heuristics(np.inf, 25.6, 32.9, 32.9, 39.0, query_stride=4),
}


def settings_of(evaluation, plan):
    table = {plan.scoring.alphabet.name: plan.seeding.heuristics}
    return replace(evaluation.settings, exact=False, **table)


def prepare(searches, program, preset, **options):
    settings = load_settings(preset, translate=program == "tblastx", threads=1, **options)
    if preset is None:
        settings = replace(settings, **STRICT)
    evaluation = Evaluation.open(*searches[program], settings, size=None, least=100, progress=None)
    plan = evaluation.plan(settings)
    return evaluation, plan, Truth.of(plan, evaluation.search(evaluation.settings).table)


@pytest.mark.parametrize(
    ("program", "preset"),
    [
        *((program, None) for program in ("blastp", "blastn", "blastx", "tblastn", "tblastx")),
        *(("blastp", preset) for preset in ("blat", "fasta")),
        ("blastn", "blat"),
        ("tblastn", "blat"),
    ],
)
def test_a_probe_passes_just_what_the_search_found(searches, program, preset, monkeypatch):
    monkeypatch.setattr(probe, "_MOST_TARGET_LETTERS", 8000)  # so that there are several
    evaluation, plan, truth = prepare(searches, program, preset)
    found = truth.alignments_among(
        truth.renumbered(evaluation.search(settings_of(evaluation, plan)).table.rows), by_frame=True
    )
    losses = explain(plan, truth.table, np.ones(len(found), bool))
    passed = (losses["stage"] == BAND) & np.isnan(losses["bits"])
    assert 0 < found.sum() < len(found)
    # In a long target, a window may fall short of an alignment, or grow to take in a neighbour.
    assert np.mean(found != passed) <= (0 if program in ("blastp", "blastx") else 0.05)


@pytest.mark.parametrize(("program", "evalue"), [("blastp", 1e-3), ("blastp", 1), ("blastn", 1e-3)])
def test_a_miss_passes_its_stage_at_its_score_and_no_higher(searches, program, evalue):
    evaluation, plan, truth = prepare(searches, program, None, evalue=evalue)
    rows = np.arange(len(truth.table.rows))
    losses = explain(plan, truth.table, rows >= 0)
    tried = 0
    for stage, step in FILTER_AT.items():
        for row in rows[(losses["stage"] == stage) & ~np.isnan(losses["bits"])][:2]:
            for more, passes in ((0, True), (0.1, False)):
                value = {step.key: losses["bits"][row] + more}
                laxer = plan.with_heuristics(**value)
                (loss,) = explain(laxer, truth.table, rows == row)
                if stage == BAND:
                    reported = evaluation.search(settings_of(evaluation, laxer)).table.rows
                    assert (
                        truth.alignments_among(truth.renumbered(reported), by_frame=True)[row]
                        == passes
                    )
                elif passes:
                    assert loss["stage"] != stage
                else:
                    assert loss["stage"] in (stage, 0)
            tried += 1
    assert tried >= 2


@pytest.mark.parametrize("program", ["blastn", "blastx", "tblastn", "tblastx"])
def test_aligned_cells_hold_the_alignments_identities(searches, program):
    evaluation, plan, truth = prepare(searches, program, None)
    hits = AlignmentBatch(truth.table.rows, truth.table.runs)
    windows = in_frames(plan, evaluation.queries, truth.table.targets, hits.rows)
    rows, in_query, in_target = aligned_cells(plan, windows, hits)
    queries, targets = (
        plan.query_frame_spec.apply(evaluation.queries),
        plan.target_frame_spec.apply(truth.table.targets),
    )
    upper = queries.letters[queries.starts[windows["query"][rows]] + in_query]
    lower = targets.letters[targets.starts[windows["target"][rows]] + in_target]
    assert np.bincount(rows, upper == lower).tolist() == hits.rows["identities"].tolist()


@pytest.mark.parametrize("lower", ["query", "target"])
def test_lower_case_is_masking_too(lower):
    protein = draw(random.Random(4), RESIDUES, 120)
    query, target = (
        f">{side}\n{protein.lower() if side == lower else protein}" for side in ("query", "target")
    )
    (run,) = seedsearch.compare(query, target, preset="default", mask_lowercase=True).runs
    assert [(miss.stage, miss.masked_only) for miss in run.missed] == [("masked", True)]
    assert (run.recall, run.unmasked.mean) == (0, None)
    assert seedsearch.compare(query, target, preset="default").runs[0].recall == 1
