import tomllib
from dataclasses import replace

import numpy as np
import pytest

import seedsearch
from seedsearch import SeedsearchWarning
from seedsearch.pipeline.stages import FILTERS
from seedsearch.sensitivity import costs
from seedsearch.sensitivity.costs import Costs
from seedsearch.sensitivity.evaluation import Evaluation
from seedsearch.sensitivity.grid_search import Grid
from seedsearch.sensitivity.optimise import Gains
from seedsearch.sensitivity.recall import tally
from seedsearch.sensitivity.truth import Truth
from seedsearch.settings import load_settings
from tests.samples import SEARCHES, P

pytestmark = pytest.mark.filterwarnings("ignore:recall is measured on")


def test_tuned_settings_hold_on_other_queries_and_through_their_file(families, tmp_path):
    tuning = seedsearch.tune(*families, recall=0.9)
    tuned = tuning.tuned
    assert tuning.verdict == "reached"
    assert (tuned.training.queries, tuned.held_out.queries) == (30, 30)
    assert tuned.training.low >= 0.9
    assert 0.9 <= tuned.held_out.mean < 0.99

    seedsearch.write(tuning, path := tmp_path / "tuned.toml")
    assert load_settings(config=path).protein == tuning._settings.protein
    cheap, thorough = seedsearch.compare(*families, config=path, preset="sensitive").runs[::-1]
    assert cheap.unmasked.found == tuned.training.found + tuned.held_out.found
    assert cheap.cells < thorough.cells


def test_the_grids_recall_and_work_are_those_of_real_searches(families):
    settings = load_settings()
    evaluation = Evaluation.open(*families, settings, size=20, least=1, progress=None)
    plan = evaluation.plan(settings)
    truth, grid = Truth.of(plan, evaluation.search(evaluation.settings).table), Grid.around(plan)
    everything = np.ones(len(truth.pairs), bool)
    gains = Gains.of(plan, grid, truth, everything, everything)
    prices = Costs.of(plan, grid, evaluation.queries, evaluation.database)
    for word, fragment, extension, chain, band in (
        (0, 0, 0, 9, 9),
        (4, 2, 7, 1, 5),
        (9, 8, 8, 15, 0),
    ):
        heuristics = grid.at(word, fragment, extension, chain, band)
        real = evaluation.search(replace(settings, protein=heuristics))
        gains.choose(0, word), gains.choose(1, fragment), gains.choose(2, extension)
        found, _ = tally(truth.pairs["query"], truth.pairs_among(truth.renumbered(real.table.rows)))
        assert gains.of_the_rest()[chain, band].tolist() == found.tolist()

        stages = {stage.name: stage for stage in real.stages}
        each = {step.name: step.nanoseconds(heuristics) for step in FILTERS}
        prices.of_choice(0, word)
        assert prices.grid_probe.entered[1] == stages["seed"].entered
        assert prices.of_choice(1, fragment) == stages["seed"].left * each["extension"]
        prices.of_choice(2, extension)
        assert prices.of_the_rest()[chain, band] == pytest.approx(
            stages["band"].entered * each["band"] + stages["verify"].cells * costs._VERIFIED_CELL,
            rel=0.1,  # chains are made once, at the laxest threshold, which anchors some twice
        )


def test_only_exact_search_reaches_what_no_seed_finds(families, config, tmp_path):
    start = config(protein={"seed": "11111", "stride": 50, "word_bits": 100})
    with pytest.warns(SeedsearchWarning, match="only exact search reaches a recall of 0.95"):
        tuning = seedsearch.tune(*families, recall=0.95, config=start, sample=10)
    seedsearch.write(tuning, path := tmp_path / "tuned.toml")
    assert tuning.verdict == "exact"
    assert tomllib.loads(path.read_text()) == {"exact": True}


def test_exact_search_is_the_fastest_in_a_tiny_database():
    queries = "".join(f">{number}\n{P}\n" for number in range(40))
    with pytest.warns(SeedsearchWarning, match="exact search is the fastest way"):
        assert seedsearch.tune(queries, P, recall=0.5)._settings.exact


def test_a_recall_of_one_takes_exact_search(cli):
    status, out, err = cli("tune", *SEARCHES["blastp"], "--recall", 1, "--evalue", 1e-5)
    assert (status, tomllib.loads(out)) == (0, {"exact": True})
    assert "#   evalue = 1e-05" in out
    assert "only exact search" in err


def test_a_small_sample_is_called_so_and_tightens_nothing(cli, tmp_path):
    status, out, err = cli("tune", *SEARCHES["blastn"], "-o", path := tmp_path / "tuned.toml")
    assert status == 0
    assert "too small to tell" in err
    assert out.splitlines()[1].startswith("tuned ")
    tuned, usual = vars(load_settings(config=path).dna), vars(load_settings().dna)
    assert all(tuned[key] <= usual[key] for key in usual)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, seedsearch.InputError, "too small to tell.* only one has a hit"),
        ({"recall": 99}, seedsearch.OptionError, "recall is 99"),
        ({"recall": float("nan")}, seedsearch.OptionError, "recall is nan"),
        ({"preset": "exact"}, seedsearch.OptionError, "no thresholds to tune"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        seedsearch.tune(P, P, **options)
